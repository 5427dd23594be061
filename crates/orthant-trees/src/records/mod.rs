//! The record tree: a B+-tree from a `u64` key to a byte value.
//!
//! It holds each collection's records and the catalog. `docs/record-format.md` gives the bytes.
//!
//! Invariants, all verified by [`RecordTree::check`]:
//!
//! 1. A leaf is at level 0, and a branch is one level above each of its children.
//! 2. A node's keys ascend, and lie in the range that its parent gives it.
//! 3. A branch's key is the lowest that its child may hold; the first key opens the branch's range.
//! 4. A leaf has at least one record and a branch at least two children. An empty tree has no pages.
//! 5. Every page carries the tree's owner, and every overflow page its record's key.
//!
//! Each descent tests the nodes it meets against 1, 3, 4, 5 and the ends of their ranges. So a wrong
//! pointer is an error rather than a missing record, and no walk can return to a node.

mod builder;
mod check;
mod describe;
mod edit;
mod iter;
mod node;
mod overflow;
mod scavenge;
mod sorter;
#[cfg(test)]
mod tests;
mod tree;

use orthant_pager::PageKind;

pub use builder::RecordBuilder;
pub use describe::describe;
pub use iter::RecordIter;
pub use scavenge::{Remnant, scavenge};
pub use sorter::{RecordSorter, SortedRecords};
pub use tree::RecordTree;

/// The longest value: a payload of 16 MiB, and room for its coordinates.
pub const MAX_VALUE_BYTES: usize = (16 << 20) + 1024;

const LEAF: PageKind = PageKind(16);
const BRANCH: PageKind = PageKind(17);
const OVERFLOW: PageKind = PageKind(18);
