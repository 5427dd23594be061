//! Reads records from files as people save them, a row at a time and in bounded memory.
//!
//! The content decides the format, never the file's name. Nothing is read ahead of the current
//! row, so a slow pipe is imported as it arrives. What is ambiguous is refused with the option
//! that settles it, and what is guessed or left out is told in the [`Notes`].

pub mod ahead;
pub mod coordinates;
mod error;
pub mod guard;
pub(crate) mod id_column;
pub mod lines;
mod notes;
mod options;
mod region;
mod source;
mod spelling;
pub mod stream;
pub mod table;
mod tape;
#[cfg(test)]
mod tests;

use std::io::Read;

pub use error::{Place, ReadError, Remedy};
pub use notes::Notes;
pub use options::{AxisOrder, Encoding, ImportOptions};
use orthant::Geometry;
pub use region::read_polygons;
pub use source::Source;
pub use spelling::{NamedOption, Spelling};

use crate::formats::{delimited, geojson};
use coordinates::Rules;
use stream::Syntax;

pub type Result<T> = std::result::Result<T, ReadError>;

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

/// The rows of one input, in any format.
pub trait Rows {
    /// The next row. Reading may go on after an error that [`ReadError::is_skippable`].
    fn next_row(&mut self) -> Result<Option<Row>>;

    /// What every row is held to. Its layout is final once one has been read.
    fn rules(&self) -> &Rules;

    /// What a row's position counts: `line`, `feature` or `row`.
    fn unit(&self) -> &'static str;

    /// The number of rows, if the input states it.
    fn expected(&self) -> Option<u64> {
        None
    }

    /// The properties that the input lists before its rows, each with any type that it declares.
    fn columns(&self) -> Vec<(String, Option<String>)> {
        Vec::new()
    }
}

/// Detects what kind of text `source` holds, and reads up to its first row.
pub fn open_text<'a>(
    source: impl Read + 'a,
    options: &ImportOptions,
    notes: &Notes,
) -> Result<Box<dyn Rows + 'a>> {
    let (stream, syntax) = stream::open(source, options.encoding.map(|encoding| encoding.0))?;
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
