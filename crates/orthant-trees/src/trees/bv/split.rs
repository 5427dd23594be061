//! Splitting: a level gains a cell, which takes a third to two thirds of an overfull node.
//!
//! Two kinds of link can change home. Each lower level has one region that owns the new cell; if
//! the node held its link and its cell is larger, it now straddles the node's level and is promoted.
//! And if the node was a guard, either part may straddle less than the whole did, and is demoted.
//! No region is ever cut, so nothing below the node splits with it.

use orthant_pager::PageId;

use super::cell::{Cell, balanced_cell};
use super::draft::Draft;
use super::home::Move;
use super::node::{Link, name_at, occupancy, primaries};
use crate::error::{Error, Result};
use crate::node::Child;
use crate::trace::words::counted;
use crate::trace::{Event, EventKind};
use crate::witness;

impl Draft<'_, '_> {
    pub fn split(&mut self, id: PageId) -> Result<()> {
        let outer = self.region(id)?;
        let was_root = id == self.root;
        if was_root {
            self.grow_root(&outer)?;
        }
        let (level, found) = (outer.level(), self.locate(&outer)?);
        let inner = self.create_inner(id)?;
        let promoted = self.promote_around(id, inner.cell(), found.place.node)?;
        self.hand_over(id, &inner)?;
        self.change(found.place.node)?.children.push(inner.clone());
        self.tell_of_split(id, &inner)?;
        if was_root {
            self.nodes.tell(|| Event::growth(self.root, &[id, inner.page]));
        }
        if found.holder_level > level + 1 {
            witness::measure("guard split", level as usize);
            for part in [&outer, &inner] {
                if self.demote(part, level + 1)? {
                    witness::measure("demotion after a split", level as usize);
                }
            }
        }
        let lifting = Move { from: id, to: found.place.node };
        promoted.iter().try_for_each(|guard| self.finish_promotion(guard, lifting, level + 1))
    }

    fn tell_of_split(&self, id: PageId, inner: &Child) -> Result<()> {
        let node = self.node(inner.page)?;
        self.nodes.tell(|| {
            let text = format!(
                "{} {id} splits: {} becomes a hole in it, and goes with {} to the new page {}",
                name_at(node.level),
                inner.cell().describe(self.grid),
                counted(occupancy(node), if node.level == 0 { "entry" } else { "primary" }),
                inner.page
            );
            Event::new(EventKind::Split, [id, inner.page], text)
        });
        Ok(())
    }

    /// Puts a new root above the old one, whose region is `everything`.
    fn grow_root(&mut self, everything: &Child) -> Result<()> {
        self.height += 1;
        self.root = self.create(self.height, everything.cell())?.page;
        self.change(self.root)?.children.push(everything.clone());
        Ok(())
    }

    /// Chooses the cell to split off the node at `id`, and makes an empty node for it.
    fn create_inner(&mut self, id: PageId) -> Result<Child> {
        let node = self.node(id)?.clone();
        let entries = node.entries.iter().map(|entry| Cell::of(self.grid, entry));
        let cell =
            balanced_cell(self.grid, entries.chain(primaries(&node).map(Link::cell)).collect());
        self.create(
            node.level,
            cell.ok_or_else(|| Error::corrupt(id, "it holds an entry or a region twice"))?,
        )
    }

    /// Moves to `holder` the links of the node at `id` whose regions lie on both sides of `cell`.
    fn promote_around(&mut self, id: PageId, cell: Cell<'_>, holder: PageId) -> Result<Vec<Child>> {
        let (level, mut promoted) = (self.node(id)?.level, Vec::new());
        if level == 0 {
            return Ok(promoted);
        }
        let guards = self.search(cell, 0)?;
        for below in 0..level {
            let owner = guards.owner(below)?;
            if owner.place.node == id && owner.tag.bits < cell.bits {
                witness::measure("promotion", (level - below) as usize);
                let link = self.take_link(owner)?;
                self.change(holder)?.children.push(link.clone());
                promoted.push(link);
            }
        }
        Ok(promoted)
    }

    /// Moves what lies in the cell of `inner` from the node at `id` to the node of `inner`.
    fn hand_over(&mut self, id: PageId, inner: &Child) -> Result<()> {
        let (grid, cell) = (self.grid, inner.cell());
        let node = self.change(id)?;
        let entries = node.entries.extract(|entry| cell.contains(grid, Cell::of(grid, entry)));
        let links = node.children.extract_if(.., |link| cell.contains(grid, link.cell())).collect();
        let node = self.change(inner.page)?;
        (node.entries, node.children) = (entries, links);
        Ok(())
    }
}
