//! The hits of a query, with their records.

use std::collections::VecDeque;
use std::fmt;
use std::iter::FusedIterator;

use orthant_records::Batch;
use orthant_trees::search;

use super::lookups::{Fetcher, growing_batch};
use crate::{Index, Payload, Point, RecordRef, Result};

/// The records in a region, in the order of the [`Hits`](crate::Hits) that it was made from. It ends
/// after its first error.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct HitRecords<'a> {
    hits: search::Hits<'a>,
    fetcher: Fetcher<'a>,
}

impl<'a> HitRecords<'a> {
    #[inline]
    pub(crate) fn new(index: &'a Index<'a>, hits: search::Hits<'a>) -> Self {
        Self { hits, fetcher: Fetcher::new(index) }
    }

    /// The pages of the index that the query has read so far. Those of the records do not count.
    pub fn pages_read(&self) -> u64 {
        self.hits.pages_read()
    }

    #[inline(never)]
    fn refill(&mut self) {
        self.fetcher.refill(Batch::MAX_LEN, |batch, axes| Ok(self.hits.fill(batch, axes)?));
    }
}

impl<'a> Iterator for HitRecords<'a> {
    type Item = Result<RecordRef<'a>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.fetcher.is_spent() {
            self.refill();
        }
        self.fetcher.next_record()
    }
}

/// A record, and how far it is from the point of a query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NeighborRecord<'a> {
    /// Its id.
    pub id: u64,
    /// Its coordinates, bit for bit.
    pub point: Point,
    /// Metres on geo data, and the coordinates' own unit otherwise.
    pub distance: f64,
    /// The bytes stored with it.
    pub payload: Payload<'a>,
}

type Predicate<'a> = Box<dyn FnMut(&[u8]) -> bool + Send + 'a>;

/// Records in order of (distance, id). It ends after its first error.
#[must_use = "a query reads nothing until it is iterated"]
pub struct NeighborRecords<'a> {
    neighbors: search::Neighbors<'a>,
    fetcher: Fetcher<'a>,
    /// One for each record left in the batch.
    distances: VecDeque<f64>,
    predicates: Vec<Predicate<'a>>,
    fetched: usize,
    /// How many more are wanted, if that is known.
    wanted: Option<usize>,
}

impl<'a> NeighborRecords<'a> {
    pub(crate) fn new(index: &'a Index<'a>, neighbors: search::Neighbors<'a>) -> Self {
        let (fetcher, distances, predicates) = (Fetcher::new(index), VecDeque::new(), Vec::new());
        Self { neighbors, fetcher, distances, predicates, fetched: 0, wanted: None }
    }

    /// Only the records whose payload passes `predicate`, and any predicate given before.
    ///
    /// Unlike [`Iterator::filter`], it never hides an error.
    pub fn filter_payload(mut self, predicate: impl FnMut(&[u8]) -> bool + Send + 'a) -> Self {
        self.predicates.push(Box::new(predicate));
        self
    }

    /// The nearest `count` of those that pass the filters. It stands in for [`Iterator::take`], so
    /// that their records can be fetched together.
    pub fn take(mut self, count: usize) -> Self {
        self.wanted = Some(self.wanted.map_or(count, |wanted| wanted.min(count)));
        self
    }

    /// The pages of the index that the query has read so far. Those of the records do not count.
    pub fn pages_read(&self) -> u64 {
        self.neighbors.pages_read()
    }

    fn refill(&mut self) {
        let len = match self.wanted {
            Some(wanted) if self.predicates.is_empty() => wanted,
            wanted => growing_batch(self.fetched).max(wanted.unwrap_or(0)),
        };
        let len = len.min(Batch::MAX_LEN);
        self.fetched = self.fetched.saturating_add(len);
        self.distances.reserve(len);
        self.fetcher.refill(len, |batch, axes| {
            for neighbor in std::iter::from_fn(|| self.neighbors.next_neighbor()).take(len) {
                let neighbor = neighbor?;
                batch.push(neighbor.id, neighbor.point[..axes].iter().copied());
                self.distances.push_back(neighbor.distance);
            }
            Ok(())
        });
    }
}

impl<'a> Iterator for NeighborRecords<'a> {
    type Item = Result<NeighborRecord<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.wanted != Some(0) {
            if self.fetcher.is_spent() {
                self.refill();
            }
            let RecordRef { id, point, payload } = match self.fetcher.next_record()? {
                Ok(record) => record,
                Err(error) => return Some(Err(error)),
            };
            let distance = self.distances.pop_front()?;
            if self.predicates.iter_mut().all(|passes| passes(&payload)) {
                self.wanted = self.wanted.map(|wanted| wanted - 1);
                return Some(Ok(NeighborRecord { id, point, distance, payload }));
            }
        }
        None
    }
}

impl fmt::Debug for NeighborRecords<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("NeighborRecords");
        fields.field("pages_read", &self.pages_read()).finish_non_exhaustive()
    }
}

impl FusedIterator for HitRecords<'_> {}
impl FusedIterator for NeighborRecords<'_> {}
