//! Bulk loading: records are sorted into the order of each tree, on disk if need be.

use orthant_pager::WriteTxn;
use zerocopy::IntoBytes;

use super::removal::remove_rows;
use super::{Displaced, RecordStore};
use crate::by_place::Append;
use crate::by_place::bucket::room_bytes;
use crate::error::{Error, Result};
use crate::key::PlaceOrder;
use crate::{MAX_VALUE_BYTES, RecordBuilder, RecordSorter, Segments, SortedRecords};

/// Records on their way into a [`RecordStore`].
#[derive(Debug)]
pub struct RecordLoad<O> {
    /// What the tree of ids is to hold.
    by_id: RecordSorter,
    /// What the buckets are to hold, if there are any.
    by_place: Option<RecordSorter<O>>,
    point_bytes: usize,
    /// The room that the records take in buckets.
    bucket_bytes: u64,
    last_id: Option<u64>,
    /// Ids that ascend cannot repeat.
    ids_ascend: bool,
}

/// A [`RecordLoad`] that is sorted, and has no id twice.
#[derive(Debug)]
pub struct SortedLoad<O> {
    by_id: SortedRecords,
    by_place: Option<SortedRecords<O>>,
    bucket_bytes: u64,
}

/// What [`RecordStore::load`] may use.
#[derive(Clone, Copy, Debug)]
pub struct LoadOptions {
    /// The memory for a sort of the stored records that it replaces or moves.
    pub sort_bytes: usize,
    /// Whether the buckets may be left in more segments than they were.
    pub may_add_segment: bool,
}

impl<O: PlaceOrder> RecordLoad<O> {
    /// An empty load for `store`, which holds about `memory_bytes` of records.
    pub fn new(store: &RecordStore<O>, memory_bytes: usize) -> Self {
        let place_bytes = if store.buckets.is_some() { memory_bytes / 4 * 3 } else { 0 };
        let by_place =
            |buckets: &Segments<O>| RecordSorter::by(buckets.order().clone(), place_bytes);
        Self {
            by_id: RecordSorter::new(memory_bytes - place_bytes),
            by_place: store.buckets.as_ref().map(by_place),
            point_bytes: store.point_bytes(),
            bucket_bytes: 0,
            last_id: None,
            ids_ascend: true,
        }
    }

    /// Adds a record, whose value must start with its coordinates.
    #[inline]
    pub fn push(&mut self, id: u64, value: &[u8]) -> Result<()> {
        if value.len() > MAX_VALUE_BYTES {
            return Err(Error::TooLong { bytes: value.len() });
        }
        self.ids_ascend &= self.last_id.replace(id) < Some(id);
        let Some(by_place) = &mut self.by_place else { return self.by_id.push(id, value) };
        by_place.push(id, value)?;
        self.bucket_bytes += room_bytes(value, self.point_bytes) as u64;
        self.by_id.push(id, by_place.order().key(id, value).place.as_bytes())
    }

    /// Sorts the records, or gives an id that was pushed twice.
    pub fn sort(self) -> Result<Result<SortedLoad<O>, u64>> {
        let (mut by_id, mut last) = (self.by_id.finish()?, None);
        if !self.ids_ascend {
            while let Some((id, _)) = by_id.next_record()? {
                if last.replace(id) == Some(id) {
                    return Ok(Err(id));
                }
            }
            by_id.rewind()?;
        }
        let by_place = self.by_place.map(RecordSorter::finish).transpose()?;
        Ok(Ok(SortedLoad { by_id, by_place, bucket_bytes: self.bucket_bytes }))
    }
}

impl<O: PlaceOrder> RecordStore<O> {
    /// Adds the records of a load that was made for this store. `displace` is told of each record
    /// that one of them replaces.
    pub fn load<E: From<Error>>(
        &mut self,
        txn: &mut WriteTxn,
        SortedLoad { mut by_id, by_place, bucket_bytes }: SortedLoad<O>,
        LoadOptions { sort_bytes, may_add_segment }: LoadOptions,
        mut displace: impl FnMut(u64, Displaced) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some(buckets) = &mut self.buckets {
            remove_rows(txn, buckets, &mut self.ids, &mut by_id, sort_bytes, &mut displace)?;
        }
        let last_stored = self.ids.last_key(txn)?;
        let mut next = by_id.next_record()?;
        let append = next
            .filter(|(lowest_id, _)| may_add_segment && Some(*lowest_id) > last_stored)
            .map(|(first_id, _)| Append { first_id, size_bytes: bucket_bytes });
        while let Some((id, value)) = next.filter(|(id, _)| Some(*id) <= last_stored) {
            if self.buckets.is_some() {
                self.ids.insert(txn, id, value)?;
            } else if let Some(displaced) = self.put(txn, id, value)? {
                displace(id, displaced)?;
            }
            next = by_id.next_record()?;
        }
        // The rest lie beyond every stored id.
        let mut builder = RecordBuilder::onto(self.ids);
        while let Some((id, value)) = next {
            builder.push(txn, id, value)?;
            next = by_id.next_record()?;
        }
        self.ids = builder.finish();
        drop(by_id);
        if let (Some(buckets), Some(records)) = (&mut self.buckets, by_place) {
            buckets.load(txn, &mut self.ids, records, append, sort_bytes)?;
        }
        Ok(())
    }
}
