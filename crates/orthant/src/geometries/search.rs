//! The geometries at a point, or that meet a query.

use std::iter::FusedIterator;

use orthant_trees::shapes::Candidates;

use super::feature::{Candidate, Feature};
use crate::index::Searcher;
use crate::{Entry, GeometryQuery, Hits, Index, Result};

const TESTS_BETWEEN_INTERRUPTS: u64 = 64;

/// The features that a query finds, in no particular order. It ends after its first error, which
/// [`Iterator::count`] would pass over.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct Features<'a> {
    index: &'a Index<'a>,
    boxes: Hits<'a>,
    test: Test,
    pages_read: u64,
    /// The shapes that have been read and tested.
    tested: u64,
    has_failed: bool,
}

#[derive(Debug)]
enum Test {
    At([f64; 2]),
    Query(GeometryQuery),
}

impl<'a> Features<'a> {
    #[inline]
    pub(super) fn at(index: &'a Index<'a>, point: [f64; 2]) -> Result<Self> {
        Ok(Self {
            index,
            boxes: index.at(point)?,
            test: Test::At(point),
            pages_read: 0,
            tested: 0,
            has_failed: false,
        })
    }

    pub(super) fn meeting(index: &'a Index<'a>, query: GeometryQuery) -> Result<Self> {
        Self::among(&Searcher::of(index)?, query)
    }

    /// Those that `searcher` finds and that meet `query`.
    pub(crate) fn among(searcher: &Searcher<'a>, query: GeometryQuery) -> Result<Self> {
        let boxes = searcher.search(Candidates::new(&query))?;
        Ok(Self {
            index: searcher.index,
            boxes,
            test: Test::Query(query),
            pages_read: 0,
            tested: 0,
            has_failed: false,
        })
    }

    /// The ids alone. A geometry whose whole box meets the query is then not read at all.
    #[inline]
    pub fn ids(mut self) -> impl Iterator<Item = Result<u64>> {
        std::iter::from_fn(move || self.next_id())
    }

    /// Counts the features not yet taken, and ends the stream.
    pub fn count_remaining(&mut self) -> Result<u64> {
        std::iter::from_fn(|| self.next_id()).try_fold(0, |count, id| id.map(|_| count + 1))
    }

    /// The pages read so far: those of the index, one for each record, and those of the shapes.
    pub fn pages_read(&self) -> u64 {
        self.boxes.pages_read() + self.pages_read
    }

    #[inline]
    fn next_id(&mut self) -> Option<Result<u64>> {
        self.next_as(|entry, _| Ok(entry.id))
    }

    /// The id and the box of the next match, whose record is read only if the query needs it.
    #[inline]
    pub(crate) fn next_entry(&mut self) -> Option<Result<Entry>> {
        self.next_as(|entry, _| Ok(entry.clone()))
    }

    /// What `convert` makes of the next match, and of its record if that had to be read.
    #[inline]
    fn next_as<T>(
        &mut self,
        convert: impl Fn(&Entry, Option<Candidate<'a>>) -> Result<T>,
    ) -> Option<Result<T>> {
        while !self.has_failed {
            let entry = self.boxes.next()?;
            let found = entry.and_then(|entry| {
                let (index, space) = (self.index, self.index.schema().space());
                if matches!(&self.test, Test::Query(query) if query.admits_all_in(&entry.point, space)) {
                    return convert(&entry, None).map(Some);
                }
                self.tested += 1;
                if self.tested.is_multiple_of(TESTS_BETWEEN_INTERRUPTS) {
                    orthant_pager::check_interrupt()?;
                }
                let candidate = Candidate::read(index, entry.id, &entry.point)?;
                let passes = candidate.test(index, Some(&mut self.pages_read), |shape| match &self.test {
                    Test::At(point) => shape.holds(*point),
                    Test::Query(query) => query.admits(shape, space),
                })?;
                passes.then(|| convert(&entry, Some(candidate))).transpose()
            });
            self.has_failed = found.is_err();
            if let Some(found) = found.transpose() {
                return Some(found);
            }
        }
        None
    }
}

impl<'a> Iterator for Features<'a> {
    type Item = Result<Feature<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let index = self.index;
        self.next_as(|entry, candidate| match candidate {
            Some(candidate) => candidate.into_feature(index),
            None => Feature::at(index, entry.id, &entry.point),
        })
    }
}

impl FusedIterator for Features<'_> {}
