//! Bulk loading: one pass over the entries in cell order, which builds every level at once.
//!
//! In that order a cell ends when both its halves have. Each half leaves a *remainder*: the entries
//! and links that no node holds yet. Where the two remainders are too much for one node of some
//! level, one half becomes a region of that level, and the other goes on up. A region's holes are
//! all known by the time it is made, and so is its home.

use orthant_pager::PageId;

use super::cell::Cell;
use super::draft::Draft;
use super::node::{Link, allowed_occupancy, empty_node, link_order, link_to, outermost_link};
use crate::bulk::Pile;
use crate::error::Result;
use crate::geometry::{Entries, Level};
use crate::node::{Child, NodeWriter};

/// What no node holds yet of one cell.
#[derive(Default)]
struct Remainder {
    /// How many of the builder's loose entries.
    entries: usize,
    /// Links, each with the level of its home.
    links: Vec<(u32, Child)>,
    /// For each level that has a region in the cell, a bit for each level that the space outside
    /// those regions straddles.
    straddled: Vec<u64>,
    /// A bit for each level at which the whole cell is a region.
    closed: u64,
}

impl Remainder {
    fn occupancy(&self, level: u32) -> usize {
        if level == 0 {
            return self.entries;
        }
        self.links.iter().filter(|(home, link)| *home == level && link.level() + 1 == level).count()
    }

    /// The lowest level that has no region in the cell.
    fn height(&self) -> u32 {
        self.straddled.len() as u32
    }

    /// Records that the whole cell has become a region of `level`, and returns the level of its home.
    fn close(&mut self, level: u32) -> u32 {
        self.straddled.resize(self.height().max(level + 1) as usize, 0);
        self.closed |= 1 << level;
        for below in (0..level).filter(|below| self.closed >> below & 1 == 0) {
            self.straddled[below as usize] |= 1 << level;
        }
        let straddled = std::mem::take(&mut self.straddled[level as usize]);
        level + 1 + (straddled >> (level + 1)).trailing_ones()
    }

    /// Becomes the remainder of the cell whose other half left `other`.
    fn absorb(&mut self, mut other: Self) {
        self.entries += other.entries;
        self.closed = 0;
        if other.height() > 0 {
            self.links.append(&mut other.links);
            self.straddled.resize(self.height().max(other.height()) as usize, 0);
            self.straddled.iter_mut().zip(other.straddled).for_each(|(own, other)| *own |= other);
        }
    }
}

struct Builder<'a, 'w> {
    nodes: &'a mut NodeWriter<'w>,
    /// The entries of `waiting` and then of `latest`.
    loose: Entries,
    /// The cells whose first half has ended, largest first, with that half's remainder.
    waiting: Vec<(Level, Remainder)>,
    /// The remainder of the cell that ends with the latest entry.
    latest: Remainder,
    /// The least that makes a region and the most that may remain, of entries and then of primaries.
    limits: [(usize, usize); 2],
}

pub(super) fn load(nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
    let spec = nodes.spec;
    let (entries, primaries) = (allowed_occupancy(spec, 0), allowed_occupancy(spec, 1));
    // A remainder keeps room for the primary that it gains when it closes a level below.
    let limits = [entries.into_inner(), (2.max(*primaries.start()), primaries.end() - 1)];
    let loose = Entries::new(spec.dims);
    let mut builder =
        Builder { nodes, loose, waiting: Vec::new(), latest: Remainder::default(), limits };
    let mut previous = Entries::new(spec.dims);
    pile.drain_in_cell_order(&spec.grid, |entry| {
        if !previous.is_empty() {
            let common = spec.grid.parting(previous.get(0), entry);
            builder.end_cells(common)?;
            builder.waiting.push((common, std::mem::take(&mut builder.latest)));
        }
        previous.truncate(0);
        previous.push(entry);
        builder.loose.push(entry);
        builder.latest.entries = 1;
        Ok(())
    })?;
    builder.finish()
}

impl Builder<'_, '_> {
    /// Ends the waiting cells that fix `bits` bits or more.
    fn end_cells(&mut self, bits: Level) -> Result<()> {
        while let Some((cell, mut first)) = self.waiting.pop_if(|(cell, _)| *cell >= bits) {
            let mut second = std::mem::take(&mut self.latest);
            let mut level = 0;
            while level <= first.height().max(second.height()) {
                match self.half_to_close(&first, &second, level) {
                    Some(Half::First) => {
                        self.close(&mut first, second.entries, level, Level(cell.0 + 1))?
                    }
                    Some(Half::Second) => self.close(&mut second, 0, level, Level(cell.0 + 1))?,
                    None => {}
                }
                level += 1;
            }
            first.absorb(second);
            self.latest = first;
        }
        Ok(())
    }

    /// Which half, if either, should become a region of `level`.
    ///
    /// The first has preference at every level, so that cells coincide and few regions straddle.
    #[inline]
    fn half_to_close(&self, first: &Remainder, second: &Remainder, level: u32) -> Option<Half> {
        let (least, most) = self.limits[usize::from(level > 0)];
        let (in_first, in_second) = (first.occupancy(level), second.occupancy(level));
        // A remainder that has left a region behind may lie anywhere in its half. Joined to another
        // it would make a node with wide bounds, which is worth it only to mend an underfull one.
        let is_scattered = level < first.height().max(second.height());
        if in_first + in_second <= most && !(is_scattered && in_first.min(in_second) >= least) {
            return None;
        }
        Some(if in_first >= least && in_second <= most { Half::First } else { Half::Second })
    }

    /// Makes a region of `level` out of a cell of `bits` bits, whose entries are followed by `later` more.
    fn close(
        &mut self,
        remainder: &mut Remainder,
        later: usize,
        level: u32,
        bits: Level,
    ) -> Result<()> {
        let grid = &self.nodes.spec.grid;
        let mut node = empty_node(level, grid.dims());
        if level == 0 {
            let mut later = self.loose.split_off(self.loose.len() - later);
            node.entries =
                self.loose.split_off(self.loose.len() - std::mem::take(&mut remainder.entries));
            self.loose.append(&mut later);
        }
        node.children = remainder
            .links
            .extract_if(.., |(home, _)| *home == level)
            .map(|(_, link)| link)
            .collect();
        node.children.sort_by(|a, b| link_order(grid, a, b));
        let Child { page, summary, .. } = self.nodes.create(&node)?;
        let witness =
            node.entries.iter().chain(node.children.iter().map(|link| link.cell().witness)).next();
        let link = match witness {
            Some(witness) => link_to(grid, page, level, Cell { witness, bits }),
            None => outermost_link(grid, page, level),
        };
        let home = remainder.close(level);
        remainder.links.push((home, Child { summary, ..link }));
        Ok(())
    }

    /// Gives what remains to the cell of everything, at each level, and merges any of those regions
    /// that is underfull.
    fn finish(mut self) -> Result<PageId> {
        self.end_cells(Level::ROOT)?;
        let mut remainder = std::mem::take(&mut self.latest);
        let height = remainder.height();
        (0..=height).try_for_each(|level| self.close(&mut remainder, 0, level, Level::ROOT))?;
        let (_, everything) = &remainder.links[0];
        let mut draft = Draft::new(self.nodes, everything.page)?;
        for level in 0..height {
            let id = draft.open_owner(everything.cell(), level)?;
            draft.change(id)?;
        }
        draft.settle()
    }
}

enum Half {
    First,
    Second,
}
