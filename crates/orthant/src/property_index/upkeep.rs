//! What one write does to the property indexes of its collection.

use orthant_pager::{PageSource, WriteTxn};
use orthant_trees::Budget;

use super::StoredIndex;
use super::build::{read_record, rebuild};
use super::values::{Coordinates, Footprint, coordinates, split_footprint};
use crate::catalog::Descriptor;
use crate::{Error, Result};

/// What becomes of a record.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Write<'w> {
    /// It gets this place and this payload, whether or not it was there.
    Store(&'w [f64], &'w [u8]),
    /// It gets this place, if it is there.
    Move(&'w [f64]),
    /// It gets this payload, if it is there.
    Update(&'w [u8]),
    Remove,
}

impl<'w> Write<'w> {
    /// The new payload, or an empty one.
    #[inline]
    pub fn payload(self) -> &'w [u8] {
        match self {
            Self::Store(_, payload) | Self::Update(payload) => payload,
            Self::Move(_) | Self::Remove => &[],
        }
    }
}

/// What a record gives the indexes before a write and after it. Both are empty if there are no indexes.
#[derive(Debug, Default)]
#[must_use = "the indexes are wrong until it is applied"]
pub(crate) struct Upkeep {
    pub(super) id: u64,
    pub(super) before: Footprint,
    pub(super) after: Footprint,
}

impl Upkeep {
    /// Reads the record as it is. Call this before the write, and [`Self::apply`] after it.
    #[inline]
    pub fn prepare(
        pages: &dyn PageSource,
        collection: &Descriptor,
        id: u64,
        write: Write<'_>,
    ) -> Result<Self> {
        if collection.indexes.is_empty() {
            Ok(Self::default())
        } else {
            Self::read(pages, collection, id, write)
        }
    }

    fn read(
        pages: &dyn PageSource,
        collection: &Descriptor,
        id: u64,
        write: Write<'_>,
    ) -> Result<Self> {
        let mut upkeep = Self { id, ..Self::default() };
        let indexes = &collection.indexes;
        if let Some(stored) = collection.records.find(pages, id)? {
            read_record(pages, collection, id, stored, |place, payload| {
                upkeep.before.fill(indexes, id, place, payload);
                match write {
                    Write::Move(place) => upkeep.after.fill(indexes, id, place, payload),
                    Write::Update(payload) => upkeep.after.fill(indexes, id, place, payload),
                    Write::Store(..) | Write::Remove => {}
                }
            })?;
        }
        if let Write::Store(place, payload) = write {
            upkeep.after.fill(indexes, id, place, payload);
        }
        Ok(upkeep)
    }

    /// That of a write of which [`Footprint`] has made `after`.
    pub(super) fn of_footprint(
        pages: &dyn PageSource,
        collection: &Descriptor,
        id: u64,
        after: &[u8],
    ) -> Result<Self> {
        Ok(Self {
            after: Footprint(after.to_vec()),
            ..Self::read(pages, collection, id, Write::Remove)?
        })
    }

    /// Refuses the write if another record has its value in a unique index.
    pub fn check(&self, pages: &dyn PageSource, collection: &Descriptor) -> Result<()> {
        let (_, before) = split_footprint(&self.before.0, collection.records.coordinates);
        let (_, after) = split_footprint(&self.after.0, collection.records.coordinates);
        for (index, (old, new)) in collection.indexes.iter().zip(before.zip(after)) {
            if index.definition.is_unique()
                && !new.is_empty()
                && old != new
                && let Some(holder) = index.table.find(pages, new)?.number
            {
                return Err(index.duplicate(new, [holder, self.id]));
            }
        }
        Ok(())
    }

    /// Changes the indexes that the write concerns, once the record has been written.
    #[inline]
    pub fn apply(
        &self,
        txn: &mut WriteTxn,
        collection: &mut Descriptor,
        budget: Budget,
    ) -> Result<()> {
        if collection.indexes.is_empty() {
            return Ok(());
        }
        for position in self.apply_where_decided(txn, collection)? {
            rebuild(txn, collection, position, budget)?;
        }
        Ok(())
    }

