//! The internal directory: one k-d tree, kept as a small tree of *internal pages*.
//!
//! Being pages, it is as transactional as the rest, and search descends it like any other. Where
//! one internal page ends and the next begins means nothing to the LSD-tree. A bucket's split
//! rewrites only the internal pages above it; paging reads and writes the directory whole.

use orthant_pager::PageId;

use super::node::{INTERNAL_PAGE, Tag};
use crate::error::{Error, Result};
use crate::node::Child;
use crate::trees::kd::paged::{Directory, Pages};
use crate::trees::kd::{KdTree, MAX_LEVEL, Split};

/// No sound directory is this tall, and recursion over one that is still fits a thread's stack.
const MAX_HEIGHT: usize = 1024;

/// Writes `tree` as one internal page, over `home` or on a new page.
pub(super) fn put(
    pages: &mut Pages<'_, '_>,
    home: Option<PageId>,
    tree: Directory,
) -> Result<Directory> {
    let tag = Tag::over(&tree);
    let link = pages.put_as(INTERNAL_PAGE, home, tag.level, tree)?;
    Ok(KdTree::Leaf(Child { tag: tag.to_bits(), ..link }))
}

/// Frees the internal pages below `top`, and returns the whole internal directory.
pub(super) fn take(pages: &mut Pages<'_, '_>, top: Directory) -> Result<Directory> {
    take_below(pages, top, MAX_HEIGHT)
}

fn take_below(pages: &mut Pages<'_, '_>, tree: Directory, height_left: usize) -> Result<Directory> {
    // A page counts for several planes, as it takes that much more stack.
    let height_left = height_left.saturating_sub(tree.height() + 4);
    tree.try_graft(&mut |link: Child| {
        let tag = Tag::of(&link);
        if height_left == 0 || tag.level >= MAX_LEVEL {
            return Err(Error::corrupt(link.page, "it lies deeper than any tree grows"));
        }
        if !tag.is_internal() {
            return Ok(KdTree::Leaf(link));
        }
        let page = pages.open(link.page)?;
        pages.nodes.free(link.page)?;
        take_below(pages, page.tree, height_left)
    })
}

/// Writes `top` as internal pages, and returns the tree's root. A lone bucket needs no directory.
pub(super) fn write(pages: &mut Pages<'_, '_>, top: Directory) -> Result<PageId> {
    let mut top = trim(pages, top)?;
    loop {
        top = match top {
            KdTree::Leaf(root) if root.tag == 0 || Tag::of(&root).is_internal() => {
                return Ok(root.page);
            }
            tree => put(pages, None, tree)?,
        };
    }
}

/// Moves subtrees of `tree` into internal pages, from the bottom up, until the rest fits one.
fn trim(pages: &mut Pages<'_, '_>, tree: Directory) -> Result<Directory> {
    let KdTree::Split(split) = tree else { return Ok(tree) };
    let Split { plane, low, high } = *split;
    let (low, high) = (trim(pages, low)?, trim(pages, high)?);
    let (children, words) =
        (low.leaf_count() + high.leaf_count(), low.encoded_len() + high.encoded_len());
    if pages.has_room(children, words + plane.encoded_len()) {
        return Ok(KdTree::split(plane, low, high));
    }
    // A small half stays behind, since it would waste most of a page.
    let mut shed = |half: Directory| {
        if half.leaf_count() * 4 <= children.max(4) { Ok(half) } else { put(pages, None, half) }
    };
    Ok(KdTree::split(plane, shed(low)?, shed(high)?))
}
