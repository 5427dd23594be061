//! Checks the invariants listed in [`super`].
//!
//! Homes are worked out from the definition, in one sweep over all the cells, and not by the
//! searches that placed the links. That each region has one parent is among the shared invariants.

use orthant_pager::PageId;
use orthant_pager::audit::Audit;

use super::descend::descend;
use super::node::{
    Link, allowed_occupancy, height, link_order, load_node, occupancy, outermost_link,
};
use crate::error::Result;
use crate::geometry::Grid;
use crate::node::{Child, Node, NodeReader};

struct Region {
    link: Child,
    /// The node that holds the link, and its level. The root has none.
    holder: Option<(PageId, u32)>,
}

pub(super) fn check(nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
    let (grid, height) = (&nodes.spec.grid, height(nodes, root)?);
    let mut regions = Vec::new();
    let mut pending = vec![Region { link: outermost_link(grid, root, height), holder: None }];
    while let Some(region) = pending.pop() {
        let (id, node) = (region.link.page, load_node(nodes, &region.link)?);
        if let Some(fault) = fault(nodes, root, id, &node) {
            audit.problem(id, fault);
        }
        pending.extend(
            node.children.into_iter().map(|link| Region { link, holder: Some((id, node.level)) }),
        );
        regions.push(region);
    }
    regions.sort_by(|a, b| link_order(grid, &a.link, &b.link));
    check_homes(grid, &regions, height, audit);
    Ok(())
}

fn fault(nodes: NodeReader<'_>, root: PageId, id: PageId, node: &Node) -> Option<&'static str> {
    let allowed = allowed_occupancy(nodes.spec, node.level);
    if occupancy(node) > *allowed.end() {
        return Some("holds more than its capacity");
    }
    if id != root && occupancy(node) < *allowed.start() {
        return Some("is less than a third full");
    }
    if id == root && occupancy(node) < if node.level == 0 { 1 } else { 2 } {
        return Some("is a root that the tree does not need");
    }
    if !node.children.is_sorted_by(|a, b| link_order(&nodes.spec.grid, a, b).is_le()) {
        return Some("has links out of cell order");
    }
    let is_found = |entry| descend(nodes, root, entry).is_ok_and(|(_, page)| page == id);
    (!node.entries.iter().all(is_found))
        .then_some("holds an entry that an exact-match search does not find")
}

/// Checks that each level divides all space and that each link is at home. `regions` are in link order.
fn check_homes(grid: &Grid, regions: &[Region], height: u32, audit: &mut Audit) {
    // For each level, the regions whose cells contain the current one; the last is its owner.
    let mut around: Vec<Vec<usize>> = vec![Vec::new(); height as usize + 1];
    let mut straddled = vec![0_u64; regions.len()];
    let mut next = 0;
    for equal in regions.chunk_by(|a, b| a.link.cell().order(grid, b.link.cell()).is_eq()) {
        let cell = equal[0].link.cell();
        for stack in &mut around {
            while stack.pop_if(|index| !regions[*index].link.cell().contains(grid, cell)).is_some()
            {
            }
        }
        let first = next;
        for Region { link, .. } in equal {
            let stack = &mut around[link.level() as usize];
            if stack.last().is_some_and(|&index| index >= first) {
                audit.problem(link.page, "has the same cell as another region of its level");
            }
            stack.push(next);
            next += 1;
        }
        let Some(owners) =
            around.iter().map(|stack| stack.last().copied()).collect::<Option<Vec<_>>>()
        else {
            return audit.problem(
                equal[0].link.page,
                "has a level below it that lacks the cell of everything",
            );
        };
        for Region { link, holder } in equal {
            for &owner in owners[..link.level() as usize].iter().filter(|&&owner| owner < first) {
                straddled[owner] |= 1 << link.level();
            }
            if holder.is_some_and(|(id, level)| regions[owners[level as usize]].link.page != id) {
                audit.problem(link.page, "is linked from a node that does not own its cell");
            }
        }
    }
    for (Region { link, holder }, straddled) in regions.iter().zip(straddled) {
        let Some((_, level)) = *holder else { continue };
        if straddled >> level & 1 == 1 {
            audit.problem(
                link.page,
                "straddles the level of its parent, and should have been promoted",
            );
        } else if (link.level() + 1..level).any(|between| straddled >> between & 1 == 0) {
            audit.problem(link.page, "is a guard that should have been demoted");
        }
    }
}
