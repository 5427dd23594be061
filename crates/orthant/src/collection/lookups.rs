//! Streams of records that are looked up a batch at a time.

use std::iter::FusedIterator;

use orthant_records::{Batch, RecordIter, Scan, Value};
use orthant_trees::Grid;

use super::record::{damaged, too_short};
use crate::{Error, Index, Record, RecordRef, Result};

/// The batch that a stream is handing out. It sees to it that an error comes in its turn, and last.
#[derive(Debug)]
pub(crate) struct Fetcher<'a> {
    index: &'a Index<'a>,
    batch: Batch<'a>,
    /// What stopped the batch from being filled.
    failure: Option<Error>,
    is_last: bool,
}

impl<'a> Fetcher<'a> {
    #[inline]
    pub fn new(index: &'a Index<'a>) -> Self {
        Self { index, batch: Batch::default(), failure: None, is_last: false }
    }

    /// Whether [`Self::refill`] is due.
    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.batch.remaining() == 0 && !self.is_last
    }

    /// Has `fill` add `len` records, with places of the axes given, and fetches them. Fewer than
    /// that are the stream's last.
    #[inline(never)]
    pub fn refill(&mut self, len: usize, fill: impl FnOnce(&mut Batch<'a>, usize) -> Result<()>) {
        let Index { descriptor, pages, .. } = self.index;
        let axes = descriptor.records.place_axes();
        self.batch.clear(len, axes);
        self.failure = fill(&mut self.batch, axes).err();
        self.is_last = self.failure.is_some() || self.batch.remaining() < len;
        self.batch.fetch(&descriptor.records, *pages);
    }

    /// The next record of the batch. An id that has none gives `missing`, or else an error.
    ///
    /// What is rare happens out of line and hands back little, so that the caller's loop builds each
    /// record in registers. Moving one through memory would take as long as finding it.
    #[inline(always)]
    fn next_or<T: From<RecordRef<'a>>>(&mut self, missing: Option<T>) -> Option<Result<T>> {
        let store = &self.index.descriptor.records;
        let Some((id, found)) = self.batch.take() else { return self.failure.take().map(Err) };
        let value = match found {
            Some(value) if value.len() >= store.point_bytes() => value,
            _ => match self.find_alone(missing.is_none()) {
                Ok(Some(value)) => value,
                Ok(None) => return missing.map(Ok),
                Err(error) => return Some(Err(*error)),
            },
        };
        Some(Ok(RecordRef::new(id, value, store.coordinates).into()))
    }

    /// The next record of a batch in which every id must have one.
    #[inline(always)]
    pub fn next_record(&mut self) -> Option<Result<RecordRef<'a>>> {
        self.next_or(None)
    }

    #[inline(never)]
    fn find_alone(&mut self, must_exist: bool) -> Result<Option<Value<'a>>, Box<Error>> {
        let Index { descriptor, pages, .. } = self.index;
        let error = match self.batch.find_alone(&descriptor.records, *pages) {
            Ok(Some(value)) if value.len() < descriptor.records.point_bytes() => {
                too_short(descriptor)
            }
            Ok(None) if must_exist => damaged(descriptor, "an indexed id has no record"),
            Ok(found) => return Ok(found),
            Err(error) => error.into(),
        };
        Err(Box::new(self.end(error)))
    }

    #[cold]
    fn end(&mut self, error: Error) -> Error {
        self.batch.clear(0, 0);
        (self.failure, self.is_last) = (None, true);
        error
    }
}

/// The length of the batch after `taken` records, in a stream that may be dropped at any point. At
/// most a third of its work is then wasted.
pub(crate) fn growing_batch(taken: usize) -> usize {
    (taken / 2).clamp(1, Batch::MAX_LEN)
}

/// The records of given ids.
#[derive(Debug)]
pub(super) struct Lookups<'a, I> {
    fetcher: Fetcher<'a>,
    ids: I,
}

impl<'a, I> Lookups<'a, I> {
    pub fn new(index: &'a Index<'a>, ids: I) -> Self {
        Self { fetcher: Fetcher::new(index), ids }
    }
}

impl<'a, I: Iterator<Item = u64>> Iterator for Lookups<'a, I> {
    type Item = Result<Option<RecordRef<'a>>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.fetcher.is_spent() {
            self.fetcher.refill(Batch::MAX_LEN, |batch, _| {
                self.ids.by_ref().take(Batch::MAX_LEN).for_each(|id| batch.push(id, []));
                Ok(())
            });
        }
        self.fetcher.next_or(Some(None))
    }
}

/// The records of a collection, in the order of their pages.
#[derive(Debug)]
pub(super) struct Scanned<'a> {
    fetcher: Fetcher<'a>,
    scan: Scan<'a, Grid>,
}

impl<'a> Scanned<'a> {
    pub fn new(index: &'a Index<'a>) -> Self {
        Self { fetcher: Fetcher::new(index), scan: index.descriptor.records.scan(index.pages) }
    }
}

impl<'a> Iterator for Scanned<'a> {
    type Item = Result<RecordRef<'a>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.fetcher.is_spent() {
            let len = Batch::MAX_LEN;
            self.fetcher.refill(len, |batch, _| Ok(batch.extend_by_scan(&mut self.scan, len)?));
        }
        self.fetcher.next_record()
    }
}

/// The records of a collection, in order of id. It ends after its first error.
#[derive(Debug)]
#[must_use = "nothing is read until it is iterated"]
pub struct Records<'a> {
    fetcher: Fetcher<'a>,
    ids: RecordIter<'a>,
    taken: usize,
}

impl<'a> Records<'a> {
    pub(super) fn new(index: &'a Index<'a>, first: u64) -> Self {
        let ids = index.descriptor.records.ids.iter_from(index.pages, first);
        Self { fetcher: Fetcher::new(index), ids, taken: 0 }
    }

    /// The next record, with its payload lent.
    #[inline]
    pub(crate) fn next_lent(&mut self) -> Option<Result<RecordRef<'a>>> {
        if self.fetcher.is_spent() {
            let (store, len) = (&self.fetcher.index.descriptor.records, growing_batch(self.taken));
            self.fetcher
                .refill(len, |batch, _| Ok(batch.extend_in_order(store, &mut self.ids, len)?));
        }
        self.taken = self.taken.saturating_add(1);
        self.fetcher.next_record()
    }
}

impl Iterator for Records<'_> {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.next_lent()?.map(RecordRef::into_owned))
    }
}

impl FusedIterator for Records<'_> {}
