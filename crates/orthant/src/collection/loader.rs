//! Bulk loading of a collection: the records are sorted by id, and their coordinates piled up for
//! the tree, both on disk if need be.

use orthant_pager::WriteTxn;
use orthant_records::{RecordBuilder, RecordSorter, SortedRecords};
use orthant_trees::{Budget, Pile};

use super::mutable::unindex;
use crate::catalog::Descriptor;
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
    handle: &'c mut Handle<'t>,
    pile: Pile,
    records: RecordSorter,
    /// The ids again, so that a repeat is found before anything changes.
    ids: RecordSorter,
    /// Whether a temporary file failed, which leaves the three out of step.
    failed: bool,
    value: Vec<u8>,
}

impl<'c, 't> Loader<'c, 't> {
    pub(super) fn new(handle: &'c mut Handle<'t>) -> Self {
        let budget = handle.sort_budget();
        let eighth = budget.memory_bytes / 8;
        let pile = handle.view.descriptor.tree.pile(Budget { memory_bytes: 4 * eighth, ..budget });
        let (records, ids) = (RecordSorter::new(3 * eighth), RecordSorter::new(eighth));
        Self { handle, pile, records, ids, failed: false, value: Vec::new() }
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
        Record::encode(point.coordinates(), payload.as_ref(), &mut self.value)?;
        self.failed = true;
        self.pile.push(point.entry(id))?;
        self.records.push(id, &self.value)?;
        self.ids.push(id, &[])?;
        self.failed = false;
        Ok(())
    }

    /// Adds the records to the collection.
    ///
    /// # Errors
    ///
    /// [`InputError::DuplicateId`] if an id was pushed twice. Nothing is added then.
    pub fn finish(self) -> Result<()> {
        self.ensure_whole()?;
        refuse_repeats(self.ids.finish()?)?;
        let records = self.records.finish()?;
        self.handle.change(|txn, collection| {
            store(txn, collection, records)?;
            Ok(collection.tree.load(txn, self.pile)?)
        })
    }

    fn ensure_whole(&self) -> Result<()> {
        let cause = "an earlier record of this load could not be written";
        if self.failed { Err(Error::TempFile(std::io::Error::other(cause))) } else { Ok(()) }
    }
}

fn refuse_repeats(mut ids: SortedRecords) -> Result<()> {
    let mut last = None;
    while let Some((id, _)) = ids.next_record()? {
        if last.replace(id) == Some(id) {
            return Err(InputError::DuplicateId(id).into());
        }
    }
    Ok(())
}

/// Writes the records, and takes those that they replace out of the index.
fn store(
    txn: &mut WriteTxn,
    collection: &mut Descriptor,
    mut records: SortedRecords,
) -> Result<()> {
    if collection.records.root.is_none() {
        let mut builder = RecordBuilder::new(collection.records.owner);
        while let Some((id, value)) = records.next_record()? {
            builder.push(txn, id, value)?;
        }
        collection.records = builder.finish();
        return Ok(());
    }
    while let Some((id, value)) = records.next_record()? {
        unindex(txn, collection, id)?;
        collection.records.insert(txn, id, value)?;
    }
    Ok(())
}
