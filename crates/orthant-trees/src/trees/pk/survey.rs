//! The PK-tree for people to look at: its cells, its figures, and a node in words.

use orthant_pager::PageId;

use super::Rules;
use super::node::{element_count, elements, witness};
use crate::error::Result;
use crate::geometry::Level;
use crate::node::{Node, NodeReader};
use crate::trace::words::counted;
use crate::trees::structure::{Mark, MarkKind, Survey, survey_pages};

pub(super) fn survey(
    rules: Rules<'_>,
    nodes: NodeReader<'_>,
    root: PageId,
    survey: &mut dyn Survey,
) -> Result<()> {
    let mut mixed = 0;
    survey_pages(nodes, root, survey, |survey, page, depth| {
        mixed += u64::from(page.entries.len() > 0 && page.own_children() > 0);
        for child in (0..page.own_children()).map(|slot| page.child(slot)) {
            let bounds = rules.grid.bounds(witness(&child).point, Level(child.tag));
            survey.mark(Mark {
                kind: MarkKind::Region,
                page: child.page,
                depth: depth + 1,
                bounds,
            });
        }
    });
    survey.figure("rank", rules.rank as u64);
    survey.figure("branching factor", rules.branching as u64);
    survey.figure("pages with both entries and children", mixed);
    Ok(())
}

pub(super) fn describe(rules: Rules<'_>, node: &Node) -> Vec<String> {
    let cell = match elements(node).next() {
        Some(element) => rules.grid.describe_cell(element, Level(node.level)),
        None => "a cell".into(),
    };
    let own = format!(
        "{cell}, with {} (k = {}, at most {})",
        counted(element_count(node), "element"),
        rules.rank,
        rules.most_elements()
    );
    let children = node.children.iter().map(|child| {
        let cell = rules.grid.describe_cell(witness(child), Level(child.tag));
        format!("page {} is {cell}", child.page)
    });
    std::iter::once(own).chain(children).collect()
}
