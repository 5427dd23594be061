//! Removal: the entry leaves its point page, which merges if it falls below a third full.

use orthant_pager::PageId;

use super::cell::Cell;
use super::descend::descend;
use super::draft::Draft;
use super::node::allowed_occupancy;
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::NodeWriter;

pub(super) fn remove(
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let Some(top) = *root else { return Ok(false) };
    let spec = nodes.spec;
    let (path, id) = descend(nodes.reader(), top, entry)?;
    if !nodes.remove_entry(id, entry)? {
        return Ok(false);
    }
    let left = nodes.reader().page(id)?.entries.len();
    if id == top && left == 0 {
        nodes.free(id)?;
        *root = None;
    } else if id == top || left >= *allowed_occupancy(spec, 0).start() {
        nodes.shrink(&path, entry.point)?;
    } else {
        let mut draft = Draft::new(nodes, top)?;
        let page = draft.open_owner(Cell::of(&spec.grid, entry), 0)?;
        draft.change(page)?;
        *root = Some(draft.settle()?);
    }
    Ok(true)
}
