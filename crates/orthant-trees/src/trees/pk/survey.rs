//! The PK-tree for people to look at: its cells, its figures, and a node in words.

use orthant_pager::PageId;

use super::Rules;
use super::node::{element_count, witness};
use crate::error::Result;
use crate::geometry::{Grid, Level};
use crate::node::{Node, NodeReader};
use crate::trees::structure::{Mark, MarkKind, Survey};

pub(super) fn survey(
    rules: Rules<'_>,
    nodes: NodeReader<'_>,
    root: PageId,
    survey: &mut dyn Survey,
) -> Result<()> {
    let mut mixed = 0;
    nodes.walk(root, |page, depth| {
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
        Ok(())
    })?;
    survey.figure("rank", rules.rank as u64);
    survey.figure("branching factor", rules.branching as u64);
    survey.figure("pages with both entries and children", mixed);
    Ok(())
}

pub(super) fn describe(rules: Rules<'_>, node: &Node) -> Vec<String> {
    let (elements, rank, most) = (element_count(node), rules.rank, rules.most_elements());
    let own = format!(
        "a cell of level {} with {elements} elements (k = {rank}, at most {most})",
        node.level
    );
    let children = node.children.iter().map(|child| {
        let cell =
            describe_cell(rules.grid, witness(child).point, witness(child).id, Level(child.tag));
        format!("page {} is {cell}", child.page)
    });
    std::iter::once(own).chain(children).collect()
}

fn describe_cell(grid: &Grid, point: &[f64], id: u64, level: Level) -> String {
    match level.0.checked_sub(grid.point_level().0) {
        None => format!("the cell {:?}", grid.bounds(point, level)),
        Some(bits) => {
            format!("the point {point:?}, for ids that share {bits} leading bits with {id}")
        }
    }
}
