//! Bulk loading of a collection: the records are sorted, and their coordinates piled up for the
//! tree, both on disk if need be.

use std::collections::HashMap;

use orthant_pager::WriteTxn;
use orthant_records::{Displaced, LoadOptions, RecordLoad};
use orthant_trees::{Budget, Checked, Grid, Pile};

use super::mutable::lacks_entry;
use super::removal::StaleEntries;
use crate::catalog::{ColumnUpkeep, Descriptor};
use crate::property_index::BatchUpkeep;
use crate::transaction::Handle;
use crate::{Error, InputError, Point, Record, Result};

/// Gathers records to add to a collection at once. They need not fit in memory.
///
/// Nothing changes until [`Loader::finish`].
///
/// ```
/// # use orthant::{Database, Schema};
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::create(folder.path().join("places.db"))?;
/// # let tx = db.begin_write()?;
/// let mut places = tx.open_collection("places", Schema::geo())?;
/// let mut loader = places.loader();
/// loader.push(2988507, [2.3488, 48.85341], "Paris")?;
/// loader.push(2643743, [-0.12574, 51.50853], "London")?;
/// loader.finish()?;
/// assert_eq!(places.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing is added until `finish`"]
pub struct Loader<'c, 't> {
    pub(crate) handle: &'c mut Handle<'t>,
    load: Load,
    upkeep: BatchUpkeep,
    pub(crate) columns: ColumnUpkeep,
    /// Whether a temporary file failed, which leaves the load out of step with itself.
    failed: bool,
    value: Vec<u8>,
}

impl<'c, 't> Loader<'c, 't> {
    pub(super) fn new(handle: &'c mut Handle<'t>) -> Self {
        let mut budget = handle.sort_budget();
        let upkeep = BatchUpkeep::new(&handle.view.raw.descriptor, &mut budget);
        let load = Load::new(&handle.view.raw.descriptor, budget);
        Self {
            handle,
            load,
            upkeep,
            columns: ColumnUpkeep::Unread,
            failed: false,
            value: Vec::new(),
        }
    }

    /// Takes a record. One whose id is already stored will replace it.
    ///
    /// # Errors
    ///
    /// What [`CollectionMut::insert`](crate::CollectionMut::insert) refuses is refused here, and the
    /// load can go on without it.
    pub fn push(
        &mut self,
        id: u64,
        point: impl Into<Point>,
        payload: impl AsRef<[u8]>,
    ) -> Result<()> {
        self.ensure_whole()?;
        let point = self.handle.accept(point.into())?;
        let payload = payload.as_ref();
        Record::encode(point.coordinates(), payload, &mut self.value)?;
        let index = &self.handle.view.raw.index;
        self.columns.prepare(index.pages, &index.descriptor, payload)?;
        self.failed = true;
        self.load.push(id, &point, &self.value)?;
        self.upkeep.push(&index.descriptor, id, point.coordinates(), payload)?;
        self.columns.widen(payload);
        self.failed = false;
        Ok(())
    }

    /// Adds the records to the collection.
    ///
    /// # Errors
    ///
    /// [`InputError::DuplicateId`] if an id was pushed twice, and [`Error::Duplicate`] if a unique
    /// index refuses a value. Nothing is added then.
    pub fn finish(self) -> Result<()> {
        self.ensure_whole()?;
        self.handle.load(self.upkeep, self.columns, self.load.sort()?)
    }

    fn ensure_whole(&self) -> Result<()> {
        let cause = "an earlier record of this load could not be written";
        if self.failed { Err(Error::TempFile(std::io::Error::other(cause))) } else { Ok(()) }
    }
}

/// Records that have been checked, on their way into a collection's records and its index.
#[derive(Debug)]
pub(crate) struct Load {
    pile: Pile,
    records: RecordLoad<Grid>,
    /// For each of the two sorts of the records that it replaces.
    replaced: Budget,
}

impl Load {
    pub fn new(collection: &Descriptor, budget: Budget) -> Self {
        if collection.records.root().is_none() {
            return Self::afresh(collection, budget);
        }
        let eighths = |count| Budget { memory_bytes: budget.memory_bytes / 8 * count, ..budget };
        Self { replaced: eighths(1), ..Self::afresh(collection, eighths(6)) }
    }

    /// One for a collection that will be empty by the time of the change, so that nothing is replaced.
    pub fn afresh(collection: &Descriptor, budget: Budget) -> Self {
        let memory_bytes = budget.memory_bytes / 2;
        Self {
            pile: collection.tree.pile(Budget { memory_bytes, ..budget }),
            records: RecordLoad::new(&collection.records, memory_bytes),
            replaced: budget,
        }
    }

    #[inline]
    pub fn push(&mut self, id: u64, point: &Checked, value: &[u8]) -> Result<()> {
        self.pile.push(point.entry(id))?;
        Ok(self.records.push(id, value)?)
    }

    /// Refuses a repeated id, and else gives the change that stores the records.
    pub fn sort(self) -> Result<impl FnOnce(&mut WriteTxn, &mut Descriptor) -> Result<()>> {
        let sorted = self.records.sort()?.map_err(InputError::DuplicateId)?;
        Ok(move |txn: &mut WriteTxn, collection: &mut Descriptor| {
            let options = LoadOptions {
                sort_bytes: self.replaced.memory_bytes,
                may_add_segment: collection.may_use_format_3(txn)?,
            };
            let Descriptor { tree, records, .. } = collection;
            if orthant_trees::trace::is_listening() {
                // Each record is to be seen leaving its old place just before it takes its new one.
                let mut old_points = HashMap::new();
                records.load(txn, sorted, options, |id, Displaced(point)| {
                    let point = tree.accept(point[..].into()).map_err(|_| lacks_entry(tree))?;
                    old_points.insert(id, point);
                    Ok::<_, Error>(())
                })?;
                let found_all = tree.load_singly(txn, self.pile, |id| old_points.remove(&id))?;
                return if found_all { Ok(()) } else { Err(lacks_entry(tree)) };
            }
            let mut stale = StaleEntries::new(tree, self.replaced);
            let displace = |id, displaced| stale.push(tree, id, displaced);
            records.load(txn, sorted, options, displace)?;
            stale.remove(txn, tree)?;
            Ok(tree.load(txn, self.pile)?)
        })
    }
}
