//! Builds an index from the records of its collection, within the memory budget.
//!
//! The first step only reads. It settles the types of the axes, gathers what each record gives, and
//! refuses a duplicate. The second step writes.

use std::collections::HashMap;
use std::ops::ControlFlow;

use orthant_pager::{PageSource, WriteTxn, check_interrupt};
use orthant_properties::axis;
use orthant_records::{RecordSorter, SortedRecords, Stored};
use orthant_trees::Budget;

use super::batch::{Claims, split_claim};
use super::scales::Sample;
use super::table::ValueTable;
use super::values::{Footprint, Part, coordinates, parts, split_footprint};
use super::{PropertyIndex, StoredIndex};
use crate::catalog::Descriptor;
use crate::geometries::store;
use crate::{Kind, PageId, PropertyType, Record, Result, Value};

/// The type of an axis is guessed from so many records that have every property of the index.
const RECORDS_TO_GUESS_FROM: usize = 1000;
/// A guess keeps no more of a text than this, which is longer than any number or time that matters.
const GUESSED_BYTES: usize = 64;
const RECORDS_BETWEEN_REPORTS: u64 = 4096;

/// Shows `visit` the place and the payload of a record.
pub(super) fn read_record<T>(
    pages: &dyn PageSource,
    collection: &Descriptor,
    id: u64,
    stored: Stored<'_>,
    visit: impl FnOnce(&[f64], &[u8]) -> T,
) -> Result<T> {
    let home = stored.page();
    let value = stored.into_value(pages, id)?;
    let place = Record::decode_point(collection, &value)?;
    let head_bytes = match collection.kind {
        Kind::Geometries => store::parse(pages, collection, id, home, &value)?.1.head_bytes,
        _ => 0,
    };
    Ok(visit(&place, &value[collection.records.point_bytes() + head_bytes..]))
}

/// Shows `visit` the id, the place and the payload of each record, until it breaks off.
pub(super) fn each_record(
    pages: &dyn PageSource,
    collection: &Descriptor,
    mut visit: impl FnMut(u64, &[f64], &[u8]) -> Result<ControlFlow<()>>,
) -> Result<()> {
    for record in collection.records.scan(pages) {
        check_interrupt()?;
        let (id, stored) = record?;
        if read_record(pages, collection, id, stored, |place, payload| visit(id, place, payload))??
            .is_break()
        {
            break;
        }
    }
    Ok(())
}

/// Builds every index of `collection` afresh.
pub(crate) fn rebuild_all(
    txn: &mut WriteTxn,
    collection: &mut Descriptor,
    budget: Budget,
) -> Result<()> {
    (0..collection.indexes.len())
        .try_for_each(|position| rebuild(txn, collection, position, budget))
}

/// Builds the index at `position` afresh.
pub(super) fn rebuild(
    txn: &mut WriteTxn,
    collection: &mut Descriptor,
    position: usize,
    budget: Budget,
) -> Result<()> {
    let index = &collection.indexes[position];
    let draft = Draft::gather(
        txn,
        collection,
        index.definition.clone(),
        index.seed(),
        budget,
        &mut |_| {},
    )?;
    let label = collection.label_page();
    let index = &mut collection.indexes[position];
    index.clear(txn)?;
    draft.fill(txn, index, label)
}

/// All that an index is to hold, before any of it has been written.
#[derive(Debug)]
pub(crate) struct Draft {
    /// An empty index like the one to be, without pages.
    model: StoredIndex,
    /// For each record its id, and then its values or its footprint. Equal values are mostly together.
    records: SortedRecords,
    coordinates: usize,
    budget: Budget,
}

impl Draft {
    /// Tells `report` now and then how many records it has read.
    pub fn gather(
        pages: &dyn PageSource,
        collection: &Descriptor,
        definition: PropertyIndex,
        seed: u64,
        budget: Budget,
        report: &mut dyn FnMut(u64),
    ) -> Result<Self> {
        let mut model = StoredIndex::empty(PageId(0), definition, collection.tree.schema(), seed)?;
        if model.is_undecided() {
            guess_axes(pages, collection, &mut model)?;
        }
        let budget = Budget { memory_bytes: budget.memory_bytes / 2, ..budget };
        let mut claims = Claims::new(budget.memory_bytes);
        let mut sorter = RecordSorter::new(budget.memory_bytes);
        let mut footprint = Footprint::default();
        let coordinates = collection.records.coordinates;
        let mut read = 0_u64;
        each_record(pages, collection, |id, place, payload| {
            footprint.fill(std::slice::from_ref(&model), id, place, payload);
            let values = split_footprint(&footprint.0, coordinates).1.next().unwrap_or_default();
            if model.definition.is_unique() {
                claims.push(&model, id, values)?;
            } else if !values.is_empty() {
                let code = first_coded(values).map_or(0, |value| model.table.first_code(value));
                footprint.0.extend(id.to_le_bytes());
                sorter.push(code, &footprint.0)?;
            }
            read += 1;
            if read.is_multiple_of(RECORDS_BETWEEN_REPORTS) {
                report(read);
            }
            Ok(ControlFlow::Continue(()))
        })?;
        report(read);
        let records = match model.definition.is_unique() {
            true => claims.check(&model, |_, _| Ok(()))?,
            false => sorter.finish()?,
        };
        Ok(Self { model, records, coordinates, budget })
    }

