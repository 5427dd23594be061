//! Removal: the entry leaves its point page in place, and a page left underfull is dissolved.

use orthant_pager::PageId;

use super::descend::descend;
use super::draft::Draft;
use super::insert::insert;
use super::least_fill;
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::NodeWriter;

pub(super) fn remove(
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let Some(top) = *root else { return Ok(false) };
    let located = descend(nodes.reader(), top, entry)?;
    if !located.present {
        return Ok(false);
    }
    nodes.remove_entry(located.page, entry)?;
    match located.owner() {
        None if located.len == 1 => {
            nodes.free(top)?;
            *root = None;
        }
        Some(owner) if located.len <= least_fill(nodes.spec.entry_capacity) => {
            let orphans = nodes.load(located.page)?.entries;
            let mut draft = Draft::new(nodes, root);
            draft.dissolve_point_page(located.page, owner)?;
            draft.settle()?;
            for orphan in orphans.iter() {
                insert(nodes, root, orphan)?;
            }
        }
        _ => nodes.shrink(&located.path, entry.point)?,
    }
    Ok(true)
}
