//! Removal, which merges a nearly empty bucket into its neighbours.
//!
//! The bucket's plane is dropped, so that its sibling takes over its region, and its entries go to
//! the buckets that now cover them. That works whatever the sibling is: a bucket, or a subtree of
//! any level.

use orthant_pager::PageId;

use super::insert::insert;
use super::node::FORMAT;
use super::{Lsd, update};
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::NodeWriter;
use crate::trees::kd::paged::Pages;
use crate::witness;

pub(super) fn remove(
    options: &Lsd,
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let Some(located) = FORMAT.remove(nodes, *root, entry)? else { return Ok(false) };
    let len = located.leaf_len;
    // A full neighbour may split the same few entries off again, so the next try waits for half.
    let underfull = len <= nodes.spec.entry_capacity / 4 && len.is_power_of_two();
    if len == 0 || underfull && !located.path.is_empty() {
        witness::measure("bucket merged", len);
        let pages = &mut Pages::new(nodes, FORMAT);
        let orphans = pages.read_leaf(located.leaf)?;
        let change = located.free_leaf(pages)?;
        *root = update::post(options, pages, &located, change)?;
        orphans.iter().try_for_each(|orphan| insert(options, nodes, root, orphan).map(drop))?;
    }
    Ok(true)
}
