//! The upkeep of many writes that hold together or not at all, such as those of a load.
//!
//! They are checked as a whole, so two records may exchange their unique values. What each gives the
//! indexes waits in a sorter, on disk if need be.

use orthant_pager::{PageSource, WriteTxn, check_interrupt};
use orthant_records::{RecordSorter, SortedRecords};
use orthant_trees::Budget;

use super::build::{rebuild, rebuild_all};
use super::values::{Footprint, split_footprint};
use super::{SortedUpkeep, StoredIndex, Upkeep};
use crate::Result;
use crate::catalog::Descriptor;

/// Roughly how many records an index can be built from in the time that it takes to insert one.
const BUILDING_GAIN: u64 = 4;

/// Whether to build the indexes of `collection` afresh is less work than to follow so many `writes`.
pub(crate) fn is_building_quicker(collection: &Descriptor, writes: u64) -> bool {
    writes > collection.tree.root.len / BUILDING_GAIN
}

#[derive(Debug)]
pub(crate) struct BatchUpkeep {
    /// By id.
    footprints: RecordSorter,
    footprint: Footprint,
    len: u64,
    budget: Budget,
}

/// A batch that no unique index has refused.
#[derive(Debug)]
pub(crate) struct CheckedBatch {
    footprints: SortedRecords,
    len: u64,
    budget: Budget,
}

impl BatchUpkeep {
    /// Takes the share of `budget` that the indexes of `collection` need, which is none if it has none.
    pub fn new(collection: &Descriptor, budget: &mut Budget) -> Self {
        let memory_bytes = if collection.indexes.is_empty() { 0 } else { budget.memory_bytes / 2 };
        budget.memory_bytes -= memory_bytes;
        // The other half of the share is for the sorts of the check, and then for a build.
        let budget = Budget { memory_bytes: memory_bytes / 2, ..*budget };
        Self {
            footprints: RecordSorter::new(memory_bytes / 2),
            footprint: Footprint::default(),
            len: 0,
            budget,
        }
    }

    /// Notes that the record `id` is to have this place and payload.
    #[inline]
    pub fn push(
        &mut self,
        collection: &Descriptor,
        id: u64,
        place: &[f64],
        payload: &[u8],
    ) -> Result<()> {
        if collection.indexes.is_empty() {
            return Ok(());
        }
        self.footprint.fill(&collection.indexes, id, place, payload);
        self.len += 1;
        Ok(self.footprints.push(id, &self.footprint.0)?)
    }

    /// Refuses a unique value that two records of the batch would share, or one with a record outside it.
    pub fn check(self, pages: &dyn PageSource, collection: &Descriptor) -> Result<CheckedBatch> {
        let Self { footprints, len, budget, .. } = self;
        let mut batch = CheckedBatch { footprints: footprints.finish()?, len, budget };
        for (position, index) in collection.indexes.iter().enumerate() {
            if index.definition.is_unique() {
                batch.check_unique(pages, index, position, collection.records.coordinates)?;
                batch.footprints.rewind()?;
            }
        }
        Ok(batch)
    }
}

impl CheckedBatch {
    fn check_unique(
        &mut self,
        pages: &dyn PageSource,
        index: &StoredIndex,
        position: usize,
        coordinates: usize,
    ) -> Result<()> {
        let mut claims = Claims::new(self.budget.memory_bytes / 2);
        while let Some((id, footprint)) = self.footprints.next_record()? {
            let values =
                split_footprint(footprint, coordinates).1.nth(position).unwrap_or_default();
            claims.push(index, id, values)?;
        }
        // By the id of each record whose value one of the batch claims: that one's id, and the value.
        let mut contested = RecordSorter::new(self.budget.memory_bytes / 2);
        claims.check(index, |id, values| match index.table.find(pages, values)?.number {
            Some(holder) if holder != id => {
                Ok(contested.push(holder, &[&id.to_le_bytes(), values].concat())?)
            }
            _ => Ok(()),
        })?;

        // A holder that is in the batch gives its value up, or it would have claimed it too.
        let mut contested = contested.finish()?;
        self.footprints.rewind()?;
        let mut written = self.footprints.next_record()?.map(|(id, _)| id);
        while let Some((holder, claim)) = contested.next_record()? {
            while written.is_some_and(|id| id < holder) {
                written = self.footprints.next_record()?.map(|(id, _)| id);
            }
            if written != Some(holder) {
                let (id, values) = split_claim(claim);
                return Err(index.duplicate(values, [holder, id]));
            }
        }
        Ok(())
    }

