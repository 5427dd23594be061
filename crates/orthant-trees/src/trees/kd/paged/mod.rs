//! A k-d tree cut into pages: the part that the k-d-B-tree and the LSD-tree have in common.
//!
//! A *leaf page* holds entries. A *directory page* holds a k-d tree, with its planes in the node's
//! structure words and its leaves, low side first, as the node's children.
//!
//! Invariants:
//!
//! 1. A page's *region* is the box that the planes above it cut out. It is not stored, so the
//!    regions in a directory page cannot overlap or leave a gap.
//! 2. Every entry lies in the region of its leaf page.
//! 3. No page is empty. So every plane has entries on both sides, and a region may grow, or shrink
//!    to its entries, with no change to the pages below it.
//! 4. A link's tag holds the *level* of its page: 0 for a leaf page.

mod cut;
mod pages;
mod steer;
#[cfg(test)]
mod tests;
mod update;
mod walk;

pub(crate) use cut::{Cut, balance, cuts, sides};
pub(crate) use pages::{Directory, Format, Opened, Pages, fanout, pages_of};
pub(crate) use update::{Change, Located, split_by_data};
pub(crate) use walk::{Visit, check, describe, survey};
