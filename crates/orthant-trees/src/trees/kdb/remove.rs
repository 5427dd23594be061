//! Removal, and Robinson's reorganisation of the pages that it leaves underfull.

use orthant_pager::PageId;

use super::node::FORMAT;
use super::split::{settle_root, store};
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::{Child, NodeWriter};
use crate::trace::{Event, EventKind, words};
use crate::trees::kd::paged::{Change, Directory, Opened, Pages, pages_of};

/// The most region pages to merge at once. A larger joinable set shrinks from its own far end.
const MAX_JOINED_REGION_PAGES: usize = 4;

pub(super) fn remove(
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let Some(located) = FORMAT.remove(nodes, *root, entry)? else { return Ok(false) };
    if located.leaf_len > nodes.spec.entry_capacity / 4 {
        return Ok(true);
    }
    let pages = &mut Pages::new(nodes, FORMAT);
    let change = if located.leaf_len == 0 {
        located.free_leaf(pages)?
    } else {
        let summary = pages.nodes.reader().page(located.leaf)?.summary();
        Change::Underfull(Child::new(located.leaf, summary))
    };
    let settle = |pages: &mut Pages<'_, '_>, page: Opened, child_is_underfull: bool| {
        let Opened { id, level, mut tree, .. } = page;
        if child_is_underfull && let Some(joinable) = tree.joinable_mut(entry) {
            reorganise(pages, joinable, level.saturating_sub(1))?;
        }
        let underfull = pages.is_underfull(&tree);
        Ok(Change::after_store(store(pages, Some(id), level, tree)?, underfull))
    };
    let change = located.post(pages, change, settle)?;
    *root = settle_root(pages, located.root(), change)?;
    Ok(true)
}

/// Merges the `joinable` pages of `level`, and splits the result again until it fits.
fn reorganise(pages: &mut Pages<'_, '_>, joinable: &mut Directory, level: u32) -> Result<()> {
    let old = pages_of(joinable);
    if level == 0 {
        let capacity = pages.nodes.spec.entry_capacity;
        let counts = joinable.leaves().map(|child| child.summary.count.clamp(1, capacity as u64));
        let total = counts.sum::<u64>() as usize;
        // Some room is left, so that an insert does not undo the merge at once.
        let wanted = total.div_ceil(capacity * 7 / 8).min(joinable.leaf_count());
        *joinable = pages.repack(joinable, 0, total.div_ceil(wanted))?;
    } else if joinable.leaf_count() <= MAX_JOINED_REGION_PAGES {
        let merged = joinable.clone().try_graft(&mut |child| pages.take(child.page, level))?;
        *joinable = store(pages, None, level, merged)?;
    } else {
        return Ok(());
    }
    pages.nodes.tell(|| {
        let new = pages_of(joinable);
        let kind = if level == 0 { "point" } else { "region" };
        let counts = joinable.leaves().map(|child| child.summary.count.to_string());
        let text = format!(
            "one of the {kind} {} is underfull, so they are reorganised into {}, with {} entries",
            words::pages(&old),
            words::pages(&new),
            Vec::from_iter(counts).join(" + ")
        );
        Event::new(EventKind::Merge, [old, new].concat(), text)
    });
    Ok(())
}
