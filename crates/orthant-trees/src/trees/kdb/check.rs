//! Checks the invariants listed in [`super`].

use orthant_pager::PageId;
use orthant_pager::audit::Audit;

use super::node::{FORMAT, REGION_PAGE};
use crate::error::Result;
use crate::node::NodeReader;
use crate::trees::kd::paged::{self, Visit};

pub(super) fn check(nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
    paged::check(nodes, FORMAT, root, audit, check_page)
}

fn check_page(page: &Visit, audit: &mut Audit) {
    if page.tag.is_some_and(|level| level != page.level) {
        audit.problem(page.id, "is not at the level that its parent says");
    }
    let Some(tree) = &page.tree else { return };
    if page.kind != REGION_PAGE {
        audit.problem(page.id, "has children, yet is not a region page");
    }
    if tree.leaves().any(|child| Some(child.tag) != page.level.checked_sub(1)) {
        audit.problem(page.id, "has a child that is not one level below it");
    }
    if page.tag.is_none() && tree.leaf_count() == 1 {
        audit.problem(page.id, "is the root, yet has only one child");
    }
}
