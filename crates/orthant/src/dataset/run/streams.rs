//! The streams of the low-level handles, under one trait.

use super::candidate::{Candidate, Located};
use crate::geometries::NearestEntries;
use crate::{Entry, Feature, Features, HitRecords, Hits, Neighbors, RecordRef, Records, Result};

/// A stream of candidates. The loop that tests them is compiled for each such stream.
pub(super) trait Candidates<'a>: Send + 'a {
    type Item: Candidate<'a>;

    fn next_candidate(&mut self) -> Option<Result<Self::Item>>;

    /// The pages of the tree and of shapes that have been read. A scan reads none of those.
    fn pages_read(&self) -> u64 {
        0
    }

    /// The records that were read to find the candidates, before any was handed out.
    fn records_read(&self) -> u64 {
        0
    }
}

impl<'a> Candidates<'a> for Hits<'a> {
    type Item = Located;

    #[inline(always)]
    fn next_candidate(&mut self) -> Option<Result<Located>> {
        Some(self.next()?.map(Located::from))
    }

    fn pages_read(&self) -> u64 {
        Hits::pages_read(self)
    }
}

impl<'a> Candidates<'a> for HitRecords<'a> {
    type Item = RecordRef<'a>;

    #[inline(always)]
    fn next_candidate(&mut self) -> Option<Result<RecordRef<'a>>> {
        self.next()
    }

    fn pages_read(&self) -> u64 {
        HitRecords::pages_read(self)
    }
}

impl<'a> Candidates<'a> for Records<'a> {
    type Item = RecordRef<'a>;

    #[inline]
    fn next_candidate(&mut self) -> Option<Result<RecordRef<'a>>> {
        self.next_lent()
    }
}

impl<'a> Candidates<'a> for Neighbors<'a> {
    type Item = Located;

    #[inline]
    fn next_candidate(&mut self) -> Option<Result<Located>> {
        Some(self.next()?.map(Located::from))
    }

    fn pages_read(&self) -> u64 {
        Neighbors::pages_read(self)
    }
}

impl<'a> Candidates<'a> for NearestEntries<'a> {
    type Item = Located;

    fn next_candidate(&mut self) -> Option<Result<Located>> {
        let locate = |(distance, entry): (f64, &Entry)| Located {
            distance: Some(distance),
            ..entry.clone().into()
        };
        Some(self.next_entry().transpose()?.map(locate))
    }

    fn pages_read(&self) -> u64 {
        NearestEntries::pages_read(self)
    }
}

impl<'a> Candidates<'a> for Features<'a> {
    type Item = Feature<'a>;

    fn next_candidate(&mut self) -> Option<Result<Feature<'a>>> {
        self.next()
    }

    fn pages_read(&self) -> u64 {
        Features::pages_read(self)
    }
}

/// The boxes of the geometries that meet a query.
pub(super) struct FeatureEntries<'a>(pub Features<'a>);

impl<'a> Candidates<'a> for FeatureEntries<'a> {
    type Item = Located;

    fn next_candidate(&mut self) -> Option<Result<Located>> {
        Some(self.0.next_entry()?.map(Located::from))
    }

    fn pages_read(&self) -> u64 {
        self.0.pages_read()
    }
}

/// Any other stream, which has read these pages before it starts.
pub(super) struct Listed<I>(pub I, pub u64);

impl<'a, C: Candidate<'a>, I: Iterator<Item = Result<C>> + Send + 'a> Candidates<'a> for Listed<I> {
    type Item = C;

    fn next_candidate(&mut self) -> Option<Result<C>> {
        self.0.next()
    }

    fn pages_read(&self) -> u64 {
        self.1
    }
}
