//! The bucket tree: a B+-tree in order of (place, id), whose leaves are *buckets* of whole records.
//!
//! It works beside a record tree from each id to an *anchor*: a place that leads to the record's
//! bucket. A record that moves within its bucket keeps its anchor and is marked as *drifted*, which
//! spares a short move the writing of one more page. Whatever divides a bucket's range first gives
//! the drifted records their own places as anchors again.
//!
//! A collection has one such tree, or a few: its [`Segments`], each for one range of ids.
//!
//! Invariants, verified by [`Segments::check`] and [`Segments::check_anchors`]:
//!
//! 1. A branch is one level above its children, and buckets are at level 0.
//! 2. A branch's keys ascend, and are abbreviated rightly. They, and the keys of a bucket's records,
//!    lie in the node's range.
//! 3. A bucket has at least one record and a branch at least two children. An empty tree has no pages.
//! 4. A bucket's slots ascend by id.
//! 5. Each record has one anchor, in its bucket's range. Unless it has drifted, that is its place.
//! 6. A record is in the segment for its id. No segment is empty, unless it is the only one.

mod append;
pub(crate) mod branch;
pub(crate) mod bucket;
mod builder;
mod check;
mod edit;
mod lookup;
mod merge;
mod reshape;
mod segments;
mod tree;
mod walk;

pub(crate) use append::Append;
pub use segments::Segments;
pub(crate) use tree::BucketTree;
pub(crate) use walk::BucketWalk;
