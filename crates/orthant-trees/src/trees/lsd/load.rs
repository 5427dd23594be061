//! Bulk loading by VAMSplit, into as few external levels as leave the internal directory room.

use orthant_pager::PageId;

use super::node::FORMAT;
use super::{Lsd, internal, paging};
use crate::bulk::Pile;
use crate::error::Result;
use crate::node::NodeWriter;
use crate::trees::kd::paged::Pages;

pub(super) fn load(options: &Lsd, nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
    let pages = &mut Pages::new(nodes, FORMAT);
    let top = pages.load(pile, paging::after_paging_out(options.capacity(pages.fanout)))?;
    internal::write(pages, top)
}
