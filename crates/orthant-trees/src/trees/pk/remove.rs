//! Removal: the entry leaves its node, which is deinstantiated if fewer than k elements remain.

use orthant_pager::PageId;

use super::Rules;
use super::descend::descend;
use super::overflow::OverflowBuffer;
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::NodeWriter;

pub(super) fn remove(
    rules: Rules<'_>,
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let Some(top) = *root else { return Ok(false) };
    let (path, id) = descend(nodes.reader(), top, entry)?;
    if !nodes.remove_entry(id, entry)? {
        return Ok(false);
    }
    let page = nodes.reader().page(id)?;
    // A node that continues may have more, which the buffer then sees.
    let elements = page.entries.len() + page.own_children();
    drop(page);
    if elements >= rules.rank {
        nodes.shrink(&path, entry.point)?;
    } else {
        OverflowBuffer::new(rules, nodes, id, |_| {})?.settle(nodes, root, path, entry)?;
    }
    Ok(true)
}
