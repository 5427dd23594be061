//! A collection: an index, and the records that give each id its coordinates and payload.

mod hits;
mod layout;
mod loader;
mod lookups;
mod mutable;
mod record;
mod removal;

use std::ops::Deref;

pub use hits::{HitRecords, NeighborRecord, NeighborRecords};
pub use layout::Layout;
pub(crate) use loader::Load;
pub use loader::Loader;
pub use lookups::Records;
pub(crate) use lookups::{Fetcher, growing_batch};
use lookups::{Lookups, Scanned};
pub use mutable::CollectionMut;
pub(crate) use mutable::{reindex, remove};
pub use record::{MAX_PAYLOAD_BYTES, Payload, Record, RecordRef};
pub(crate) use removal::Removal;

use crate::{Index, Result};

/// Records with unique ids. It dereferences to the [`Index`] of their coordinates, for queries.
///
/// This is the fast path, which knows no properties. Most programs want a [`Dataset`](crate::Dataset).
///
/// To read the records of a query's hits, call [`Hits::records`](crate::Hits::records) or
/// [`Neighbors::records`](crate::Neighbors::records). That is many times faster than [`Self::get`].
#[derive(Debug)]
pub struct Collection<'t> {
    pub(crate) index: Index<'t>,
}

impl Collection<'_> {
    /// How it keeps its records.
    pub fn layout(&self) -> Layout {
        self.descriptor.layout().unwrap_or(Layout::ById)
    }

    /// The record with this id.
    pub fn get(&self, id: u64) -> Result<Option<Record>> {
        let collection = self.whole()?;
        let Some(stored) = collection.records.find(self.pages, id)? else { return Ok(None) };
        let value = stored.into_value(self.pages, id)?;
        if value.len() < collection.records.point_bytes() {
            return Err(record::too_short(collection));
        }
        Ok(Some(RecordRef::new(id, value, collection.records.coordinates).into_owned()))
    }

    /// The record of each id, in the same order, or `None` where there is none.
    ///
    /// The ids are looked up about a hundred at a time, so their waits for memory and for the disk
    /// overlap. The stream ends after its first error.
    ///
    /// ```
    /// # use orthant::{Database, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("places.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut places = tx.open_collection("places", Schema::geo())?;
    /// places.insert(7, [2.3488, 48.85341], "Paris")?;
    ///
    /// let found = places.get_many([8, 7])?.collect::<orthant::Result<Vec<_>>>()?;
    /// assert!(found[0].is_none());
    /// assert!(found[1].as_ref().is_some_and(|record| record.payload == b"Paris"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn get_many(
        &self,
        ids: impl IntoIterator<Item = u64>,
    ) -> Result<impl Iterator<Item = Result<Option<RecordRef<'_>>>>> {
        self.whole()?;
        Ok(Lookups::new(self, ids.into_iter()))
    }

    /// Every record, in the order of the pages that hold them: the fastest way through all of them.
    ///
    /// The stream ends after its first error.
    pub fn scan(&self) -> Result<impl Iterator<Item = Result<RecordRef<'_>>>> {
        self.whole()?;
        Ok(Scanned::new(self))
    }

    /// Every record, in order of id. Where the order does not matter, [`Self::scan`] is faster.
    pub fn records(&self) -> Result<Records<'_>> {
        self.records_from(0)
    }

    /// The records from id `first` up, in order.
    pub fn records_from(&self, first: u64) -> Result<Records<'_>> {
        self.whole()?;
        Ok(Records::new(self, first))
    }

    /// The highest id stored.
    pub fn last_id(&self) -> Result<Option<u64>> {
        Ok(self.whole()?.records.ids.last_key(self.pages)?)
    }
}

impl<'t> Deref for Collection<'t> {
    type Target = Index<'t>;

    #[inline]
    fn deref(&self) -> &Index<'t> {
        &self.index
    }
}
