//! Removes many records of a collection at once.
//!
//! Each tree keeps them in another order. To remove one record after another would come back to every page
//! many times, and once the changed pages outgrow memory, each visit would be a read and a write. So there
//! are two other ways:
//!
//! - If most records stay, each tree loses its share in its own order.
//! - If most go, the others are loaded afresh, and the old pages are freed whole.

use orthant_pager::{WriteTxn, check_interrupt};
use orthant_records::{Displaced, RecordSorter, SortedRecords};
use orthant_trees::{Budget, Pile, SpatialTree};

use super::Load;
use super::mutable::lacks_entry;
use crate::catalog::Descriptor;
use crate::geometries::store::{free_shape, lacks_record};
use crate::property_index::{SortedUpkeep, Upkeep, Write, is_building_quicker, rebuild_all};
use crate::{Kind, Record, Result};

/// To copy so many bytes of the records that stay takes about as long as to remove one record.
const COPIED_BYTES_FOR_A_REMOVAL: u64 = 512;

/// The ids of records that are to go. They need not fit in memory.
#[derive(Debug)]
pub(crate) struct Removal {
    ids: RecordSorter,
    len: u64,
    /// What the ids leave of the transaction's.
    budget: Budget,
}

impl Removal {
    pub fn new(budget: Budget) -> Self {
        let id_bytes = budget.memory_bytes / 4;
        let budget = Budget { memory_bytes: budget.memory_bytes - id_bytes, ..budget };
        Self { ids: RecordSorter::new(id_bytes), len: 0, budget }
    }

    /// An id may come twice, or have no record.
    #[inline]
    pub fn push(&mut self, id: u64) -> Result<()> {
        self.len += 1;
        Ok(self.ids.push(id, &[])?)
    }

    /// The number of ids that were pushed.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Removes the records, and counts them.
    pub fn apply(self, txn: &mut WriteTxn, collection: &mut Descriptor) -> Result<u64> {
        let stored = collection.tree.root.len;
        let mut sorted =
            SortedRemoval { ids: self.ids.finish()?, len: self.len, budget: self.budget };
        match sorted.gather_others(txn, collection)? {
            Some(others) => sorted.start_afresh(txn, collection, others)?,
            None => sorted.remove_in_order(txn, collection)?,
        }
        Ok(stored.saturating_sub(collection.tree.root.len))
    }
}

struct SortedRemoval {
    ids: SortedRecords,
    len: u64,
    budget: Budget,
}

impl SortedRemoval {
    /// The records that stay, if to load them is less work than to remove the rest. This only reads.
    fn gather_others(&mut self, txn: &WriteTxn, collection: &Descriptor) -> Result<Option<Load>> {
        let most_records = collection.tree.root.len / 2;
        // A listener wants to see the tree shrink.
        if self.len <= most_records || orthant_trees::trace::is_listening() {
            return Ok(None);
        }
        let most_bytes = self.len.saturating_mul(COPIED_BYTES_FOR_A_REMOVAL);
        let mut others = Load::afresh(collection, self.budget);
        let (mut records, mut bytes) = (0, 0);
        let mut doomed = self.next_id()?;
        let mut all = collection.records.ids.iter_from(txn, 0);
        while let Some((id, _)) = all.next_stored()? {
            while doomed.is_some_and(|doomed| doomed < id) {
                doomed = self.next_id()?;
            }
            if doomed == Some(id) {
                continue;
            }
            check_interrupt()?;
            let stored =
                collection.records.find(txn, id)?.ok_or_else(|| lacks_record(collection))?;
            records += 1;
            bytes += stored.value_bytes() as u64;
            if records > most_records || bytes > most_bytes {
                self.ids.rewind()?;
                return Ok(None);
            }
            let value = stored.into_value(txn, id)?;
            let point = collection.tree.accept(Record::decode_point(collection, &value)?);
            others.push(id, &point.map_err(|_| lacks_entry(&collection.tree))?, &value)?;
        }
        self.ids.rewind()?;
        Ok(Some(others))
    }

    fn start_afresh(
        mut self,
        txn: &mut WriteTxn,
        collection: &mut Descriptor,
        others: Load,
    ) -> Result<()> {
        // The shapes that stay keep their pages.
        self.free_shapes(txn, collection)?;
        collection.clear_trees(txn)?;
        others.sort()?(txn, collection)?;
        rebuild_all(txn, collection, self.budget)
    }

    fn remove_in_order(mut self, txn: &mut WriteTxn, collection: &mut Descriptor) -> Result<()> {
        let builds_indexes = !collection.indexes.is_empty()
            && is_building_quicker(collection, self.len)
            && is_building_quicker(collection, self.count_stored(txn, collection)?);
        if !builds_indexes && !collection.indexes.is_empty() {
            let mut changes = SortedUpkeep::new(collection, self.budget);
            self.each_id(|id| {
                let upkeep = Upkeep::prepare(txn, collection, id, Write::Remove)?;
                changes.push(txn, collection, &upkeep)
            })?;
            changes.apply(txn, collection)?;
        }
        self.free_shapes(txn, collection)?;

        let half = Budget { memory_bytes: self.budget.memory_bytes / 2, ..self.budget };
        let Descriptor { tree, records, highest_removed_id, .. } = collection;
        let mut entries = StaleEntries::new(tree, half);
        records.remove_all(txn, &mut self.ids, half.memory_bytes, |id, displaced| {
            *highest_removed_id = id.max(*highest_removed_id);
            entries.push(tree, id, displaced)
        })?;
        entries.remove(txn, tree)?;
        if builds_indexes { rebuild_all(txn, collection, self.budget) } else { Ok(()) }
    }

    /// The number of records that will go, which is lower than `len` if ids repeat or have no record.
    fn count_stored(&mut self, txn: &WriteTxn, collection: &Descriptor) -> Result<u64> {
        let mut count = 0;
        self.each_id(|id| {
            count += u64::from(collection.records.ids.find(txn, id)?.is_some());
            Ok(())
        })?;
        Ok(count)
    }

    fn free_shapes(&mut self, txn: &mut WriteTxn, collection: &Descriptor) -> Result<()> {
        if collection.kind != Kind::Geometries {
            return Ok(());
        }
        self.each_id(|id| free_shape(txn, collection, id))
    }

    /// Visits each id once, and rewinds.
    fn each_id(&mut self, mut visit: impl FnMut(u64) -> Result<()>) -> Result<()> {
        let mut previous = None;
        while let Some(id) = self.next_id()? {
            check_interrupt()?;
            if previous.replace(id) != Some(id) {
                visit(id)?;
            }
        }
        Ok(self.ids.rewind()?)
    }

    #[inline]
    fn next_id(&mut self) -> Result<Option<u64>> {
        Ok(self.ids.next_record()?.map(|(id, _)| id))
    }
}

/// The entries that a collection's tree still has for records which have been removed or replaced.
#[derive(Debug)]
pub(super) struct StaleEntries(Pile);

impl StaleEntries {
    pub fn new(tree: &SpatialTree, budget: Budget) -> Self {
        Self(tree.pile(budget))
    }

    pub fn push(&mut self, tree: &SpatialTree, id: u64, Displaced(point): Displaced) -> Result<()> {
        let point = tree.accept(point[..].into()).map_err(|_| lacks_entry(tree))?;
        Ok(self.0.push(point.entry(id))?)
    }

    pub fn remove(self, txn: &mut WriteTxn, tree: &mut SpatialTree) -> Result<()> {
        if tree.remove_all(txn, self.0)? { Ok(()) } else { Err(lacks_entry(tree)) }
    }
}