    /// Gives the positions of the indexes that must be built, since this is the first record for them.
    fn apply_where_decided(
        &self,
        txn: &mut WriteTxn,
        collection: &mut Descriptor,
    ) -> Result<Vec<usize>> {
        let (old_place, before) = split_footprint(&self.before.0, collection.records.coordinates);
        let (new_place, after) = split_footprint(&self.after.0, collection.records.coordinates);
        let mut undecided = Vec::new();
        for (position, (index, (old, new))) in
            collection.indexes.iter_mut().zip(before.zip(after)).enumerate()
        {
            if index.is_undecided() {
                undecided.extend((!new.is_empty()).then_some(position));
            } else if old != new {
                index.remove(txn, self.id, &old_place, old)?;
                index.insert(txn, self.id, &new_place, new)?;
            } else if index.has_place && old_place != new_place && !new.is_empty() {
                index.relocate(txn, self.id, [&old_place, &new_place], new)?;
            }
        }
        Ok(undecided)
    }
}

impl StoredIndex {
    fn insert(&mut self, txn: &mut WriteTxn, id: u64, place: &[f64], values: &[u8]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        if self.definition.is_unique() {
            return self.insert_value(txn, id, values);
        }
        let properties = self.retain(txn, values)?;
        self.insert_entry(txn, id, place, &properties)?;
        self.rescale_if_due(txn, 1)
    }

    fn remove(&mut self, txn: &mut WriteTxn, id: u64, place: &[f64], values: &[u8]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        if self.definition.is_unique() {
            return self.remove_value(txn, id, values);
        }
        let properties = self.release(txn, values)?;
        self.remove_entry(txn, id, place, &properties)
    }

    /// Gives the record `id` these values in a unique index.
    pub(super) fn insert_value(
        &mut self,
        txn: &mut WriteTxn,
        id: u64,
        values: &[u8],
    ) -> Result<()> {
        // Any holder is a record of the same batch, which is about to give the value up.
        let slot = self.table.find(txn, values)?;
        self.len = self.len.saturating_add(slot.number.is_none().into());
        self.table.put(txn, slot.code, values, id)
    }

    pub(super) fn remove_value(
        &mut self,
        txn: &mut WriteTxn,
        id: u64,
        values: &[u8],
    ) -> Result<()> {
        // Another record of the same batch may have taken the value over.
        let slot = self.table.find(txn, values)?;
        if slot.number == Some(id) {
            self.table.records.remove(txn, slot.code)?;
            self.len = self.len.saturating_sub(1);
        }
        Ok(())
    }

    /// Counts one more entry with `values`, and gives its coordinates.
    pub(super) fn retain(&mut self, txn: &mut WriteTxn, values: &[u8]) -> Result<Coordinates> {
        let retain = |value: &[u8]| self.table.retain(txn, value, 1);
        coordinates(values, &mut self.oddities, u64::saturating_add, retain)
    }

    /// Counts one entry fewer with `values`, and gives the coordinates that it had.
    pub(super) fn release(&mut self, txn: &mut WriteTxn, values: &[u8]) -> Result<Coordinates> {
        let release = |value: &[u8]| self.table.release(txn, value);
        coordinates(values, &mut self.oddities, u64::saturating_sub, release)
    }

    #[cold]
    pub(super) fn lacks_entry(&self) -> Error {
        self.damaged("its property index lacks one of the records")
    }

    /// Moves an entry whose values stay, and so leaves the dictionary alone.
    fn relocate(
        &mut self,
        txn: &mut WriteTxn,
        id: u64,
        [from, to]: [&[f64]; 2],
        values: &[u8],
    ) -> Result<()> {
        let code_of = |value: &[u8]| Ok(self.table.find(txn, value)?.code);
        let properties =
            coordinates(values, &mut Default::default(), u64::saturating_add, code_of)?;
        self.remove_entry(txn, id, from, &properties)?;
        self.insert_entry(txn, id, to, &properties)
    }

    fn insert_entry(
        &mut self,
        txn: &mut WriteTxn,
        id: u64,
        place: &[f64],
        properties: &[f64],
    ) -> Result<()> {
        let Some(entry) = self.entry(place, properties)? else { return Ok(()) };
        if let Some(tree) = &mut self.tree {
            tree.insert(txn, id, &entry)?;
            self.len = tree.root.len;
        }
        Ok(())
    }

    fn remove_entry(
        &mut self,
        txn: &mut WriteTxn,
        id: u64,
        place: &[f64],
        properties: &[f64],
    ) -> Result<()> {
        let Some(entry) = self.entry(place, properties)? else { return Ok(()) };
        if let Some(tree) = &mut self.tree {
            if !tree.remove(txn, id, &entry)? {
                return Err(self.lacks_entry());
            }
            self.len = tree.root.len;
        }
        Ok(())
    }
}
