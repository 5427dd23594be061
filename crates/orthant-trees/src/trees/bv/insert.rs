//! Insertion: the entry joins the point page that owns it, which splits if it is full.

use orthant_pager::PageId;

use super::cell::Cell;
use super::descend::descend;
use super::draft::Draft;
use super::node::empty_node;
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::NodeWriter;

pub(super) fn insert(
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let spec = nodes.spec;
    let top = match *root {
        Some(top) => top,
        None => *root.insert(nodes.create(&empty_node(0, spec.dims))?.page),
    };
    let (path, id) = descend(nodes.reader(), top, entry)?;
    if nodes.reader().holds(id, entry)? {
        return Ok(false);
    }
    if nodes.try_append(id, entry, spec.entry_capacity)? {
        nodes.grow(&path, entry.point)?;
    } else {
        let mut draft = Draft::new(nodes, top)?;
        let page = draft.open_owner(Cell::of(&spec.grid, entry), 0)?;
        draft.change(page)?.entries.push(entry);
        *root = Some(draft.settle()?);
    }
    Ok(true)
}
