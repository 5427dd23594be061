//! Bulk loading by sort-tile-recursive packing (Leutenegger, Lopez and Edgington, 1997), top down.
//!
//! The entries below a node are sorted by their centres on one axis and cut into *slabs*, each slab
//! likewise on the next axis, and so on until every *tile* is one child. Tiles share the entries
//! evenly, so that each node is at least half full.

use orthant_pager::PageId;

use super::extents::Extents;
use super::node::{Row, allowed_rows, empty, write};
use crate::bulk::{Budget, Pile};
use crate::error::Result;
use crate::geometry::{Bounds, EntryRef};
use crate::node::{Child, NodeWriter, Summary};
use crate::trees::kd::{compare, ordered};

pub(super) fn load(nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
    let pile = pile.distinct()?;
    // One part is open at each step of the recursion, beside the pile itself.
    let budget = Budget { memory_bytes: pile.budget().memory_bytes / 8, ..pile.budget() };
    let mut packer = Packer { nodes, budget };
    let level = (0..).find(|&level| packer.capacity(level) >= pile.len()).unwrap_or(0);
    Ok(packer.pack(pile, level)?.page)
}

struct Packer<'a, 'txn> {
    nodes: &'a mut NodeWriter<'txn>,
    budget: Budget,
}

impl Packer<'_, '_> {
    /// The entries under a full node of `level`.
    fn capacity(&self, level: u32) -> u64 {
        let fanout = *allowed_rows(self.nodes.spec, 1).end() as u64;
        fanout.saturating_pow(level).saturating_mul(self.nodes.spec.loaded_entries() as u64)
    }

    /// Makes one node of `level`, and all below it.
    fn pack(&mut self, pile: Pile, level: u32) -> Result<Child> {
        let mut node = empty(level, self.nodes.spec.dims);
        match level.checked_sub(1) {
            None => node.entries = pile.into_entries()?,
            Some(below) => {
                let (tiles, axes) = (pile.len().div_ceil(self.capacity(below)), self.axes(&pile));
                self.tile(pile, tiles, &axes, below, &mut node.children)?;
            }
        }
        write(self.nodes, None, node)
    }

    /// The axes on which the entries differ, widest first: in many dimensions only a few get cut.
    fn axes(&self, pile: &Pile) -> Vec<usize> {
        let (low, high) = pile.bounds().unwrap_or_default();
        let summary = Summary { count: 0, bounds: Bounds::new(low, high) };
        let whole = Child { extra: [0; 2].into_iter().collect(), ..Child::new(PageId(0), summary) };
        let mut axes: Vec<_> =
            Extents::of(self.nodes.spec, [Row::Child(&whole)].into_iter()).axes().collect();
        axes.sort_by(|a, b| b.1.total_cmp(&a.1));
        axes.into_iter().map(|(axis, _)| axis).collect()
    }

    /// Cuts `pile` into so many `tiles`, and adds a node of `level` for each to `children`.
    fn tile(
        &mut self,
        pile: Pile,
        tiles: u64,
        axes: &[usize],
        level: u32,
        children: &mut Vec<Child>,
    ) -> Result<()> {
        if tiles == 1 {
            children.push(self.pack(pile, level)?);
            return Ok(());
        }
        let (&axis, later) = axes.split_first().unwrap_or((&0, &[]));
        let enough = |slabs: &u64| slabs.saturating_pow(later.len() as u32 + 1) >= tiles;
        let slabs = (2..tiles).find(enough).unwrap_or(tiles);
        let (len, dims, far) =
            (pile.len(), pile.dims(), self.nodes.spec.frame.high_corner() + axis);
        let tiles_before = |slab: u64| tiles * slab / slabs;
        let (mut slab, mut part, mut dealt) = (0, Pile::new(dims, self.budget), 0);
        let centre = |entry: EntryRef<'_>| ordered(entry.point[axis].midpoint(entry.point[far]));
        pile.drain_sorted(
            centre,
            |a, b| compare(axis, a, b),
            |entry| {
                part.push(entry)?;
                dealt += 1;
                if dealt == len * tiles_before(slab + 1) / tiles {
                    let full = std::mem::replace(&mut part, Pile::new(dims, self.budget));
                    self.tile(
                        full,
                        tiles_before(slab + 1) - tiles_before(slab),
                        later,
                        level,
                        children,
                    )?;
                    slab += 1;
                }
                Ok(())
            },
        )
    }
}
