//! The k-d-B-tree for people to look at: its regions, its figures, and a node in words.

use orthant_pager::PageId;

use crate::error::Result;
use crate::node::{Node, NodeReader};
use crate::trees::kd::paged;
use crate::trees::structure::{MalformedPlanes, Survey};

pub(super) fn survey(nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
    let (mut point_pages, mut region_pages) = (0, 0);
    paged::survey(nodes, root, survey, |page| {
        match page.tree {
            Some(_) => region_pages += 1,
            None => point_pages += 1,
        }
        None
    })?;
    survey.figure("region pages", region_pages);
    survey.figure("point pages", point_pages);
    Ok(())
}

pub(super) fn describe(node: &Node) -> Result<Vec<String>, MalformedPlanes> {
    paged::describe(node, |level| format!("level {level}"))
}
