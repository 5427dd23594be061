//! The right to change one index or collection.

use orthant_pager::WriteTxn;
use orthant_trees::{Budget, Checked, Pile};

use super::WriteTransaction;
use crate::catalog::{ColumnUpkeep, Descriptor};
use crate::collection::Removal;
use crate::property_index::{BatchUpkeep, Upkeep, Write};
use crate::{Collection, Error, Geometries, Index, PageId, Point, Result};

/// What [`crate::IndexMut`], [`crate::CollectionMut`] and [`crate::GeometriesMut`] share.
#[derive(Debug)]
pub(crate) struct Handle<'t> {
    transaction: &'t WriteTransaction,
    /// The reading side, whose descriptor is the only current one. It wraps the other two kinds.
    pub view: Geometries<'t>,
    changed: bool,
    columns: ColumnUpkeep,
    /// Set while the writes of a batch are made, whose unique values were checked together.
    pub is_in_checked_batch: bool,
}

impl<'t> Handle<'t> {
    pub(super) fn new(
        transaction: &'t WriteTransaction,
        descriptor: Descriptor,
        columns: ColumnUpkeep,
    ) -> Self {
        let view =
            Geometries { raw: Collection { index: Index::new(&transaction.pages, descriptor) } };
        Self { transaction, view, changed: false, columns, is_in_checked_batch: false }
    }

    pub fn sort_budget(&self) -> Budget {
        self.transaction.sort
    }

    #[inline]
    pub fn accept(&self, point: Point) -> Result<Checked> {
        Ok(self.view.raw.index.descriptor.tree.accept(point)?)
    }

    /// Makes a change whose input has been checked. If it fails, the transaction is aborted.
    #[inline]
    pub fn change<T>(
        &mut self,
        change: impl FnOnce(&mut WriteTxn, &mut Descriptor) -> Result<T>,
    ) -> Result<T> {
        let (index, mut state) = (&mut self.view.raw.index, self.transaction.pages.state.lock());
        state.ensure_usable()?;
        self.changed = true;
        index.torn = true;
        let value = state.change(|txn| change(txn, &mut index.descriptor))?;
        index.torn = false;
        Ok(value)
    }

    /// Makes the `change` that does `write` to the record `id`, and keeps the property indexes and the
    /// columns in step. Every write of one record comes here. If a unique index refuses it, nothing
    /// has changed.
    #[inline]
    pub fn write<T>(
        &mut self,
        id: u64,
        write: Write<'_>,
        change: impl FnOnce(&mut WriteTxn, &mut Descriptor) -> Result<T>,
    ) -> Result<T> {
        let upkeep = self.check(id, write)?;
        let budget = self.sort_budget();
        let index = &self.view.raw.index;
        self.columns.prepare(index.pages, index.whole()?, write.payload())?;
        let mut columns = std::mem::take(&mut self.columns);
        let value = self.change(|txn, collection| {
            let value = change(txn, collection)?;
            upkeep.map_or(Ok(()), |upkeep| upkeep.apply(txn, collection, budget))?;
            columns.widen(write.payload());
            columns.save(txn, collection)?;
            Ok(value)
        })?;
        self.columns = columns;
        Ok(value)
    }

    /// `None` if there are no property indexes.
    #[inline]
    fn check(&self, id: u64, write: Write<'_>) -> Result<Option<Upkeep>> {
        let index = &self.view.raw.index;
        if index.descriptor.indexes.is_empty() {
            return Ok(None);
        }
        self.transaction.pages.state.lock().ensure_usable()?;
        let upkeep = Upkeep::prepare(index.pages, &index.descriptor, id, write)?;
        if !self.is_in_checked_batch {
            upkeep.check(index.pages, &index.descriptor)?;
        }
        Ok(Some(upkeep))
    }

    /// Makes the change that `store`s the records of a load, unless a unique index refuses them.
    pub fn load(
        &mut self,
        upkeep: BatchUpkeep,
        mut columns: ColumnUpkeep,
        store: impl FnOnce(&mut WriteTxn, &mut Descriptor) -> Result<()>,
    ) -> Result<()> {
        self.transaction.pages.state.lock().ensure_usable()?;
        let index = &self.view.raw.index;
        let checked = upkeep.check(index.pages, &index.descriptor)?;
        self.change(|txn, collection| {
            // A page of metadata after the records would keep the file from shrinking when they go.
            columns.save(txn, collection)?;
            checked.apply(txn, collection, store)
        })?;
        self.columns = columns;
        Ok(())
    }

    /// Aborts the transaction, because `error` cut a change of many records short. Gives it back.
    pub fn abort(&mut self, error: Error) -> Error {
        self.transaction.pages.state.lock().abort(&error);
        self.view.raw.index.torn = true;
        error
    }

    /// The error for a hit of a search that a change then cannot find.
    pub fn lost_entry(&self) -> Error {
        misplaced(&self.view.raw.descriptor)
    }

    /// Removes the records that a search has found, and counts them.
    ///
    /// A search cannot run beside changes, which is why its hits have waited.
    pub fn remove_hits(&mut self, hits: Removal) -> Result<u64> {
        let expected = hits.len();
        self.change(|txn, collection| match hits.apply(txn, collection)? {
            removed if removed == expected => Ok(removed),
            _ => Err(misplaced(collection)),
        })
    }

    /// As [`Self::remove_hits`], for an index.
    pub fn remove_entries(&mut self, hits: Pile) -> Result<u64> {
        let expected = hits.len();
        self.change(|txn, index| {
            if index.tree.remove_all(txn, hits)? { Ok(expected) } else { Err(misplaced(index)) }
        })
    }

    /// The ids and the coordinates of an index's `hits`, for [`Self::remove_entries`].
    pub fn pile_up(&self, hits: impl Iterator<Item = Result<(u64, Point)>>) -> Result<Pile> {
        let mut pile = self.view.raw.index.descriptor.tree.pile(self.sort_budget());
        for hit in hits {
            let (id, point) = hit?;
            pile.push(self.accept(point).map_err(|_| self.lost_entry())?.entry(id))?;
        }
        Ok(pile)
    }
}

fn misplaced(descriptor: &Descriptor) -> Error {
    let page = descriptor.tree.root.page.unwrap_or(PageId(0));
    Error::Corrupt { page, reason: "the tree holds an entry that cannot be removed" }
}

impl Drop for Handle<'_> {
    fn drop(&mut self) {
        let (descriptor, mut state) =
            (&self.view.raw.index.descriptor, self.transaction.pages.state.lock());
        state.open.remove(&descriptor.name);
        if matches!(self.columns, ColumnUpkeep::Kept { .. }) {
            state.columns.insert(descriptor.label_page(), std::mem::take(&mut self.columns));
        }
        if self.changed {
            // A failure aborts the transaction, so its commit reports it.
            state.change(|txn| descriptor.save(txn)).ok();
        }
    }
}
