//! The BV-tree's node format.
//!
//! A point page holds entries alone, and a directory node links alone. A link's `tag` holds the
//! level of its region and the number of bits that its cell fixes. The cell is not stored: all that
//! lies below a link lies in its cell, so the low corner of its bounds is a witness. The one extra
//! word holds the bits of the id that the cell fixes. Links are sorted by [`link_order`].

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use orthant_pager::{PageId, PageKind};
use smallvec::smallvec;

use super::cell::Cell;
use crate::error::{Error, Result};
use crate::geometry::{Bounds, EntryRef, Grid, Level};
use crate::node::{Child, Node, NodePage, NodeReader, Spec, Summary};

pub(super) const POINT_PAGE: PageKind = PageKind(48);
pub(super) const DIRECTORY_NODE: PageKind = PageKind(49);
pub(super) const EXTRA_WORDS: usize = 1;

/// A set of levels fits a `u64`. Each level takes twice the splits of the last to reach.
const MAX_LEVEL: u32 = u64::BITS - 1;

/// What a link's tag says of its region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tag {
    pub level: u32,
    pub bits: Level,
}

impl Tag {
    const LEVEL_SHIFT: u32 = 24;

    #[inline]
    pub fn decode(tag: u32) -> Self {
        Self { level: tag >> Self::LEVEL_SHIFT, bits: Level(tag & ((1 << Self::LEVEL_SHIFT) - 1)) }
    }

    pub fn encode(self) -> u32 {
        self.level << Self::LEVEL_SHIFT | self.bits.0
    }
}

/// A link, read as the region that it stands for.
pub(super) trait Link {
    fn level(&self) -> u32;
    fn cell(&self) -> Cell<'_>;
}

impl Link for Child {
    fn level(&self) -> u32 {
        Tag::decode(self.tag).level
    }

    fn cell(&self) -> Cell<'_> {
        let witness = EntryRef { point: self.summary.bounds.low(), id: self.extra[0] };
        Cell { witness, bits: Tag::decode(self.tag).bits }
    }
}

/// A link to the node at `page`, with a summary that does no more than name `cell`.
pub(super) fn link_to(grid: &Grid, page: PageId, level: u32, cell: Cell<'_>) -> Child {
    let Cell { witness: EntryRef { point, id }, bits } = cell;
    Child {
        page,
        summary: Summary { count: 0, bounds: Bounds::new(point, point) },
        tag: Tag { level, bits }.encode(),
        extra: smallvec![grid.id_prefix(id, bits)],
    }
}

/// A link to the node at `page`, whose cell is everything.
pub(super) fn outermost_link(grid: &Grid, page: PageId, level: u32) -> Child {
    let witness = EntryRef { point: &vec![0.0; grid.dims()], id: 0 };
    link_to(grid, page, level, Cell { witness, bits: Level::ROOT })
}

/// By cell, and within one cell by level.
pub(super) fn link_order(grid: &Grid, a: &Child, b: &Child) -> Ordering {
    a.cell().order(grid, b.cell()).then(a.level().cmp(&b.level()))
}

pub(super) fn kind_at(level: u32) -> PageKind {
    if level == 0 { POINT_PAGE } else { DIRECTORY_NODE }
}

/// What sentences call a node at `level`.
pub(super) fn name_at(level: u32) -> &'static str {
    if level == 0 { "point page" } else { "directory node" }
}

pub(super) fn empty_node(level: u32, dims: usize) -> Node {
    Node::new(kind_at(level), level, dims)
}

pub(super) fn primaries(node: &Node) -> impl Iterator<Item = &Child> {
    node.children.iter().filter(|link| link.level() + 1 == node.level)
}

/// What counts against a node's capacity: its entries, or its primaries.
pub(super) fn occupancy(node: &Node) -> usize {
    node.entries.len() + primaries(node).count()
}

/// The occupancy of a node at `level` that is not the root. A split of one more than the most
/// leaves the least on both sides, even when it promotes a primary.
pub(super) fn allowed_occupancy(spec: &Spec, level: u32) -> RangeInclusive<usize> {
    if level == 0 {
        return (spec.entry_capacity + 1).div_ceil(3)..=spec.entry_capacity;
    }
    let fanout = spec.child_capacity(0);
    (fanout + 1) / 3..=fanout
}

/// The level of the root.
pub(super) fn height(nodes: NodeReader<'_>, root: PageId) -> Result<u32> {
    checked_height(&nodes.page(root)?)
}

pub(super) fn checked_height(root: &NodePage<'_>) -> Result<u32> {
    let level = root.level();
    if level > MAX_LEVEL {
        return Err(Error::corrupt(root.id(), "its level is higher than a BV-tree's can be"));
    }
    Ok(level)
}

/// Refuses a node that a link of `level` leads to, unless it has that level.
#[inline]
pub(super) fn expect_level(id: PageId, kind: PageKind, found: u32, level: u32) -> Result<()> {
    if (kind, found) != (kind_at(level), level) {
        return Err(Error::corrupt(id, "its kind or level is not the one its link gives"));
    }
    Ok(())
}

/// The node that `link` leads to, once its format has been checked.
pub(super) fn load_node(nodes: NodeReader<'_>, link: &Child) -> Result<Node> {
    let node = nodes.load(link.page)?;
    expect_level(link.page, node.kind, node.level, link.level())?;
    if !node.structure.is_empty() || (node.level > 0 && !node.entries.is_empty()) {
        return Err(Error::corrupt(link.page, "it is not in a BV-tree's node format"));
    }
    if node.children.iter().any(|child| child.level() >= node.level) {
        return Err(Error::corrupt(link.page, "it has a link to a level no lower than its own"));
    }
    let is_cell = |Cell { witness, bits }: Cell<'_>| {
        bits == Level::ROOT
            || (bits <= nodes.spec.grid.entry_level()
                && witness.point.iter().all(|at| at.is_finite()))
    };
    if !node.children.iter().all(|child| is_cell(child.cell())) {
        return Err(Error::corrupt(link.page, "it has a link that names no cell"));
    }
    Ok(node)
}