    /// Writes it as a new index of `collection`.
    pub fn create(self, txn: &mut WriteTxn, collection: &mut Descriptor) -> Result<()> {
        let label = collection.label_page();
        let definition = self.model.definition.clone();
        let mut index = StoredIndex::create(
            txn,
            label,
            definition,
            collection.tree.schema(),
            self.model.seed(),
        )?;
        self.fill(txn, &mut index, label)?;
        collection.indexes.push(index);
        Ok(())
    }

    /// Writes it into `index`, which is empty.
    fn fill(
        mut self,
        txn: &mut WriteTxn,
        index: &mut StoredIndex,
        collection: PageId,
    ) -> Result<()> {
        if index.definition != self.model.definition {
            index.definition = self.model.definition.clone();
            index.write_label(txn, collection)?;
        }
        if index.definition.is_unique() {
            while let Some((_, claim)) = self.records.next_record()? {
                check_interrupt()?;
                let (id, values) = split_claim(claim);
                let code = index.table.find(txn, values)?.code;
                index.table.put(txn, code, values, id)?;
                index.len += 1;
            }
            return Ok(());
        }
        self.fill_tree(txn, index)
    }

    fn fill_tree(mut self, txn: &mut WriteTxn, index: &mut StoredIndex) -> Result<()> {
        let Some(mut pile) = index.tree.as_ref().map(|tree| tree.pile(self.budget)) else {
            return Ok(());
        };
        let mut codes = RecentCodes::default();
        let mut sample = Sample::default();
        while let Some((_, record)) = self.records.next_record()? {
            check_interrupt()?;
            let Some((footprint, id)) = record.split_last_chunk() else { continue };
            let (place, mut values) = split_footprint(footprint, self.coordinates);
            let retain = |value: &[u8]| codes.retain(txn, &mut index.table, value);
            let values = values.next().unwrap_or_default();
            let properties = coordinates(values, &mut index.oddities, u64::saturating_add, retain)?;
            if let Some(entry) = index.entry(&place, &properties)? {
                sample.offer(entry.stored());
                pile.push(entry.entry(u64::from_le_bytes(*id)))?;
            }
        }
        drop(self.records);
        codes.flush(txn, &mut index.table)?;
        index.rescale(sample.points(), pile.len())?;
        if let Some(tree) = index.tree.as_mut().filter(|_| !pile.is_empty()) {
            tree.load(txn, pile)?;
            index.len = tree.root.len;
        }
        Ok(())
    }
}

fn first_coded(values: &[u8]) -> Option<&[u8]> {
    parts(values).find_map(|part| if let Part::Coded(value) = part { Some(value) } else { None })
}

/// Gives each axis without a type the one that suits the first records that the index is to hold.
fn guess_axes(
    pages: &dyn PageSource,
    collection: &Descriptor,
    index: &mut StoredIndex,
) -> Result<()> {
    let mut rows: Vec<Vec<Value>> = Vec::new();
    each_record(pages, collection, |id, _, payload| {
        let brief = |value: orthant_properties::Scalar<'_>| match value.spelling() {
            Some(text) if text.len() > GUESSED_BYTES => "long".into(),
            _ => Value::from(value.clone()),
        };
        rows.extend(index.read(id, payload).map(|values| values.into_iter().map(brief).collect()));
        Ok(if rows.len() < RECORDS_TO_GUESS_FROM {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        })
    })?;
    if rows.is_empty() {
        return Ok(());
    }
    for (position, property) in index.definition.properties.iter_mut().enumerate() {
        let guess = || {
            axis::guess(rows.iter().map(|row| row[position].scalar())).unwrap_or(PropertyType::Text)
        };
        property.property_type.get_or_insert_with(guess);
    }
    Ok(())
}

/// The codes of the latest values, each with the entries that the dictionary has yet to count.
#[derive(Default)]
struct RecentCodes {
    codes: HashMap<Vec<u8>, (u64, u64)>,
    size_bytes: usize,
}

impl RecentCodes {
    const MAX_BYTES: usize = 256 << 10;
    const BYTES_BESIDE_A_VALUE: usize = 64;

    fn retain(&mut self, txn: &mut WriteTxn, table: &mut ValueTable, value: &[u8]) -> Result<u64> {
        if let Some((code, uncounted)) = self.codes.get_mut(value) {
            *uncounted += 1;
            return Ok(*code);
        }
        if self.size_bytes > Self::MAX_BYTES {
            self.flush(txn, table)?;
        }
        let code = table.retain(txn, value, 1)?;
        self.codes.insert(value.to_vec(), (code, 0));
        self.size_bytes += value.len() + Self::BYTES_BESIDE_A_VALUE;
        Ok(code)
    }

    fn flush(&mut self, txn: &mut WriteTxn, table: &mut ValueTable) -> Result<()> {
        // In order of code, so that the same records always give the same writes.
        let mut pending: Vec<_> =
            self.codes.drain().filter(|(_, (_, uncounted))| *uncounted > 0).collect();
        pending.sort_unstable_by_key(|(_, (code, _))| *code);
        self.size_bytes = 0;
        pending
            .into_iter()
            .try_for_each(|(value, (_, uncounted))| table.retain(txn, &value, uncounted).map(drop))
    }
}
