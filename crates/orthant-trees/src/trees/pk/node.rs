//! The PK-tree's node format.
//!
//! A node's `level` is that of its cell, and so is the `tag` of the link to it. No cell is stored: a
//! level and any entry within name it, and the low corner of a child's bounds serves as that entry's
//! point. The one extra word holds the bits of the id that the cell fixes, which are none unless
//! all its entries share one point. Children are sorted in cell order.

use orthant_pager::PageKind;
use smallvec::smallvec;

use crate::error::Result;
use crate::geometry::{EntryRef, Level};
use crate::node::{Child, Node, NodeWriter};

pub(super) const KIND: PageKind = PageKind(32);
pub(super) const EXTRA_WORDS: usize = 1;

/// An entry, not necessarily stored, that lies in a child's cell.
pub(super) fn witness(child: &Child) -> EntryRef<'_> {
    EntryRef { point: child.summary.bounds.low(), id: child.extra[0] }
}

/// A witness for each element of a node, entries first.
pub(super) fn elements(node: &Node) -> impl Iterator<Item = EntryRef<'_>> {
    node.entries.iter().chain(node.children.iter().map(witness))
}

pub(super) fn element_count(node: &Node) -> usize {
    node.entries.len() + node.children.len()
}

/// Writes a newly instantiated node, and returns the link to it.
pub(super) fn instantiate(nodes: &mut NodeWriter<'_>, node: &Node) -> Result<Child> {
    let id = elements(node).next().map_or(0, |element| element.id);
    let extra = smallvec![nodes.spec.grid.id_prefix(id, Level(node.level))];
    Ok(Child { tag: node.level, extra, ..nodes.create(node)? })
}
