//! The BV-tree for people to look at: its regions, its figures, and a node in words.

use orthant_pager::PageId;

use super::cell::Cell;
use super::node::{Link, allowed_occupancy, height, occupancy};
use crate::error::Result;
use crate::node::{Node, NodePage, NodeReader, Spec};
use crate::trees::structure::{Mark, MarkKind, Survey, survey_pages};

pub(super) fn survey(nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
    let (mut guards, mut longest_promotion, mut continuations) = (0, 0, 0);
    survey_pages(nodes, root, survey, |survey, page, depth| {
        continuations += u64::from(page.continuation().is_some());
        for link in (0..page.own_children()).map(|slot| page.child(slot)) {
            let promotion = page.level().saturating_sub(link.level() + 1);
            guards += u64::from(promotion > 0);
            longest_promotion = promotion.max(longest_promotion);
            let kind = if promotion > 0 { MarkKind::Guard } else { MarkKind::Region };
            let Cell { witness, bits } = link.cell();
            let bounds = nodes.spec.grid.bounds(witness.point, bits);
            survey.mark(Mark { kind, page: link.page, depth: depth + 1, bounds });
        }
    });
    survey.figure("nodes on every exact-match search", u64::from(height(nodes, root)?) + 1);
    survey.figure("guards", guards);
    survey.figure("most levels that a guard is promoted", longest_promotion.into());
    survey.figure("extra pages of directory nodes", continuations);
    Ok(())
}

/// Guards do not count against a node's capacity.
pub(super) fn fill(spec: &Spec, page: &NodePage<'_>) -> f64 {
    let is_primary = |slot: &usize| page.child(*slot).level() + 1 == page.level();
    let held = page.entries.len() + (0..page.own_children()).filter(is_primary).count();
    held as f64 / *allowed_occupancy(spec, page.level()).end() as f64
}

pub(super) fn describe(spec: &Spec, node: &Node) -> Vec<String> {
    let (held, most) = (occupancy(node), *allowed_occupancy(spec, node.level).end());
    let own = match node.level {
        0 => format!("a region of level 0 with {held} entries (at most {most})"),
        level => {
            let guards = node.children.len().saturating_sub(held);
            format!(
                "a region of level {level} with {held} primaries (at most {most}) and {guards} guards"
            )
        }
    };
    let links = node.children.iter().map(|link| {
        let role = if link.level() + 1 == node.level { "primary" } else { "guard" };
        let cell = link.cell().describe(&spec.grid);
        format!("page {} is a {role} of level {} in {cell}", link.page, link.level())
    });
    std::iter::once(own).chain(links).collect()
}
