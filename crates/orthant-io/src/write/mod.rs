//! What the formats' writers share. Each holds one row at a time.
//!
//! Records need not share their properties, so the formats with a header go over them more than
//! once: first for the columns, then to write.

pub mod columns;
pub mod survey;
pub mod table;
pub mod wkt;

use orthant::{DatasetRef, Geometry, Row};
use orthant_crs::{Crs, Translation};

use crate::Result;
use crate::layout::Layout;
use crate::limits::{MAX_ROW_BYTES, MIB};
use crate::metadata::Metadata;
use crate::read::Notes;

/// A stream of rows. Read no further after an error.
pub type Rows<'a> = Box<dyn Iterator<Item = orthant::Result<Row<'a>>> + Send + 'a>;

/// What every format's writer is given.
pub struct Output<'o, 'r> {
    pub name: String,
    pub layout: Layout,
    pub metadata: Metadata,
    pub has_distances: bool,
    /// Whether an import must get the same records back, types and all.
    pub is_lossless: bool,
    pub raw: bool,
    /// The only properties that the rows have, if a query chose some.
    pub chosen: Option<Vec<String>>,
    /// What a writer may keep of the rows, to spare itself a second pass.
    pub memory_bytes: usize,
    /// What the format cannot hold.
    pub notes: Notes,
    /// Gives the same rows each time it is called.
    pub rows: &'o dyn Fn() -> Result<Rows<'r>>,
}

impl<'o, 'r> Output<'o, 'r> {
    /// For some `rows` of `dataset`, with every option off.
    pub fn of(dataset: DatasetRef<'_>, rows: &'o dyn Fn() -> Result<Rows<'r>>) -> Result<Self> {
        Ok(Self {
            name: dataset.name().into(),
            layout: Layout::of(dataset.schema()),
            metadata: Metadata::of(dataset)?,
            has_distances: false,
            is_lossless: false,
            raw: false,
            chosen: None,
            memory_bytes: dataset.sort_bytes() / 2,
            notes: Notes::default(),
            rows,
        })
    }

    /// The properties that get a column, in this order, whether or not a row has them.
    pub fn column_names(&self) -> Vec<&str> {
        match &self.chosen {
            Some(chosen) => chosen.iter().map(String::as_str).collect(),
            None => self.metadata.columns.iter().map(|(name, _)| name).collect(),
        }
    }

    /// Says that `format` leaves the coordinate system out, if there is one to state.
    pub fn note_unstated_crs(&self, format: &str) {
        if let Some(crs) = &self.metadata.crs {
            let others = match self.layout.dimensions {
                2 => "; GeoParquet, FlatGeobuf and GeoJSON can",
                _ => "; GeoJSON can",
            };
            let name = crs.name();
            self.notes.say(&format!("{format} cannot state the coordinate system, {name}{others}"));
        }
    }

    /// Says so if the text of `record` has more `bytes` than an import reads as one row.
    pub fn note_length(&self, record: &Row, bytes: usize) {
        if bytes > MAX_ROW_BYTES {
            self.notes.say_once("a long row", || {
                format!(
                    "record {} takes more than {} MiB as text, which an import refuses; GeoParquet \
                     and FlatGeobuf can hold it",
                    record.id,
                    MAX_ROW_BYTES / MIB
                )
            });
        }
    }

    /// Says so if writing the system in another form has lost a part of it, or all. Gives what is left.
    pub fn translated(&self, crs: &Crs, form: &str, result: Option<Translation>) -> Option<String> {
        let name = crs.name();
        match &result {
            Some(Translation { is_partial: false, .. }) => {}
            Some(_) => self.notes.say(&format!(
                "the coordinate system, {name}, is stated without its heights or its shift to another datum"
            )),
            None => self.notes.say(&format!(
                "the coordinate system, {name}, cannot be written as {form}, so the file states none"
            )),
        }
        result.map(|translation| translation.text)
    }

    pub fn each(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        (self.rows)()?.try_for_each(|row| visit(&row?))
    }
}

/// A row's stored geometry, or that of a point or a box in two dimensions.
pub fn shape_of(row: &Row<'_>) -> Result<Geometry> {
    row.geometry()?.map_or_else(|| Ok(Geometry::of_entry(&row.point)?), Ok)
}
