//! Reads records from files as people save them, a row at a time and in bounded memory.
//!
//! The content decides the format, never the file's name. Nothing is read ahead of the current
//! row, so a slow pipe is imported as it arrives. What is ambiguous is refused with the option
//! that settles it, and what is guessed or left out is told in the [`Notes`].

pub mod ahead;
pub mod cells;
pub mod chosen;
pub mod coordinates;
pub mod degrees;
pub mod description;
pub mod encoding;
mod error;
pub mod guard;
pub(crate) mod id_column;
pub mod lines;
mod notes;
mod options;
mod region;
pub mod renamed_key;
mod spelling;
pub mod stream;
pub mod system;
pub mod table;
#[cfg(test)]
mod tests;
mod transcoder;

use std::io::Read;
use std::path::Path;

pub use encoding::Encoding;
pub use error::{Place, ReadError, Remedy};
pub use notes::Notes;
pub use options::{AxisOrder, ImportOptions};
use orthant::Geometry;
use orthant_crs::Crs;
pub use region::read_polygons;
pub use spelling::{NamedOption, Spelling};

use crate::formats::{delimited, geojson};
use crate::{DecimalMark, Source};
use coordinates::Rules;
use stream::Syntax;

pub type Result<T> = std::result::Result<T, ReadError>;

/// In the position of a row, the bits from this one up hold the number of its file.
pub const FILE_SHIFT: u32 = 40;

/// One record of the input.
#[derive(Debug)]
pub struct Row {
    /// Where it is, counted in [`Rows::unit`].
    pub position: u64,
    /// `None` in every row of an input that has no ids.
    pub id: Option<u64>,
    /// Empty beside a geometry.
    pub coords: Vec<f64>,
    pub geometry: Option<Geometry>,
    pub payload: Vec<u8>,
}

impl Row {
    /// A point twice, or the corners of a box; for boxes in several axes, all coordinates twice.
    pub fn with_corners<T>(&self, look: impl FnOnce([&[f64]; 2]) -> T) -> T {
        match self.geometry.as_ref().map(Geometry::bounds) {
            Some(bounds) => look([bounds.low(), bounds.high()]),
            None => look([&self.coords; 2]),
        }
    }

    /// Whether all its coordinates lie within the range of longitudes and latitudes.
    pub fn could_be_degrees(&self) -> bool {
        let is_on_globe = |pair: &[f64]| pair[0].abs() <= 180.5 && pair[1].abs() <= 90.5;
        self.with_corners(|corners| corners.iter().all(|it| it.chunks_exact(2).all(is_on_globe)))
    }
}

/// The rows of one input, in any format.
pub trait Rows {
    /// The next row. Reading may go on after an error that [`ReadError::is_skippable`].
    fn next_row(&mut self) -> Result<Option<Row>>;

    /// What every row is held to. Its layout is final once one has been read.
    fn rules(&self) -> &Rules;

    /// What a row's position counts: `line`, `feature` or `row`.
    fn unit(&self) -> &'static str;

    /// The system to keep with the rows: that of the input, unless it is WGS 84 on geo data.
    fn crs(&self) -> Option<Crs> {
        self.rules().crs().cloned()
    }

    /// In an input of several files, the one that has the row at `position`, and its [`Self::unit`].
    fn file_of(&self, _position: u64) -> Option<(&Path, &'static str)> {
        None
    }

    /// An error about the row at `position`.
    fn bad_row(&self, position: u64, problem: String) -> ReadError {
        match self.file_of(position) {
            Some((path, unit)) => {
                ReadError::at(unit, position % (1 << FILE_SHIFT), problem).in_file(path)
            }
            None => ReadError::at(self.unit(), position, problem),
        }
    }

    /// The number of rows, if the input states it.
    fn expected(&self) -> Option<u64> {
        None
    }

    /// The properties that the input lists before its rows, each with any type that it declares.
    fn columns(&self) -> Vec<(String, Option<String>)> {
        Vec::new()
    }

    /// Whether the input has a column of this name, in any role. `None` where only the rows can tell.
    fn has_column(&self, _name: &str) -> Option<bool> {
        None
    }

    /// The decimal mark that the rows so far have shown, in their coordinates or by their format.
    fn decimal_mark(&self) -> Option<DecimalMark> {
        Some(DecimalMark::Point)
    }

    /// Whether the ids are only the file's own numbering of its rows.
    fn has_row_numbers(&self) -> bool {
        false
    }
}

/// Detects what kind of text `source` holds, and reads up to its first row.
pub fn open_text<'a>(
    source: impl Read + 'a,
    options: &ImportOptions,
    notes: &Notes,
) -> Result<Box<dyn Rows + 'a>> {
    let (stream, syntax) = stream::open(source, options.encoding)?;
    Ok(if syntax == Syntax::Json && options.delimiter.is_none() {
        Box::new(geojson::Reader::new(stream, options, notes)?)
    } else {
        Box::new(delimited::Reader::new(stream, options, notes)?)
    })
}

/// Calls `visit` with the number and the text of each line that is not blank.
pub fn each_line(source: Source<'_>, mut visit: impl FnMut(u64, &str) -> Result<()>) -> Result<()> {
    source.stop_recording();
    let (stream, _) = stream::open(source.bytes()?, None)?;
    let mut lines = lines::Lines::new(stream, Spelling::default(), &Notes::default());
    while let Some(line) = lines.next_line()? {
        if !line.text.trim().is_empty() {
            visit(line.number, line.text)?;
        }
    }
    Ok(())
}
