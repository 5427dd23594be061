//! The good rows of an input, none with the id of another.

use super::seen_ids::SeenIds;
use super::{Listener, Progress};
use crate::layout::{Layout, Space};
use crate::limits::MIB;
use crate::read::{NamedOption, Notes, Remedy, Row, Rows};
use crate::{Error, ImportOptions, ReadError, Source};

/// Progress is reported each so many rows.
const REPORT_ROWS: u64 = 256;

/// Why a pass over the input ends early.
pub enum Stop {
    Failed(Error),
    /// It is to begin again: with a remedy, or knowing that some rows are good without one.
    Retry(Option<Remedy>),
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

pub struct Feed<'f, 'r, 'l> {
    pub rows: Box<dyn Rows + 'r>,
    pub notes: &'f Notes,
    /// Whether it is still unknown if any row is good without a remedy.
    pub may_probe: bool,
    /// Whether the collection is yet to be created.
    pub is_new: bool,
    pub skipped: u64,
    source: &'f Source<'r>,
    options: &'f ImportOptions,
    listener: &'f mut Listener<'l>,
    seen: SeenIds,
    good: u64,
    has_committed: bool,
    degrees: Degrees,
}

impl<'f, 'r, 'l> Feed<'f, 'r, 'l> {
    pub(super) fn new(
        rows: Box<dyn Rows + 'r>,
        source: &'f Source<'r>,
        options: &'f ImportOptions,
        notes: &'f Notes,
        listener: &'f mut Listener<'l>,
    ) -> Self {
        let (seen, degrees) =
            (SeenIds::new(options.memory_bytes.unwrap_or(64 * MIB)), Degrees::default());
        let (may_probe, is_new, has_committed) = (true, true, false);
        Self {
            rows,
            notes,
            may_probe,
            is_new,
            skipped: 0,
            source,
            options,
            listener,
            seen,
            good: 0,
            has_committed,
            degrees,
        }
    }

    pub fn layout(&self) -> Layout {
        self.rows.rules().layout()
    }

    pub fn next_row(&mut self) -> Result<Option<Row>, Stop> {
        loop {
            self.report_reading()?;
            let error = match self.rows.next_row() {
                Ok(None) => return Ok(None),
                Ok(Some(row)) => match self.repeat_of(&row)? {
                    Some(error) if !self.options.skip_bad => return Err(error.into()),
                    Some(error) => error,
                    None => {
                        self.good += 1;
                        self.degrees.add(&row);
                        self.notes.deliver(&mut self.listener.on_note);
                        return Ok(Some(row));
                    }
                },
                Err(error) => error,
            };
            self.pass_over(error)?;
        }
    }

    fn pass_over(&mut self, mut error: ReadError) -> Result<(), Stop> {
        let Some(place) = error.place() else { return Err(error.into()) };
        let remedy = place.remedy.filter(|&remedy| self.may_try(remedy));
        // Text with some good rows is read as it is, if bad rows are to be skipped.
        let takes_what_is_good = self.options.skip_bad && self.rows.unit() != "row";
        match remedy {
            Some(_) if !takes_what_is_good => return Err(Stop::Retry(remedy)),
            Some(_) if self.good == 0 && self.may_probe => {
                let has_good_row = self.probe()?;
                if self.source.can_rewind() {
                    return Err(Stop::Retry(remedy.filter(|_| !has_good_row)));
                }
                return Err(error.into());
            }
            _ => {}
        }
        if !self.options.skip_bad {
            if let ReadError::Row { problem, place } = &mut error
                && place.remedy.is_none()
            {
                let skip_bad = self.options.spelling.of(NamedOption::SkipBad);
                problem.push_str(&format!(" ({skip_bad} passes over such rows)"));
            }
            return Err(error.into());
        }
        self.skipped += place.rows;
        self.notes.deliver(&mut self.listener.on_note);
        (self.listener.on_skip)(&error);
        Ok(())
    }

    fn may_try(&self, remedy: Remedy) -> bool {
        let is_open = match remedy {
            Remedy::Geometries => self.options.shape.is_none(),
            // Numbering rows that were meant to replace records would store them twice.
            Remedy::NumberRows => {
                self.options.id.is_none() && !self.options.no_id && (self.is_new || self.good == 0)
            }
        };
        is_open && !self.has_committed && self.source.can_rewind()
    }

    /// Reads on in silence, and says whether there is a good row.
    fn probe(&mut self) -> Result<bool, Stop> {
        loop {
            self.report(self.reading())?;
            match self.rows.next_row() {
                Err(error) if error.is_skippable() => {}
                other => return Ok(other?.is_some()),
            }
        }
    }

    fn repeat_of(&mut self, row: &Row) -> Result<Option<ReadError>, Error> {
        let Some(id) = row.id.filter(|_| !self.options.ids_are_spare) else { return Ok(None) };
        let first = self.seen.insert(id, row.position).map_err(Error::temporary_file)?;
        Ok(first.map(|first| {
            let unit = self.rows.unit();
            let problem = format!(
                "id {id} occurs twice: it is on {unit} {first} too; \
                 to keep both, number the rows with {}",
                self.options.spelling.of(NamedOption::NoId)
            );
            ReadError::at(unit, row.position, problem)
        }))
    }

    fn reading(&self) -> Progress {
        let (done, total) = match self.rows.expected() {
            Some(rows) => (self.good + self.skipped, Some(rows)),
            None => self.source.progress(),
        };
        Progress::Reading { done, total }
    }

    fn report_reading(&mut self) -> Result<(), Error> {
        if (self.good + self.skipped).is_multiple_of(REPORT_ROWS) {
            self.report(self.reading())
        } else {
            Ok(())
        }
    }

    pub fn report(&mut self, progress: Progress) -> Result<(), Error> {
        if let Progress::Committed(_) = progress {
            self.has_committed = true;
            self.source.stop_recording();
        }
        (self.listener.on_progress)(progress).continue_value().ok_or(Error::Cancelled)
    }

    /// Says so if the rows so far were taken as planar for want of a sign, and look like degrees.
    pub fn note_degrees(&mut self) {
        let (rules, Degrees { some_do, some_do_not }) = (self.rows.rules(), self.degrees);
        if self.options.space.is_none()
            && rules.space == Space::Planar
            && rules.crs.is_none()
            && rules.layout().dimensions == 2
            && some_do
            && !some_do_not
        {
            self.notes.say(&format!(
                "the coordinates are stored as planar, but look like degrees; if they are longitude \
                 and latitude, import them with {} to measure in metres",
                self.options.spelling.of(NamedOption::SpaceGeo)
            ));
            self.notes.deliver(&mut self.listener.on_note);
        }
    }
}

/// Whether rows look like longitude and latitude.
#[derive(Clone, Copy, Default)]
struct Degrees {
    some_do: bool,
    some_do_not: bool,
}

impl Degrees {
    fn add(&mut self, row: &Row) {
        if self.some_do_not {
            return;
        }
        let bounds = row.geometry.as_ref().map(|it| it.bounds());
        let corners = bounds.as_ref().map_or([&row.coords[..]; 2], |it| [it.low(), it.high()]);
        for pair in corners.iter().flat_map(|corner| corner.chunks_exact(2)) {
            self.some_do_not |= pair[0].abs() > 180.5 || pair[1].abs() > 90.5;
            self.some_do |= pair.iter().any(|at| at.abs() > 1.0 && *at != *at as i32 as f64);
        }
    }
}
