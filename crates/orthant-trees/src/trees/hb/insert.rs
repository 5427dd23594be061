//! Insertion: the entry joins its point page in place, or splits it if that is full.

use orthant_pager::PageId;

use super::descend::descend;
use super::draft::Draft;
use super::node::point_page;
use crate::error::{Error, Result};
use crate::geometry::{Entries, EntryRef};
use crate::node::NodeWriter;

pub(super) fn insert(
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let top = match *root {
        Some(top) => top,
        None => *root.insert(nodes.create(&point_page(Entries::new(nodes.spec.dims)))?.page),
    };
    let located = descend(nodes.reader(), top, entry)?;
    if located.present {
        return Ok(false);
    }
    if nodes.try_append(located.page, entry, nodes.spec.entry_capacity)? {
        nodes.grow(&located.path, entry.point)?;
        return Ok(true);
    }
    if located.len != nodes.spec.entry_capacity {
        return Err(Error::corrupt(located.page, "it has no room, yet is not just full"));
    }
    let mut entries = nodes.load(located.page)?.entries;
    entries.push(entry);
    let mut draft = Draft::new(nodes, root);
    draft.split_point_page(located.page, located.owner(), entries)?;
    draft.settle()?;
    Ok(true)
}
