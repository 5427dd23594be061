//! Insertion: in place if the point page has room, and otherwise by splits that rise to the root.

use orthant_pager::PageId;

use super::node::FORMAT;
use super::split::{HEIGHT_SLACK, settle_root, store};
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::NodeWriter;
use crate::trees::kd::paged::{Change, Located, Pages, split_by_data};

pub(super) fn insert(
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    FORMAT.insert(nodes, root, entry, overflow)
}

/// Splits the full point page, and returns the root.
fn overflow(pages: &mut Pages<'_, '_>, located: &Located<'_>) -> Result<Option<PageId>> {
    let scales = pages.nodes.spec.grid.scales();
    let change = located.split_leaf(pages, |entries| split_by_data(&entries, scales))?;
    if located.post_in_place(pages, &change, HEIGHT_SLACK)? {
        return Ok(Some(located.root()));
    }
    let change = located.post(pages, change, |pages, page, _| {
        Ok(Change::after_store(store(pages, Some(page.id), page.level, page.tree)?, false))
    })?;
    settle_root(pages, located.root(), change)
}
