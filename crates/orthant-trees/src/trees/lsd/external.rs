//! External directory pages: k-d trees of bounded height, split at their root.

use orthant_pager::PageId;

use super::node::Tag;
use crate::error::Result;
use crate::trace::{Event, EventKind};
use crate::trees::kd::paged::{Directory, Pages, balance};
use crate::trees::kd::{KdTree, Split};

/// The tallest k-d tree that an external page may hold: the lowest that can have `fanout` leaves.
pub(super) fn max_height(fanout: usize) -> usize {
    fanout.next_power_of_two().ilog2() as usize
}

/// Whether `tree` may be one external page.
pub(super) fn fits(pages: &Pages<'_, '_>, tree: &Directory) -> bool {
    pages.fits(tree) && tree.height() <= max_height(pages.fanout)
}

/// Writes `tree` as external pages of `level`, the first of them over `home`, and returns the k-d
/// tree over those pages.
pub(super) fn store(
    pages: &mut Pages<'_, '_>,
    home: Option<PageId>,
    level: u32,
    mut tree: Directory,
) -> Result<Directory> {
    if !fits(pages, &tree) {
        // Unbalanced, a chain would shed a page of one child at every split.
        tree = balance(tree, 0);
    }
    match (fits(pages, &tree), tree) {
        (false, KdTree::Split(split)) => {
            let Split { plane, low, high } = *split;
            let low = store(pages, home, level, low)?;
            let parts = KdTree::split(plane, low, store(pages, None, level, high)?);
            pages.tell_of_split(home, &parts);
            Ok(parts)
        }
        (_, tree) => pages.put(home, level, tree).map(KdTree::Leaf),
    }
}

/// Undoes a split: if `pair` is two external pages that fit in one, makes them one.
pub(super) fn merge(pages: &mut Pages<'_, '_>, pair: &mut Directory) -> Result<()> {
    let KdTree::Split(split) = &*pair else { return Ok(()) };
    let (KdTree::Leaf(low), KdTree::Leaf(high)) = (&split.low, &split.high) else { return Ok(()) };
    let tag = Tag::of(low);
    if tag != Tag::of(high) || tag.is_internal() || tag.level == 0 {
        return Ok(());
    }
    let (first, second) = (pages.read(low.page, tag.level)?, pages.read(high.page, tag.level)?);
    let merged = balance(KdTree::split(split.plane.clone(), first, second), 0);
    if fits(pages, &merged) {
        pages.nodes.tell(|| {
            let (kept, freed) = (low.page, high.page);
            let text = format!("external pages {kept} and {freed} are merged into page {kept}");
            Event::new(EventKind::Merge, [kept, freed], text)
        });
        pages.nodes.free(high.page)?;
        *pair = KdTree::Leaf(pages.put(Some(low.page), tag.level, merged)?);
    }
    Ok(())
}
