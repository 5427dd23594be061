//! The good rows of an input, none with the id of another.

use orthant_properties::payload::Members;

use super::seen_ids::SeenIds;
use super::{Listener, Progress};
use crate::layout::{Layout, Space};
use crate::limits::MIB;
use crate::read::{FILE_SHIFT, NamedOption, Notes, Remedy, Row, Rows};
use crate::text::excerpt;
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
    /// That of the latest good row, among several files.
    pub file_number: u64,
    /// The chosen columns that the input has not yet been seen to have.
    unseen_columns: Vec<String>,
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
            file_number: 0,
            unseen_columns: options.columns.clone().unwrap_or_default(),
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
                Ok(None) => {
                    let absent = self.unseen_columns.first().filter(|_| self.good > 0);
                    return absent.map_or(Ok(None), |name| Err(self.no_such_column(name).into()));
                }
                Ok(Some(row)) => match self.repeat_of(&row)? {
                    Some(error) if !self.options.skip_bad => return Err(error.into()),
                    Some(error) => error,
                    None => {
                        self.accept(&row)?;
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
            Some(Remedy::NumberFiles) => return Err(Stop::Retry(remedy)),
            None if place.remedy == Some(Remedy::NumberFiles) => return Err(error.into()),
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
        if self.listener.skips.is_new(&error) {
            (self.listener.on_skip)(&error);
        }
        Ok(())
    }

    fn may_try(&self, remedy: Remedy) -> bool {
        let is_open = match remedy {
            Remedy::Geometries => self.options.shape.is_none(),
            // Numbering rows that were meant to replace records would store them twice.
            Remedy::NumberRows | Remedy::NumberFiles => {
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

    fn repeat_of(&mut self, row: &Row) -> Result<Option<ReadError>, Stop> {
        let Some(id) = row.id.filter(|_| !self.options.ids_are_spare) else { return Ok(None) };
        let first = self.seen.insert(id, row.position).map_err(Error::temporary_file)?;
        let Some(first) = first else { return Ok(None) };
        let is_in_other_file = first >> FILE_SHIFT != row.position >> FILE_SHIFT;
        if is_in_other_file && self.may_try(Remedy::NumberFiles) {
            return Err(Stop::Retry(Some(Remedy::NumberFiles)));
        }
        let position = first % (1 << FILE_SHIFT);
        let place = match self.rows.file_of(first).filter(|_| is_in_other_file) {
            Some((path, unit)) => format!("{unit} {position} of {}", path.display()),
            None => format!("{} {position}", self.rows.unit()),
        };
        let problem = format!(
            "id {id} occurs twice: it is on {place} too; to keep both, number the rows with {}",
            self.options.spelling.of(NamedOption::NoId)
        );
        Ok(Some(self.rows.bad_row(row.position, problem)))
    }

    /// Takes in a good row.
    fn accept(&mut self, row: &Row) -> Result<(), ReadError> {
        if self.good == 0 {
            self.rows.rules().system.admit_first_row(row).map_err(ReadError::Crs)?;
        }
        if !self.unseen_columns.is_empty() {
            self.look_for_columns(row)?;
        }
        self.good += 1;
        self.file_number = row.position >> FILE_SHIFT;
        self.degrees.add(row);
        self.notes.deliver(&mut self.listener.on_note);
        Ok(())
    }

    fn look_for_columns(&mut self, row: &Row) -> Result<(), ReadError> {
        self.unseen_columns.retain(|name| {
            self.rows.has_column(name) != Some(true)
                && !Members::of(&row.payload).any(|member| member.is_named(name))
        });
        let absent =
            self.unseen_columns.iter().find(|name| self.rows.has_column(name) == Some(false));
        absent.map_or(Ok(()), |name| Err(self.no_such_column(name)))
    }

    fn no_such_column(&self, name: &str) -> ReadError {
        let option = self.options.spelling.of(NamedOption::Columns);
        ReadError::File(format!("{option} names {}, which the input does not have", excerpt(name)))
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
        let is_unsigned = rules.space == Space::Planar && self.rows.crs().is_none();
        if !is_unsigned || rules.layout().dimensions != 2 || !some_do || some_do_not {
            return;
        }
        let held = self.options.neighbours.as_ref().and_then(|it| it.crs.as_ref());
        if self.options.space.is_none() {
            self.notes.say(&format!(
                "the coordinates are stored as planar, but look like degrees; if they are longitude \
                 and latitude, import them with {} to measure in metres",
                self.options.spelling.of(NamedOption::SpaceGeo)
            ));
        } else if let Some(crs) = held.filter(|crs| crs.is_projected()) {
            self.notes.say(&format!(
                "the coordinates are taken to be in {}, as the collection is, but look like degrees",
                crs.name()
            ));
        }
        self.notes.deliver(&mut self.listener.on_note);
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
        self.some_do_not = !row.could_be_degrees();
        let has_fraction = |at: &f64| at.abs() > 1.0 && *at != *at as i32 as f64;
        self.some_do = self.some_do
            || row.with_corners(|corners| corners.iter().any(|it| it.iter().any(has_fraction)));
    }
}
