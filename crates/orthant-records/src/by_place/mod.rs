//! The bucket tree: a B+-tree in order of (place, id), whose leaves are *buckets* of whole records.
//!
//! It works beside a record tree from each id to an *anchor*: a place that leads to the record's
//! bucket. A record that moves within its bucket keeps its anchor and is marked as *drifted*, which
//! spares a short move the writing of one more page. Whatever divides a bucket's range first gives
//! the drifted records their own places as anchors again.
//!
//! Invariants, verified by [`BucketTree::check`] and [`BucketTree::check_anchors`]:
//!
//! 1. A branch is one level above its children, and buckets are at level 0.
//! 2. A branch's keys ascend, and are abbreviated rightly. They, and the keys of a bucket's records,
//!    lie in the node's range.
//! 3. A bucket has at least one record and a branch at least two children. An empty tree has no pages.
//! 4. A bucket's slots ascend by id.
//! 5. Each record has one anchor, in its bucket's range. Unless it has drifted, that is its place.

pub(crate) mod branch;
pub(crate) mod bucket;
mod builder;
mod check;
mod edit;
mod lookup;
mod reshape;
mod tree;
mod walk;

pub(crate) use builder::BucketBuilder;
pub use tree::BucketTree;
pub(crate) use walk::BucketWalk;
