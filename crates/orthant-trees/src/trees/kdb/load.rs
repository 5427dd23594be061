//! Bulk loading by VAMSplit, into as many levels as end in one page.

use orthant_pager::PageId;

use super::node::FORMAT;
use super::split::crown;
use crate::bulk::Pile;
use crate::error::Result;
use crate::node::NodeWriter;
use crate::trees::kd::paged::Pages;

pub(super) fn load(nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
    let pages = &mut Pages::new(nodes, FORMAT);
    let top = pages.load(pile, 1)?;
    crown(pages, top)
}
