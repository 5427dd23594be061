//! A scan of a collection that tests each record where it lies in its page.
//!
//! This is the loop of every filter without a place. A record that fails costs no more than the test.
//! Where points are kept by place, it can also keep to the pages that may reach into a window.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;

use orthant_pager::check_interrupt;
use orthant_records::{PlaceRange, Scan, Stored};
use orthant_trees::Grid;

use super::source::Source;
use crate::dataset::plan::Matcher;
use crate::{Error, Index, Overlap, Record, RecordRef, Region, Result, Row, Window};

/// So many records are visited between two looks for an interrupt.
const ROUND: usize = 128;

pub(super) struct FilteredScan<'a> {
    index: &'a Index<'a>,
    /// `None` once it has ended.
    scan: Option<Scan<'a, Grid>>,
    matcher: Option<Arc<Matcher>>,
    window: Option<Window>,
    /// Whether the records of the current page have yet to be tested against the window.
    is_at_edge: Cell<bool>,
    /// The records of the latest round that passed, and have not been taken.
    passed: VecDeque<(u64, Stored<'a>)>,
    /// What cut that round short.
    failure: Option<Error>,
    tested: u64,
}

impl<'a> FilteredScan<'a> {
    pub fn new(index: &'a Index<'a>, matcher: Option<Arc<Matcher>>) -> Result<Self> {
        let scan = Some(index.whole()?.records.scan(index.pages));
        Ok(Self {
            index,
            scan,
            matcher,
            window: None,
            is_at_edge: Cell::new(false),
            passed: VecDeque::new(),
            failure: None,
            tested: 0,
        })
    }

    /// Only the points in `window`, of a collection that is clustered.
    pub fn inside(self, window: Window) -> Self {
        Self { window: Some(window), ..self }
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
        let enters = |places: Option<PlaceRange<'_>>| {
            let overlap = self
                .window
                .as_ref()
                .map_or(Overlap::Inside, |window| overlap(self.index, window, places));
            self.is_at_edge.set(overlap == Overlap::Partly);
            overlap != Overlap::Outside
        };
        let mut visited = 0;
        let outcome = scan.visit_some(ROUND, enters, |id, stored| {
            visited += 1;
            if self.failure.is_some() {
                return;
            }
            let is_in_place = match &self.window {
                Some(window) if self.is_at_edge.get() => holds(self.index, window, id, &stored),
                _ => Ok(true),
            };
            let is_admitted = match (is_in_place, &test) {
                (Ok(true), Some(test)) => test.admits(id, &stored),
                (verdict, _) => verdict,
            };
            match is_admitted {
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

/// How the records of a page whose range is `places` lie to `window`.
fn overlap(index: &Index<'_>, window: &Window, places: Option<PlaceRange<'_>>) -> Overlap {
    let (Some(places), Some(buckets)) = (places, &index.descriptor.records.buckets) else {
        return Overlap::Partly;
    };
    let cell = buckets.order().cell_around(places);
    window.overlap(index.schema().space(), cell.low(), cell.high())
}

#[inline(never)]
fn holds(index: &Index<'_>, window: &Window, id: u64, stored: &Stored<'_>) -> Result<bool> {
    Ok(window.contains(index.schema().space(), &read(index, id, stored.clone())?.point))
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
