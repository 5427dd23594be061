//! The paging algorithm, which moves subtrees between the internal directory and external pages.

use std::cmp::Reverse;

use super::external;
use super::node::Tag;
use crate::error::Result;
use crate::trace::words::{self, counted};
use crate::trace::{Event, EventKind};
use crate::trees::kd::paged::{Directory, Pages, balance, pages_of};
use crate::trees::kd::{KdTree, Split};

/// How much taller than need be the internal directory may be before it is balanced.
const HEIGHT_SLACK: usize = 3;

/// The leaves left by paging out. The room to spare lets many splits pass before the next time.
pub(super) fn after_paging_out(capacity: usize) -> usize {
    capacity * 7 / 8
}

/// Whether a directory with this `tag` has room enough to take external pages back.
pub(super) fn should_page_in(tag: Tag, capacity: usize) -> bool {
    tag.level > 0 && tag.internal_leaves < capacity / 2
}

/// Balances the whole internal directory, and pages until its size suits `capacity`.
pub(super) fn adjust(
    pages: &mut Pages<'_, '_>,
    tree: Directory,
    capacity: usize,
) -> Result<Directory> {
    let mut tree = flatten(pages, balance(tree, HEIGHT_SLACK))?.tree;
    let tag = Tag::over(&tree);
    if tag.internal_leaves > capacity {
        while let excess @ 1.. = tree.leaf_count().saturating_sub(after_paging_out(capacity)) {
            tree = page_out(pages, tree, excess)?;
        }
    } else if should_page_in(tag, capacity) {
        tree = page_in(pages, tree, capacity * 3 / 4)?;
    }
    Ok(tree)
}

fn lowest_level(tree: &Directory) -> u32 {
    tree.leaves().map(|link| link.tag).min().unwrap_or(0)
}

/// Pages out subtrees whose leaves are all of the lowest level, the largest first, until `excess`
/// leaves are gone or that level is. A lone leaf frees nothing, but must go before the next level
/// may, or two paths would differ by two pages.
fn page_out(pages: &mut Pages<'_, '_>, tree: Directory, mut excess: usize) -> Result<Directory> {
    let level = lowest_level(&tree);
    let is_candidate = |pages: &Pages<'_, '_>, subtree: &Directory| {
        subtree.leaves().all(|link| link.tag == level) && external::fits(pages, subtree)
    };
    let subtrees = carve(tree, &|subtree| is_candidate(pages, subtree));
    let mut candidates: Vec<(Reverse<usize>, usize)> = (subtrees.leaves().enumerate())
        .filter(|(_, subtree)| is_candidate(pages, subtree))
        .map(|(place, subtree)| (Reverse(subtree.leaf_count()), place))
        .collect();
    candidates.sort_unstable();
    let mut chosen = vec![false; subtrees.leaf_count()];
    for (Reverse(leaves), place) in candidates {
        chosen[place] = excess > 0;
        excess = excess.saturating_sub(leaves - 1);
    }
    let mut chosen = chosen.into_iter();
    subtrees.try_graft(&mut |subtree| {
        if chosen.next() != Some(true) {
            return Ok(subtree);
        }
        let children = pages_of(&subtree);
        let link = pages.put(None, level + 1, subtree)?;
        pages.nodes.tell(|| {
            let text = format!(
                "the internal directory is over its capacity, so the subtree over {} is paged out \
                 to the external page {}",
                words::pages(&children),
                link.page
            );
            Event::new(EventKind::PageOut, [link.page].into_iter().chain(children), text)
        });
        Ok(KdTree::Leaf(link))
    })
}

/// Cuts `tree` into the largest subtrees that are `wanted`, and single leaves.
fn carve(tree: Directory, wanted: &impl Fn(&Directory) -> bool) -> KdTree<Directory> {
    match (wanted(&tree), tree) {
        (false, KdTree::Split(split)) => {
            let Split { plane, low, high } = *split;
            KdTree::split(plane, carve(low, wanted), carve(high, wanted))
        }
        (_, subtree) => KdTree::Leaf(subtree),
    }
}

/// Takes external pages of the highest level back, for as long as there are at most `limit` leaves.
fn page_in(pages: &mut Pages<'_, '_>, mut tree: Directory, limit: usize) -> Result<Directory> {
    let mut room = limit.saturating_sub(tree.leaf_count());
    for level in (1..=Tag::over(&tree).level).rev() {
        let mut full = false;
        tree = tree.try_graft(&mut |link| -> Result<Directory> {
            if link.tag != level || full {
                return Ok(KdTree::Leaf(link));
            }
            let subtree = pages.read(link.page, level)?;
            let Some(left) = room.checked_sub(subtree.leaf_count() - 1) else {
                full = true;
                return Ok(KdTree::Leaf(link));
            };
            pages.nodes.tell(|| {
                let text = format!(
                    "the internal directory has room, so external page {} is paged in with {}",
                    link.page,
                    counted(subtree.leaf_count(), "leaf")
                );
                let children = pages_of(&subtree);
                Event::new(EventKind::PageIn, [link.page].into_iter().chain(children), text)
            });
            room = left;
            pages.nodes.free(link.page).map(|()| subtree)
        })?;
        if full {
            break;
        }
    }
    Ok(tree)
}

/// A subtree of the internal directory, with its height and the entries below it.
struct Measured {
    tree: Directory,
    height: usize,
    entries: u64,
}

/// Repacks the lowest subtrees that are far too tall for their entries.
///
/// Input that spirals inwards grows a chain in which no plane can be lifted. Paging a chain frees
/// few leaves, so without this the number of levels would grow in step with the entries.
fn flatten(pages: &mut Pages<'_, '_>, tree: Directory) -> Result<Measured> {
    let Split { plane, low, high } = match tree {
        KdTree::Leaf(ref link) => {
            return Ok(Measured { height: 0, entries: link.summary.count, tree });
        }
        KdTree::Split(split) => *split,
    };
    let (low, high) = (flatten(pages, low)?, flatten(pages, high)?);
    let (height, entries) =
        (1 + low.height.max(high.height), low.entries.saturating_add(high.entries));
    let tree = KdTree::split(plane, low.tree, high.tree);
    let bucket_capacity = pages.nodes.spec.entry_capacity;
    let full_buckets = entries / bucket_capacity as u64;
    if height <= 2 * (full_buckets + 1).ilog2() as usize + 6 {
        return Ok(Measured { tree, height, entries });
    }
    let reason = "a part of the internal directory has become a chain";
    let tree = pages.repack_because(&tree, lowest_level(&tree), reason)?;
    Ok(Measured { height: tree.height(), tree, entries })
}
