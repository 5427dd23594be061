//! The record tree: a B+-tree from a `u64` key to a byte value.
//!
//! It holds the catalog, the records of a collection that keeps them by id, and the places of the
//! records of a clustered one.
//!
//! Invariants, all verified by [`RecordTree::check`]:
//!
//! 1. A leaf is at level 0, and a branch is one level above each of its children.
//! 2. A node's keys ascend, and lie in the range that its parent gives it.
//! 3. A branch's key is the lowest that its child may hold; the first key opens the branch's range.
//! 4. A leaf has at least one record and a branch at least two children. An empty tree has no pages.
//! 5. Every page carries the tree's owner, and every overflow page its record's key.
//!
//! A verified descent tests the nodes it meets against 1, 3, 4, 5 and the ends of their ranges. So a wrong
//! pointer is an error rather than a missing record, and no walk can return to a node.

mod builder;
mod check;
mod edit;
mod iter;
mod lookup;
pub(crate) mod node;
mod tree;

pub use builder::RecordBuilder;
pub use iter::RecordIter;
pub use tree::RecordTree;
