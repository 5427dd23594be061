//! The good rows of an input, each with an id that no other row has.

use std::path::Path;

use indicatif::ProgressBar;

use crate::error::{Error, Result};
use crate::input::{InputError, Row, Rows};
use crate::staging::{Numbered, SeenIds};
use crate::terminal;

pub struct Feed<'a> {
    pub rows: Box<dyn Rows + 'a>,
    pub path: &'a Path,
    pub progress: &'a ProgressBar,
    pub seen: SeenIds,
    /// Rows without an id are numbered on from this one.
    pub last_id: u64,
    /// How many bad rows were passed over; `None` if the first must stop the import.
    pub skipped: Option<u64>,
}

impl Feed<'_> {
    pub fn next_row(&mut self) -> Result<Option<Numbered>> {
        loop {
            let error = match self.rows.next_row() {
                Ok(None) => return Ok(None),
                Ok(Some(Row { line, id, coords, payload })) => match self.identify(id, line)? {
                    Ok(number) => {
                        return Ok(Some(Numbered {
                            id: number,
                            is_own_id: id.is_some(),
                            coords,
                            payload,
                        }));
                    }
                    Err(error) => error,
                },
                Err(error) => error,
            };
            let Some(skipped) = self.skipped.as_mut().filter(|_| error.is_skippable()) else {
                let advice =
                    if error.is_skippable() { " (--skip-bad passes over such rows)" } else { "" };
                return Err(Error::in_file(self.path, format_args!("{error}{advice}")));
            };
            *skipped += 1;
            self.progress.suspend(|| terminal::say(format_args!("skipped {error}")));
        }
    }

    /// The id to store a row under, or what is wrong with the row.
    fn identify(
        &mut self,
        id: Option<u64>,
        line: u64,
    ) -> Result<std::result::Result<u64, InputError>> {
        let Some(id) = id else { return next_id(&mut self.last_id, self.path).map(Ok) };
        Ok(match self.seen.insert(id, line).map_err(Error::temporary_file)? {
            Some(first) => Err(InputError::row(
                line,
                format_args!("id {id} occurs twice: it is on line {first} too"),
            )),
            None => Ok(id),
        })
    }
}

/// The number for a row of the file at `path` that has no id.
pub fn next_id(last_id: &mut u64, path: &Path) -> Result<u64> {
    *last_id = last_id.checked_add(1).ok_or_else(|| {
        Error::in_file(
            path,
            "the highest id is taken, so rows cannot be numbered on from it; give them ids",
        )
    })?;
    Ok(*last_id)
}
