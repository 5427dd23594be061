//! Carrying the split or the loss of a bucket up through the directory.

use orthant_pager::PageId;

use super::node::{INTERNAL_PAGE, Tag};
use super::{Lsd, external, internal, paging};
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::trees::kd::paged::{Change, Directory, Located, Opened, Pages, balance};
use crate::trees::kd::{KdTree, Split};

/// Posts the `change` of a bucket, and returns the root of what is left of the tree.
pub(super) fn post(
    options: &Lsd,
    pages: &mut Pages<'_, '_>,
    located: &Located<'_>,
    change: Change,
) -> Result<Option<PageId>> {
    let shrinking = matches!(change, Change::Gone);
    let mut update = Update { entry: located.entry, shrinking, lopsided: false };
    let settle = |pages: &mut Pages<'_, '_>, page, underfull| update.settle(pages, page, underfull);
    let mut top = match located.post(pages, change, settle)? {
        Change::Replaced(top) => top,
        Change::Underfull(link) => KdTree::Leaf(link),
        Change::Rewritten => return Ok(Some(located.root())),
        Change::Gone => return Ok(None),
    };
    let (tag, capacity) = (Tag::over(&top), options.capacity(pages.fanout));
    if update.lopsided
        || tag.internal_leaves > capacity
        || shrinking && paging::should_page_in(tag, capacity)
    {
        let whole = internal::take(pages, top)?;
        top = paging::adjust(pages, whole, capacity)?;
    }
    internal::write(pages, top).map(Some)
}

struct Update<'e> {
    entry: EntryRef<'e>,
    shrinking: bool,
    /// Whether an overfull internal page was left for a rewrite of the whole directory.
    lopsided: bool,
}

impl Update<'_> {
    fn settle(
        &mut self,
        pages: &mut Pages<'_, '_>,
        page: Opened,
        child_is_underfull: bool,
    ) -> Result<Change> {
        let Opened { id, kind, level, mut tree } = page;
        if child_is_underfull && let Some(pair) = tree.joinable_mut(self.entry) {
            external::merge(pages, pair)?;
        }
        if kind == INTERNAL_PAGE {
            // The count of leaves in its tag has changed, so the parent is always rewritten too.
            return self.store_internal(pages, id, tree).map(Change::Replaced);
        }
        let underfull = self.shrinking && pages.is_underfull(&tree);
        Ok(Change::after_store(external::store(pages, Some(id), level, tree)?, underfull))
    }

    /// Writes `tree` over the internal page `id`, and returns what takes that page's place.
    fn store_internal(
        &mut self,
        pages: &mut Pages<'_, '_>,
        id: PageId,
        tree: Directory,
    ) -> Result<Directory> {
        if tree.leaf_count() > 1 && pages.fits(&tree) {
            return internal::put(pages, Some(id), tree);
        }
        let Split { plane, low, high } = match balance(tree, 1) {
            KdTree::Split(split) => *split,
            only => return pages.nodes.free(id).map(|()| only),
        };
        let (fewer, more) =
            (low.leaf_count().min(high.leaf_count()), low.leaf_count().max(high.leaf_count()));
        if fewer * 3 < more || !pages.fits(&low) || !pages.fits(&high) {
            self.lopsided = true;
            return internal::put(pages, Some(id), KdTree::split(plane, low, high));
        }
        let low = internal::put(pages, Some(id), low)?;
        Ok(KdTree::split(plane, low, internal::put(pages, None, high)?))
    }
}
