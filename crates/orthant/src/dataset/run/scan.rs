//! A scan of a collection that tests each record where it lies in its page.
//!
//! This is the loop of every filter without a place. A record that fails costs no more than the test.

use std::collections::VecDeque;
use std::sync::Arc;

use orthant_pager::check_interrupt;
use orthant_records::{Scan, Stored};
use orthant_trees::Grid;

use super::source::Source;
use crate::dataset::plan::Matcher;
use crate::{Error, Index, Record, RecordRef, Result, Row};

/// So many records are visited between two looks for an interrupt.
const ROUND: usize = 128;

pub(super) struct FilteredScan<'a> {
    index: &'a Index<'a>,
    /// `None` once it has ended.
    scan: Option<Scan<'a, Grid>>,
    matcher: Option<Arc<Matcher>>,
    /// The records of the latest round that passed, and have not been taken.
    passed: VecDeque<(u64, Stored<'a>)>,
    /// What cut that round short.
    failure: Option<Error>,
    tested: u64,
}

impl<'a> FilteredScan<'a> {
    pub fn new(index: &'a Index<'a>, matcher: Option<Arc<Matcher>>) -> Result<Self> {
        let scan = Some(index.whole()?.records.scan(index.pages));
        Ok(Self { index, scan, matcher, passed: VecDeque::new(), failure: None, tested: 0 })
    }

    /// The next record that passes.
    #[inline]
    fn next_passed(&mut self) -> Result<Option<(u64, Stored<'a>)>> {
        while self.passed.is_empty() && self.scan.is_some() {
            check_interrupt()?;
            self.run_round();
        }
        match self.passed.pop_front() {
            Some(record) => Ok(Some(record)),
            None => self.failure.take().map_or(Ok(None), Err),
        }
    }

    fn run_round(&mut self) {
        let Some(scan) = &mut self.scan else { return };
        let test = self.matcher.as_deref().map(|matcher| RecordTest::new(self.index, matcher));
        let mut visited = 0;
        let outcome = scan.visit(ROUND, |id, stored| {
            visited += 1;
            if self.failure.is_some() {
                return;
            }
            match test.as_ref().map_or(Ok(true), |test| test.admits(id, &stored)) {
                Ok(true) => self.passed.push_back((id, stored)),
                Ok(false) => {}
                Err(error) => self.failure = Some(error),
            }
        });
        self.tested += visited as u64;
        if let Err(error) = outcome {
            self.failure.get_or_insert(error.into());
        }
        if visited < ROUND || self.failure.is_some() {
            self.scan = None;
        }
    }
}

/// A matcher, with what is the same for every record of a collection.
struct RecordTest<'t> {
    index: &'t Index<'t>,
    matcher: &'t Matcher,
    reads_places: bool,
    point_bytes: usize,
}

impl<'t> RecordTest<'t> {
    fn new(index: &'t Index<'t>, matcher: &'t Matcher) -> Self {
        let point_bytes = index.descriptor.records.point_bytes();
        Self { index, matcher, reads_places: matcher.reads_places(), point_bytes }
    }

    #[inline(always)]
    fn admits(&self, id: u64, stored: &Stored<'_>) -> Result<bool> {
        match stored.whole().and_then(|value| value.get(self.point_bytes..)) {
            Some(payload) if !self.reads_places => {
                self.matcher.admits(self.index, id, &[], payload)
            }
            _ => self.admits_any(id, stored),
        }
    }

    #[inline(never)]
    fn admits_any(&self, id: u64, stored: &Stored<'_>) -> Result<bool> {
        let record = read(self.index, id, stored.clone())?;
        self.matcher.admits(self.index, id, &record.point, &record.payload)
    }
}

#[inline]
fn read<'a>(index: &Index<'_>, id: u64, stored: Stored<'a>) -> Result<RecordRef<'a>> {
    let value = stored.into_value(index.pages, id)?;
    // This refuses a value that is too short for its coordinates.
    Record::decode_point(&index.descriptor, &value)?;
    Ok(RecordRef::new(id, value, index.descriptor.records.coordinates))
}

impl<'a> Source<'a> for FilteredScan<'a> {
    fn next_row(&mut self) -> Result<Option<Row<'a>>> {
        let Some((id, stored)) = self.next_passed()? else { return Ok(None) };
        Ok(Some(read(self.index, id, stored)?.into()))
    }

    fn count(&mut self, most: u64) -> Result<u64> {
        let mut count = 0;
        while count < most && self.next_passed()?.is_some() {
            count += 1;
        }
        Ok(count)
    }

    fn pages_read(&self) -> u64 {
        0
    }

    fn records_read(&self) -> u64 {
        self.tested
    }
}
