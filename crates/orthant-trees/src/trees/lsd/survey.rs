//! The LSD-tree for people to look at: its regions, its figures, and a node in words.

use orthant_pager::PageId;

use super::node::{EXTERNAL_PAGE, INTERNAL_PAGE, Tag};
use crate::error::Result;
use crate::node::{Node, NodeReader};
use crate::trees::kd::paged;
use crate::trees::structure::{MalformedPlanes, MarkKind, Survey};

pub(super) fn survey(nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
    let (mut top, mut external_pages, mut buckets) = (Tag::default(), 0, 0);
    paged::survey(nodes, root, survey, |page| {
        match (page.kind, &page.tree) {
            (INTERNAL_PAGE, Some(tree)) if page.id == root => top = Tag::over(tree),
            (INTERNAL_PAGE, _) => {}
            (EXTERNAL_PAGE, _) => external_pages += 1,
            _ => buckets += 1,
        }
        (page.kind == EXTERNAL_PAGE).then_some(MarkKind::External)
    })?;
    survey.figure("internal directory leaves", top.internal_leaves as u64);
    survey.figure("external levels", top.level.into());
    survey.figure("external pages", external_pages);
    survey.figure("buckets", buckets);
    Ok(())
}

pub(super) fn describe(node: &Node) -> Result<Vec<String>, MalformedPlanes> {
    paged::describe(node, |tag| Tag::from_bits(tag).to_string())
}
