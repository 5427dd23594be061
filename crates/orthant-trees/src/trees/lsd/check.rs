//! Checks the invariants listed in [`super`].

use orthant_pager::PageId;
use orthant_pager::audit::Audit;

use super::node::{EXTERNAL_PAGE, FORMAT, INTERNAL_PAGE, Tag};
use super::{Lsd, external};
use crate::error::Result;
use crate::node::NodeReader;
use crate::trees::kd::paged::{self, Visit, fanout};

pub(super) fn check(
    options: &Lsd,
    nodes: NodeReader<'_>,
    root: PageId,
    audit: &mut Audit,
) -> Result<()> {
    let fanout = fanout(nodes.spec);
    // The leaves of the internal directory: their number, and their lowest and highest level.
    let (mut leaves, mut lowest, mut highest) = (0, u32::MAX, 0);
    paged::check(nodes, FORMAT, root, audit, |page, audit| {
        check_page(page, fanout, audit);
        if let (INTERNAL_PAGE, Some(tree)) = (page.kind, &page.tree) {
            for Tag { level, .. } in tree.leaves().map(Tag::of).filter(|tag| !tag.is_internal()) {
                (leaves, lowest, highest) = (leaves + 1, lowest.min(level), highest.max(level));
            }
        }
    })?;
    if leaves > options.capacity(fanout) {
        audit.problem(
            root,
            format_args!("starts an internal directory over its capacity: {leaves} leaves"),
        );
    }
    if highest > lowest.saturating_add(1) {
        audit.problem(
            root,
            format_args!("starts paths through {lowest} and through {highest} external pages"),
        );
    }
    Ok(())
}

fn check_page(page: &Visit, fanout: usize, audit: &mut Audit) {
    let mut actual = Tag { level: page.level, internal_leaves: 0 };
    match (page.kind, &page.tree) {
        (_, None) => {}
        (INTERNAL_PAGE, Some(tree)) => actual = Tag::over(tree),
        (EXTERNAL_PAGE, Some(tree)) => {
            if page.tag.is_none() {
                audit.problem(page.id, "is the root, yet is an external page");
            }
            if tree.height() > external::max_height(fanout) {
                audit.problem(page.id, "holds a k-d tree too tall for an external page");
            }
            if tree.leaves().any(|link| Some(link.tag) != page.level.checked_sub(1)) {
                audit.problem(page.id, "has a child that is not one level below it");
            }
        }
        _ => audit.problem(page.id, "has children, yet is not a directory page"),
    }
    if page.level != actual.level || page.tag.is_some_and(|tag| Tag::from_bits(tag) != actual) {
        audit.problem(
            page.id,
            format_args!("is not what its header and its parent say, but {actual}"),
        );
    }
}
