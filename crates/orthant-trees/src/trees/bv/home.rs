//! Finds a link's home, and demotes a guard that lies above it.
//!
//! Promotion needs no test of its own: a split or a merge lifts a link to a node that is sure to
//! hold its whole region, and it comes down from there as far as it can.

use std::collections::BTreeSet;

use orthant_pager::PageId;

use super::cell::Cell;
use super::draft::Draft;
use super::node::{Link, name_at};
use crate::error::Result;
use crate::node::Child;
use crate::trace::{Event, EventKind};

/// The nodes that held a link before and after.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub from: PageId,
    pub to: PageId,
}

/// Directory nodes to look through, lowest first, and each once whatever the pages say.
pub(super) struct Walk {
    pending: Vec<PageId>,
    seen: BTreeSet<PageId>,
}

impl Walk {
    pub fn push(&mut self, id: PageId) {
        if self.seen.insert(id) {
            self.pending.push(id);
        }
    }

    pub fn pop(&mut self) -> Option<PageId> {
        self.pending.pop()
    }
}

impl Draft<'_, '_> {
    /// Moves the link to `region` down to its home, which is known to be at `lowest` or above.
    /// Gives the move, if there was one.
    pub fn send_home(&mut self, region: &Child, lowest: u32) -> Result<Option<Move>> {
        let found = self.locate(region)?;
        for level in lowest..found.holder_level {
            if !self.straddles(region, level)? {
                let home = self.open_owner(region.cell(), level)?;
                self.move_link(found, home)?;
                return Ok(Some(Move { from: found.place.node, to: home }));
            }
        }
        Ok(None)
    }

    /// As [`Self::send_home`] for a guard that lies in its old home. Says whether it moved.
    pub fn demote(&mut self, guard: &Child, lowest: u32) -> Result<bool> {
        let Some(Move { from, to }) = self.send_home(guard, lowest)? else { return Ok(false) };
        let is_primary = self.node(to)?.level == guard.level() + 1;
        self.nodes.tell(|| {
            let text = format!(
                "the guard for {} {} straddles fewer levels, and is demoted from node {from} to \
                 node {to}, as a {}",
                name_at(guard.level()),
                guard.page,
                if is_primary { "primary" } else { "guard" }
            );
            Event::new(EventKind::Demote, [guard.page, from, to], text)
        });
        Ok(true)
    }

    /// Sends home a link that was lifted out of the node `from` into `holder`.
    pub fn finish_promotion(
        &mut self,
        region: &Child,
        Move { from, to: holder }: Move,
        lowest: u32,
    ) -> Result<()> {
        let home = self.send_home(region, lowest)?.map_or(holder, |step| step.to);
        if home != from {
            self.nodes.tell(|| {
                let text = format!(
                    "the region of {} {} straddles a boundary above it, and is promoted from node \
                     {from} to node {home}, as a guard",
                    name_at(region.level()),
                    region.page
                );
                Event::new(EventKind::Promote, [region.page, from, home], text)
            });
        }
        Ok(())
    }

    /// Whether `region` owns a cell of `level` other than its own.
    ///
    /// The link to such a cell lies in a node whose region meets `region`: one that owns the cell of
    /// `region`, or one whose cell `region` owns in turn.
    fn straddles(&mut self, region: &Child, level: u32) -> Result<bool> {
        let mut walk = self.walk_from_owners(region.cell(), level)?;
        while let Some(id) = walk.pop() {
            for link in self.links_within(id, region.cell(), level)? {
                let is_smaller = link.cell().bits > region.cell().bits;
                if is_smaller && self.owner(link.cell(), region.level())?.page == region.page {
                    if link.level() == level {
                        return Ok(true);
                    }
                    walk.push(self.open(link)?);
                }
            }
        }
        Ok(false)
    }

    /// A walk that starts with the owners of `cell` above `level`.
    pub fn walk_from_owners(&mut self, cell: Cell<'_>, level: u32) -> Result<Walk> {
        let guards = self.search(cell, level)?;
        let mut walk = Walk { pending: Vec::new(), seen: BTreeSet::new() };
        walk.push(self.root);
        for above in (level + 1..self.height).rev() {
            walk.push(guards.owner(above)?.page);
        }
        Ok(walk)
    }

    /// The links in the node at `id` that `cell` contains, from level `lowest` up.
    pub fn links_within(&self, id: PageId, cell: Cell<'_>, lowest: u32) -> Result<Vec<Child>> {
        let links = self.node(id)?.children.iter();
        Ok(links
            .filter(|link| link.level() >= lowest && cell.contains(self.grid, link.cell()))
            .cloned()
            .collect())
    }
}
