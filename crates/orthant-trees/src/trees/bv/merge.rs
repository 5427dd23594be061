//! Merging: a level loses a cell, whose region rejoins the one in which it was a hole.
//!
//! Two kinds of link can change home. The joined region may straddle more than either part did, and
//! is promoted. And each lower level has one region that owned the lost cell, which may straddle
//! one level fewer and be demoted. If the joined node is overfull it splits afresh, which is how
//! neighbours share out their contents.

use std::cmp::Reverse;

use orthant_pager::PageId;

use super::cell::Cell;
use super::draft::Draft;
use super::home::Move;
use super::node::{Link, name_at};
use crate::error::{Error, Result};
use crate::node::Child;
use crate::trace::{Event, EventKind};
use crate::witness;

impl Draft<'_, '_> {
    /// Merges an underfull node with one of its holes, or else with the region around it. A hole
    /// comes first since the contents of a larger cell may be far away.
    pub fn merge(&mut self, id: PageId) -> Result<()> {
        let region = self.region(id)?;
        if let Some(hole) = self.nearby_hole(&region)? {
            witness::measure("merge with a hole", region.level() as usize);
            return self.join(&region, &hole);
        }
        // The only region of its level has no partner, and is about to become the root.
        let Some(around) = self.region_around(&region)? else { return Ok(()) };
        witness::measure("merge outward", region.level() as usize);
        self.join(&around, &region)
    }

    /// Replaces a root that has one link by the node that it leads to.
    pub fn drop_needless_root(&mut self) -> Result<()> {
        let [only] = &self.node(self.root)?.children[..] else { return Ok(()) };
        let (level, heir) = (only.level(), self.open(only.clone())?);
        self.nodes.tell(|| Event::shrinking(self.root, heir));
        self.free(self.root)?;
        (self.root, self.height) = (heir, level);
        self.change(heir).map(drop)
    }

    /// The region in which `region` is a hole.
    fn region_around(&mut self, region: &Child) -> Result<Option<Child>> {
        let Some(doubled) = region.cell().doubled() else { return Ok(None) };
        let around = self.owner(doubled, region.level())?;
        self.link(around).map(Some)
    }

    /// A hole directly in `region`, near its contents. One is sure to be found only in the cell of
    /// everything, which has no other partner.
    fn nearby_hole(&mut self, region: &Child) -> Result<Option<Child>> {
        let Some(mut hole) = self.nearby_cell_within(region)? else { return Ok(None) };
        while let Some(around) = self.region_around(&hole)? {
            if around.page == region.page {
                return Ok(Some(hole));
            }
            hole = around;
        }
        Err(Error::corrupt(region.page, "a search from within its cell passes it by"))
    }

    /// A region of the same level whose cell `region` encloses.
    fn nearby_cell_within(&mut self, region: &Child) -> Result<Option<Child>> {
        let (grid, level, cell) = (self.grid, region.level(), region.cell());
        let mut walk = self.walk_from_owners(Cell::of(grid, cell.witness), level)?;
        while let Some(id) = walk.pop() {
            let links = self.links_within(id, cell, level)?;
            let holes = links
                .iter()
                .filter(|link| link.level() == level && cell.encloses(grid, link.cell()));
            let nearness = |hole: &&Child| {
                (grid.parting(cell.witness, hole.cell().witness), Reverse(hole.cell().bits))
            };
            if let Some(nearest) = holes.max_by_key(nearness) {
                return Ok(Some(nearest.clone()));
            }
            if cell.doubled().is_none() {
                for link in links.into_iter().filter(|link| link.level() > level) {
                    walk.push(self.open(link)?);
                }
            }
        }
        Ok(None)
    }

    /// Gives the region and the contents of `hole` to `outer`, in which it lies directly.
    fn join(&mut self, outer: &Child, hole: &Child) -> Result<()> {
        let (level, kept, lost) = (outer.level(), self.locate(outer)?, self.locate(hole)?);
        self.open_match(kept)?;
        self.open_match(lost)?;
        self.take_link(lost)?;
        let mut freed = self.free(hole.page)?;
        let node = self.change(outer.page)?;
        node.entries.append(&mut freed.entries);
        node.children.append(&mut freed.children);
        self.nodes.tell(|| {
            let text = format!(
                "{} {} is merged into page {}, in which it was a hole, since one of them is \
                 underfull",
                name_at(level),
                hole.page,
                outer.page
            );
            Event::new(EventKind::Merge, [hole.page, outer.page], text)
        });
        if kept.place.node != lost.place.node {
            witness::measure("merge across parents", level as usize);
            self.move_link(kept, self.root)?;
            self.finish_promotion(outer, Move { from: kept.place.node, to: self.root }, level + 1)?;
        }
        (0..level).try_for_each(|below| self.release_guard(hole.cell(), below, level))
    }

    /// Demotes the owner of `cell` at level `below`, if it lay above `level` only on account of `cell`.
    fn release_guard(&mut self, cell: Cell<'_>, below: u32, level: u32) -> Result<()> {
        let found = self.owner(cell, below)?;
        if self.demote(&self.link(found)?, level)? {
            witness::measure("demotion after a merge", below as usize);
        }
        Ok(())
    }
}
