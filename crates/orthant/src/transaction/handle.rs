//! The right to change one index or collection.

use orthant_pager::WriteTxn;
use orthant_records::RecordSorter;
use orthant_trees::{Budget, Checked};

use super::WriteTransaction;
use crate::catalog::Descriptor;
use crate::{Collection, Error, Geometries, Index, PageId, Point, Record, Region, Result};

/// What [`crate::IndexMut`], [`crate::CollectionMut`] and [`crate::GeometriesMut`] share.
#[derive(Debug)]
pub(crate) struct Handle<'t> {
    transaction: &'t WriteTransaction,
    /// The reading side, whose descriptor is the only current one. It wraps the other two kinds.
    pub view: Geometries<'t>,
    changed: bool,
}

impl<'t> Handle<'t> {
    pub(super) fn new(transaction: &'t WriteTransaction, descriptor: Descriptor) -> Self {
        let view =
            Geometries { raw: Collection { index: Index::new(&transaction.pages, descriptor) } };
        Self { transaction, view, changed: false }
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

    /// Removes every entry in `region` through `remove`, and counts them.
    pub fn remove_region(
        &mut self,
        region: impl Region,
        remove: impl Fn(&mut WriteTxn, &mut Descriptor, u64, Point) -> Result<bool>,
    ) -> Result<u64> {
        // A search cannot run beside changes, so its hits wait in a sorter, on disk if need be.
        let (mut hits, mut value) =
            (RecordSorter::new(self.sort_budget().memory_bytes), Vec::new());
        for entry in self.view.raw.search(region)? {
            let entry = entry?;
            Record::encode(&entry.point, &[], &mut value)?;
            hits.push(entry.id, &value)?;
        }
        let (mut hits, mut removed) = (hits.finish()?, 0);
        self.change(|txn, descriptor| {
            while let Some((id, value)) = hits.next_record()? {
                let point = Record::decode_point(descriptor, value)?;
                if !remove(txn, descriptor, id, point)? {
                    return Err(misplaced(descriptor));
                }
                removed += 1;
            }
            Ok(removed)
        })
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
        if self.changed {
            // A failure aborts the transaction, so its commit reports it.
            state.change(|txn| descriptor.save(txn)).ok();
        }
    }
}
