//! Exports: a query's rows, handed to the writer of a format.

#[cfg(feature = "arrow")]
mod batches;
mod file;
mod format;
mod pairs;
mod terminal;

use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

pub use file::{is_stream, write_file};
pub use format::Format;
pub use pairs::{write_joined, write_pairs};
pub use terminal::Harmless;

use crate::import::key_of;
use crate::write::{Output, Rows};
use crate::{Dataset, Query, Result, Selection};

const KEY_LEFT_OUT: &str = "the key \"id\" is not among the columns; do not import this file into its \
                            collection, which would take the records' ids for keys";

/// Writes the records of a dataset, or of a query on it.
#[derive(Debug)]
#[must_use = "nothing is written until `write`"]
pub struct Export<'a> {
    selection: Selection<'a>,
    is_lossless: bool,
    raw: bool,
    notes: Mutex<Vec<String>>,
}

impl<'a> Export<'a> {
    /// The rows of `selection`. In CSV and TSV their properties are plain cells.
    pub fn new(selection: orthant::Selection<'a>) -> Self {
        Self {
            selection: Selection(selection),
            is_lossless: false,
            raw: false,
            notes: Mutex::default(),
        }
    }

    /// Every record, by id, in a form that an import reads back with its types.
    pub fn all(dataset: &'a Dataset<'_>) -> Result<Self> {
        Ok(Self::query(dataset, Query::new())?.lossless(true))
    }

    /// The records that meet `query`. In CSV and TSV their properties are plain cells.
    pub fn query(dataset: &'a Dataset<'_>, query: Query) -> Result<Self> {
        Ok(Self::new(dataset.select(query)?.0))
    }

    /// Whether to write a form that an import reads back with its types. That leaves out any
    /// distances, which would come back as a property.
    pub fn lossless(self, is_lossless: bool) -> Self {
        Self { is_lossless, ..self }
    }

    /// Whether to leave out the apostrophe before CSV cells that a spreadsheet would run as formulas.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// What is to be written.
    pub fn selection(&self) -> &Selection<'a> {
        &self.selection
    }

    /// How the rows are found, and what the latest pass over them read.
    pub fn explain(&self) -> orthant::Explanation {
        self.selection.0.explain()
    }

    /// Writes to a stream, which should be buffered.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        self.write_output(&self.output(&|| self.rows())?, format, out)
    }

    /// What the format of the latest write could not hold, such as the coordinate system or a column's name.
    pub fn notes(&self) -> Vec<String> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Writes a file in the format that its extension implies, as [`write_file`] does.
    pub fn to_file(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = Format::of_path(path.as_ref())?;
        write_file(path.as_ref(), |out| self.write(format, out))
    }

    /// Writes only the record with this id, if there is one.
    #[doc(hidden)]
    pub fn write_one(&self, id: u64, format: Format, out: &mut dyn Write) -> Result<()> {
        let dataset = self.selection.0.dataset();
        let row = || -> Result<Rows> { Ok(Box::new(dataset.get(id)?.into_iter().map(Ok))) };
        self.write_output(&self.output(&row)?, format, out)
    }

    fn write_output(&self, output: &Output, format: Format, out: &mut dyn Write) -> Result<()> {
        format.write(output, out)?;
        let mut notes = Vec::new();
        output.notes.deliver(&mut |note| notes.push(note.to_owned()));
        *self.notes.lock().unwrap_or_else(PoisonError::into_inner) = notes;
        Ok(())
    }

    fn rows(&self) -> Result<Rows<'a>> {
        let rows = self.selection.0.rows()?;
        if !(self.is_lossless && self.selection.0.has_distances()) {
            return Ok(Box::new(rows));
        }
        Ok(Box::new(rows.map(|row| {
            let mut row = row?;
            row.distance = None;
            Ok(row)
        })))
    }

    fn output<'o, 'r>(&self, rows: &'o dyn Fn() -> Result<Rows<'r>>) -> Result<Output<'o, 'r>> {
        let selection = &self.selection.0;
        let output = Output {
            has_distances: selection.has_distances() && !self.is_lossless,
            is_lossless: self.is_lossless,
            raw: self.raw,
            chosen: selection.columns().map(|names| names.into_iter().map(String::from).collect()),
            ..Output::of(selection.dataset(), rows)?
        };
        if selection.leaves_out("id") && key_of(selection.dataset()).as_deref() == Some("id") {
            output.notes.say(KEY_LEFT_OUT);
        }
        Ok(output)
    }
}
