//! The node layout that all trees share, and that search reads.
//!
//! A node holds *entries*, *children* and *structure*. Search needs only the first two: it sees
//! every tree as entries, and children with the tight bounds and the entry count of their subtrees.
//! What makes a tree that tree goes in each child's `tag` and `extra` words, in the node's `level`
//! and in its structure words, which this module stores without reading.
//!
//! Invariants:
//!
//! 1. Child links form a tree: every node but the root is the child of exactly one node.
//! 2. A child's [`Summary`] is exact: the count and the tight bounds of all that lies below it.
//!    The child's page carries a [`Stamp`] of it.
//! 3. Entries and children lie by column in strips of 16, and each strip's box is tight.
//! 4. Children keep the order that the tree gave them. Entries are in no order a tree may rely on.
//! 5. A node too large for a page *continues* on another, which the page lists as its last child.
//!    Search follows that link like any other; [`NodeReader::load`] hides it from the trees.

mod check;
mod edit;
mod encode;
mod find;
mod group;
mod lanes;
mod layout;
mod owned;
mod page;
mod reader;
mod spec;
mod stamp;
mod walk;
mod writer;

pub(crate) use check::check_links;
pub(crate) use edit::{Path, Step};
pub(crate) use group::{likely_strip, strip_order};
pub(crate) use lanes::Lanes;
pub(crate) use layout::{Block, STRIP, Word};
pub(crate) use owned::{Child, Node, Summary};
pub(crate) use page::NodePage;
pub(crate) use reader::{HEAD_BYTES, LinkLimit, NodeReader, check_finite};
pub(crate) use spec::{FIRST_NODE_KIND, Spec};
pub(crate) use stamp::Stamp;
pub(crate) use writer::NodeWriter;
