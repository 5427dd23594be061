//! The way to the entries at one point, by the tree's own exact-match search.
//!
//! The bounds of subtrees may overlap where their regions do not, so a window of one point can lead
//! into several. The tree chooses the way; this module reads the pages and checks their stamps.

use smallvec::SmallVec;

use super::visitor::{Link, Visitor, in_loop};
use crate::error::{Error, Result};
use crate::geometry::{EntryRef, Level};
use crate::node::{Lanes, NodePage, NodeReader};
use crate::spatial::SpatialTree;

/// Where the entries at a point lie, from some id up to `next_id`.
#[derive(Debug, Default)]
pub(super) struct Way {
    /// The nodes that may hold them, not yet read.
    pub ends: SmallVec<[Link; 2]>,
    /// The first id that may lie elsewhere.
    pub next_id: Option<u64>,
}

/// One search for an entry, which [`crate::trees::structure::Structure::descend`] steers.
pub(crate) struct Descent<'s, 'a> {
    pub entry: EntryRef<'s>,
    visitor: &'s mut Visitor<'a>,
    reads_left: u32,
    way: Way,
}

impl<'s, 'a> Descent<'s, 'a> {
    pub(super) fn run(
        tree: &SpatialTree,
        visitor: &'s mut Visitor<'a>,
        entry: EntryRef<'s>,
    ) -> Result<Way> {
        let reads_left = visitor.page_count();
        let mut descent = Self { entry, visitor, reads_left, way: Way::default() };
        if let Some(root) = Link::to_root(tree) {
            tree.schema().tree().structure().descend(&mut descent, root)?;
        }
        Ok(descent.way)
    }

    pub fn nodes(&self) -> NodeReader<'a> {
        self.visitor.nodes
    }

    /// The first page of a node on the way.
    #[inline]
    pub fn read(&mut self, link: Link) -> Result<NodePage<'a>> {
        self.reads_left = self.reads_left.checked_sub(1).ok_or_else(|| in_loop(link.page))?;
        self.visitor.revisit(link)
    }

    /// Visits each link of the node that starts at `head`.
    #[inline]
    pub fn each_child(
        &mut self,
        head: &NodePage<'a>,
        mut visit: impl FnMut(&mut Self, &Lanes<'_>, usize),
    ) -> Result<()> {
        let mut page = Some(head.clone());
        while let Some(own) = page.filter(|page| page.own_children() > 0) {
            for slot in 0..own.own_children() {
                let (lanes, lane) = own.child_lane(slot);
                visit(self, &lanes, lane);
            }
            page = self.visitor.continuation(&own, &mut self.reads_left)?;
        }
        Ok(())
    }

    /// What `read` makes of link `index` of the node that starts at `head`.
    #[inline]
    pub fn child<T>(
        &mut self,
        head: &NodePage<'a>,
        mut index: usize,
        read: impl FnOnce(&Lanes<'_>, usize) -> T,
    ) -> Result<T> {
        let mut page = head.clone();
        while index >= page.own_children() {
            index -= page.own_children();
            page = (self.visitor.continuation(&page, &mut self.reads_left)?).ok_or_else(|| {
                Error::corrupt(head.id(), "it refers to a child that it does not have")
            })?;
        }
        let (lanes, lane) = page.child_lane(index);
        Ok(read(&lanes, lane))
    }

    /// Names a node whose own entries may include the one sought.
    #[inline]
    pub fn end_at(&mut self, link: Link) {
        self.way.ends.push(link);
    }

    /// Notes that the way may be another from `id` up.
    #[inline]
    pub fn part_at(&mut self, id: u64) {
        if id > self.entry.id {
            self.way.next_id = Some(self.way.next_id.map_or(id, |next| next.min(id)));
        }
    }

    /// Whether the cell at `level` of the link in `lane` holds the entry. Its first extra word is
    /// the bits of the id that the cell fixes.
    #[inline]
    pub fn enters_cell(&mut self, lanes: &Lanes<'_>, lane: usize, level: Level) -> bool {
        let (grid, first) = (&self.visitor.nodes.spec.grid, lanes.extra(lane, 0));
        let shared = grid.compare_by(self.entry, |axis| lanes.low(lane, axis), first).0;
        if level.min(shared) >= grid.point_level() {
            let last = first | !grid.id_prefix(u64::MAX, level);
            self.part_at(first);
            self.part_at(last.wrapping_add(1));
        }
        shared >= level
    }
}
