//! Changes to an index.

use std::ops::Deref;

use crate::transaction::Handle;
use crate::{Index, Point, Region, Result};

/// An index in a write transaction. It dereferences to an [`Index`] that sees the changes.
///
/// An index is a set: one id may stand at many places, and many ids at one. Drop the handle before
/// the commit.
#[derive(Debug)]
pub struct IndexMut<'t> {
    pub(crate) handle: Handle<'t>,
}

impl<'t> IndexMut<'t> {
    pub(crate) fn new(handle: Handle<'t>) -> Self {
        Self { handle }
    }

    /// Adds an entry, and says whether it is new.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if the coordinates are not finite or do not suit the
    /// schema. The transaction stays usable.
    pub fn insert(&mut self, id: u64, point: impl Into<Point>) -> Result<bool> {
        let point = self.handle.accept(point.into())?;
        self.handle.change(|txn, index| Ok(index.tree.insert(txn, id, &point)?))
    }

    /// Removes the entry with this id at these coordinates, and says whether there was one.
    pub fn remove(&mut self, id: u64, point: impl Into<Point>) -> Result<bool> {
        let point = self.handle.accept(point.into())?;
        self.handle.change(|txn, index| Ok(index.tree.remove(txn, id, &point)?))
    }

    /// Adds many entries at once: much faster than inserting them, and into fuller pages.
    ///
    /// They need not fit in memory. If one is refused, none is added.
    pub fn load<P: Into<Point>>(
        &mut self,
        entries: impl IntoIterator<Item = (u64, P)>,
    ) -> Result<()> {
        let mut pile = self.descriptor.tree.pile(self.handle.sort_budget());
        for (id, point) in entries {
            pile.push(self.handle.accept(point.into())?.entry(id))?;
        }
        self.handle.change(|txn, index| Ok(index.tree.load(txn, pile)?))
    }

    /// Removes every entry in `region`, and returns their number.
    pub fn remove_region(&mut self, region: impl Region) -> Result<u64> {
        let hits = self.search(region)?.map(|hit| hit.map(|entry| (entry.id, entry.point)));
        let hits = self.handle.pile_up(hits)?;
        self.handle.remove_entries(hits)
    }

    /// Removes every entry, and frees their pages.
    pub fn clear(&mut self) -> Result<()> {
        self.handle.change(|txn, index| index.clear(txn))
    }
}

impl<'t> Deref for IndexMut<'t> {
    type Target = Index<'t>;

    #[inline]
    fn deref(&self) -> &Index<'t> {
        &self.handle.view.raw
    }
}