    /// Has `store` write the records, each of which was pushed once, and brings the indexes into step.
    pub fn apply(
        mut self,
        txn: &mut WriteTxn,
        collection: &mut Descriptor,
        store: impl FnOnce(&mut WriteTxn, &mut Descriptor) -> Result<()>,
    ) -> Result<()> {
        if is_building_quicker(collection, self.len) {
            drop(self.footprints);
            store(txn, collection)?;
            // Both the load's memory and that of the footprints are free by now.
            let budget = Budget { memory_bytes: 4 * self.budget.memory_bytes, ..self.budget };
            return rebuild_all(txn, collection, budget);
        }
        let mut changes = SortedUpkeep::new(collection, self.budget);
        while let Some((id, footprint)) = self.footprints.next_record()? {
            check_interrupt()?;
            let upkeep = Upkeep::of_footprint(txn, collection, id, footprint)?;
            changes.push(txn, collection, &upkeep)?;
        }
        let undecided = changes.apply(txn, collection)?;
        store(txn, collection)?;
        undecided
            .into_iter()
            .try_for_each(|position| rebuild(txn, collection, position, self.budget))
    }
}

/// The values that some records want in a unique index, sorted so that equal ones meet.
#[derive(Debug)]
pub(super) struct Claims(RecordSorter);

impl Claims {
    pub fn new(memory_bytes: usize) -> Self {
        Self(RecordSorter::new(memory_bytes))
    }

    pub fn push(&mut self, index: &StoredIndex, id: u64, values: &[u8]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        Ok(self.0.push(index.table.first_code(values), &[&id.to_le_bytes(), values].concat())?)
    }

    /// Shows `visit` the id and the values of each claim, in order of its code.
    pub fn for_each(self, mut visit: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
        let mut sorted = self.0.finish()?;
        while let Some((_, claim)) = sorted.next_record()? {
            check_interrupt()?;
            let (id, values) = split_claim(claim);
            visit(id, values)?;
        }
        Ok(())
    }

    /// Refuses a value that two records claim. Shows `visit` each other claim, in order of its code, and
    /// gives them all again from the first.
    pub fn check(
        self,
        index: &StoredIndex,
        mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<SortedRecords> {
        let mut sorted = self.0.finish()?;
        let mut latest_code = None;
        let mut same_code: Vec<(u64, Vec<u8>)> = Vec::new();
        while let Some((code, claim)) = sorted.next_record()? {
            check_interrupt()?;
            if latest_code.replace(code) != Some(code) {
                same_code.clear();
            }
            let (id, values) = split_claim(claim);
            match same_code.iter().find(|(_, other)| other == values) {
                Some(&(other, _)) if other != id => {
                    return Err(index.duplicate(values, [other, id]));
                }
                Some(_) => {}
                None => {
                    visit(id, values)?;
                    same_code.push((id, values.to_vec()));
                }
            }
        }
        sorted.rewind()?;
        Ok(sorted)
    }
}

/// The id and the values of a claim.
pub(super) fn split_claim(claim: &[u8]) -> (u64, &[u8]) {
    let (id, values) = claim.split_first_chunk().unwrap_or((&[0; 8], &[]));
    (u64::from_le_bytes(*id), values)
}
