//! The records for a stream of entries, such as neighbours or sorted hits.

use std::collections::VecDeque;

use orthant_records::Batch;

use super::candidate::{Located, Measured};
use super::streams::Candidates;
use crate::collection::{Fetcher, growing_batch};
use crate::{Feature, Index, RecordRef, Result};

/// The records of a collection for a stream of entries, in the same order, a batch at a time.
pub(super) struct WithRecords<'a, S> {
    entries: S,
    fetcher: Fetcher<'a>,
    /// One for each record left in the batch.
    distances: VecDeque<Option<f64>>,
    fetched: usize,
    /// No batch is shorter than this, since at least so many rows are wanted.
    least: usize,
}

impl<'a, S> WithRecords<'a, S> {
    pub fn new(index: &'a Index<'a>, entries: S, least: usize) -> Self {
        Self {
            entries,
            fetcher: Fetcher::new(index),
            distances: VecDeque::new(),
            fetched: 0,
            least,
        }
    }
}

impl<'a, S: Candidates<'a, Item = Located>> Candidates<'a> for WithRecords<'a, S> {
    type Item = Measured<RecordRef<'a>>;

    #[inline]
    fn next_candidate(&mut self) -> Option<Result<Self::Item>> {
        if self.fetcher.is_spent() {
            let len = growing_batch(self.fetched).max(self.least).min(Batch::MAX_LEN);
            self.fetched = self.fetched.saturating_add(len);
            self.distances.reserve(len);
            self.fetcher.refill(len, |batch, axes| {
                for located in std::iter::from_fn(|| self.entries.next_candidate()).take(len) {
                    let located = located?;
                    batch.push(located.id, located.point[..axes].iter().copied());
                    self.distances.push_back(located.distance);
                }
                Ok(())
            });
        }
        let record = self.fetcher.next_record()?;
        Some(record.map(|record| Measured(record, self.distances.pop_front().flatten())))
    }

    fn pages_read(&self) -> u64 {
        self.entries.pages_read()
    }

    fn records_read(&self) -> u64 {
        self.entries.records_read()
    }
}

/// The features for a stream of the entries of geometries.
pub(super) struct WithFeatures<'a, S>(pub &'a Index<'a>, pub S);

impl<'a, S: Candidates<'a, Item = Located>> Candidates<'a> for WithFeatures<'a, S> {
    type Item = Measured<Feature<'a>>;

    fn next_candidate(&mut self) -> Option<Result<Self::Item>> {
        let read = |located: Located| {
            Ok(Measured(Feature::at(self.0, located.id, &located.point)?, located.distance))
        };
        Some(self.1.next_candidate()?.and_then(read))
    }

    fn pages_read(&self) -> u64 {
        self.1.pages_read()
    }

    fn records_read(&self) -> u64 {
        self.1.records_read()
    }
}
