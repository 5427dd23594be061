//! VAMSplit (White and Jain): building a packed tree from the top down.
//!
//! A set of entries is split on its axis of greatest variance, near the median, at a multiple of
//! what a full subtree holds. So nearly every page is full and all leaves lie at one depth. A set
//! that exceeds the budget is split on disk until its parts fit; those are split on several threads.

use super::external::split_file;
use super::select::{split_rows, to_entries};
use super::spread::{sample_places, widest_axis};
use super::tree::{KdTree, Split};
use crate::bulk::threads::{join, worth_sharing};
use crate::bulk::{Budget, Pile, RowFile, Store, row};
use crate::error::Result;
use crate::geometry::Entries;

/// Turns the output of [`VamSplit`] into pages. Calls come low side first, children before parents.
pub trait Packer {
    /// What a parent keeps of a page.
    type Page;

    /// Makes a page of level 0.
    fn leaf(&mut self, entries: Entries) -> Result<Self::Page>;

    /// Makes a page of `level` above pages of the level below.
    fn directory(&mut self, level: u32, children: KdTree<Self::Page>) -> Result<Self::Page>;
}

/// The shape of the tree to build.
#[derive(Clone, Copy, Debug)]
pub struct VamSplit<'a> {
    /// The most entries in a leaf, from 1 to 512.
    pub leaf_capacity: usize,
    /// The most children in a directory page, at least 2.
    pub fanout: usize,
    /// For each axis, the power of two to multiply it by before variances are compared.
    pub scales: &'a [i16],
}

impl VamSplit<'_> {
    /// The lowest level at which `pages` pages can hold `len` entries.
    pub fn level_for(&self, len: u64, pages: usize) -> u32 {
        (0..u64::BITS)
            .find(|&level| len.div_ceil(self.capacity(level)) <= pages as u64)
            .unwrap_or(0)
    }

    /// Packs the distinct entries of `pile` into as few pages of `level` as hold them, and returns
    /// the k-d tree over those pages. An empty pile makes none.
    pub fn build<P: Packer>(
        &self,
        pile: Pile,
        level: u32,
        packer: &mut P,
    ) -> Result<Option<KdTree<P::Page>>> {
        if pile.is_empty() {
            return Ok(None);
        }
        let (width, budget) = (row::width(pile.dims()), pile.budget());
        let mut load = Load { shape: self, width, budget, packer };
        Ok(Some(match pile.distinct()?.into_store() {
            Store::Memory(rows) => load.pack_rows(rows, level)?,
            Store::Disk(file) => load.pack(Part::Disk(file), level)?,
        }))
    }

    /// The entries under a full page of `level`.
    fn capacity(&self, level: u32) -> u64 {
        (self.fanout as u64).saturating_pow(level).saturating_mul(self.leaf_capacity as u64)
    }

    /// How many of `len` entries, too many for one page of `level`, go to the low side.
    fn rank(&self, len: u64, level: u32) -> u64 {
        let mut unit = self.capacity(level);
        if len <= 2 * unit {
            // The last two pages share evenly, so that neither is nearly empty.
            unit = level.checked_sub(1).map_or(1, |below| self.capacity(below));
        }
        (len + unit) / (2 * unit) * unit
    }

    /// Puts `rows` in leaf order, and returns the k-d tree over the leaves.
    fn arrange(&self, rows: &mut [u64], level: u32, threads: usize) -> KdTree<()> {
        let width = row::width(self.scales.len());
        let len = (rows.len() / width) as u64;
        let Some(level) = (0..=level).rev().find(|&level| len > self.capacity(level)) else {
            return KdTree::Leaf(());
        };
        let sample = sample_places(len, (len / 8).clamp(64, 1024));
        let points = sample.map(|place| row::entry(row::at(rows, width, place as usize)).point);
        let axis = widest_axis(points, self.scales);
        let rank = self.rank(len, level) as usize;
        let plane = split_rows(rows, width, axis, rank);
        let (low, high) = rows.split_at_mut(rank * width);
        let mut low = |threads| self.arrange(low, level, threads);
        let mut high = |threads| self.arrange(high, level, threads);
        let (low, high) = if worth_sharing(len as usize, threads) {
            join(threads, low, high)
        } else {
            (low(1), high(1))
        };
        KdTree::split(plane, low, high)
    }
}

/// Entries on their way into pages.
enum Part<'a> {
    Disk(RowFile),
    /// Rows in leaf order, with the planes between the leaves.
    Arranged(&'a [u64], KdTree<()>),
}

/// One run of [`VamSplit::build`].
struct Load<'a, P> {
    shape: &'a VamSplit<'a>,
    width: usize,
    budget: Budget,
    packer: &'a mut P,
}

impl<P: Packer> Load<'_, P> {
    fn pack_rows(&mut self, mut rows: Vec<u64>, level: u32) -> Result<KdTree<P::Page>> {
        let planes = self.shape.arrange(&mut rows, level, self.budget.threads);
        self.pack(Part::Arranged(&rows, planes), level)
    }

    /// Packs `part` into pages of `level`.
    fn pack(&mut self, part: Part<'_>, level: u32) -> Result<KdTree<P::Page>> {
        let memory_rows = self.budget.rows(self.width);
        let len = match &part {
            Part::Disk(file) => file.len(),
            Part::Arranged(rows, _) => (rows.len() / self.width) as u64,
        };
        let (plane, low, high) = match part {
            Part::Disk(file) if len <= memory_rows as u64 => {
                return self.pack_rows(file.into_rows()?, level);
            }
            _ if level > 0 && len <= self.shape.capacity(level) => {
                let children = self.pack(part, level - 1)?;
                return self.packer.directory(level, children).map(KdTree::Leaf);
            }
            Part::Arranged(rows, KdTree::Leaf(())) => {
                return self.packer.leaf(to_entries(rows, self.width)).map(KdTree::Leaf);
            }
            Part::Arranged(rows, KdTree::Split(split)) => {
                let Split { plane, low, high } = *split;
                let halves = rows.split_at(self.shape.rank(len, level) as usize * self.width);
                (plane, Part::Arranged(halves.0, low), Part::Arranged(halves.1, high))
            }
            Part::Disk(file) => {
                let rank = self.shape.rank(len, level);
                let (plane, low, high) = split_file(file, rank, self.shape.scales, memory_rows)?;
                (plane, Part::Disk(low), Part::Disk(high))
            }
        };
        Ok(KdTree::split(plane, self.pack(low, level)?, self.pack(high, level)?))
    }
}
