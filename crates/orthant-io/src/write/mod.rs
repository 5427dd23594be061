//! Writes records in any format, holding one at a time.
//!
//! Records need not share their properties, so the formats with a header go over them more than
//! once: first for the columns, then to write.

pub mod columns;
mod file;
mod pairs;
pub mod survey;
pub mod table;
pub mod types;

use std::io::Write;
use std::path::Path;

pub use file::write_file;
pub use pairs::write_pairs;

use crate::formats::{delimited, geojson};
use crate::layout::Layout;
use crate::metadata::Metadata;
use crate::text::excerpt;
use crate::{Dataset, Error, Query, Record, Records, Result, Selection};

/// What records can be written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for reading.
    Table,
    /// Comma-separated values.
    Csv,
    /// Tab-separated values.
    Tsv,
    /// A line of `{"id", "coords", "properties"}` for each record.
    Jsonl,
    /// One `FeatureCollection`.
    GeoJson,
    /// A line of GeoJSON for each record.
    GeoJsonLines,
    /// GeoParquet 1.1. It needs the feature `geoparquet`.
    GeoParquet,
    /// FlatGeobuf. It needs the feature `flatgeobuf`.
    FlatGeobuf,
}

impl Format {
    /// The one that `pagectl` calls `name`, such as `geoparquet`.
    pub fn named(name: &str) -> Result<Self> {
        let extension = if name == "flatgeobuf" { "fgb" } else { name };
        Self::of_path(Path::new(&format!("a.{extension}")))
            .or_else(|_| (name == "table").then_some(Self::Table).ok_or(()))
            .map_err(|()| {
                Error::Usage(format!("{} is not a format that can be written", excerpt(name)))
            })
    }

    /// The one that the extension of `path` implies, before any `.gz`.
    pub fn of_path(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(
            match name
                .trim_end_matches(".gz")
                .rsplit_once('.')
                .map_or("", |(_, extension)| extension)
            {
                "csv" => Self::Csv,
                "tsv" | "tab" => Self::Tsv,
                "jsonl" | "ndjson" => Self::Jsonl,
                "geojson" | "json" => Self::GeoJson,
                "geojsonl" | "geojsons" => Self::GeoJsonLines,
                "parquet" | "geoparquet" => Self::GeoParquet,
                "fgb" => Self::FlatGeobuf,
                _ => {
                    return Err(Error::Usage(format!(
                        "{} implies no format that can be written; end it in .csv, .tsv, .jsonl, .geojson, \
                     .geojsonl, .parquet or .fgb, or give --format",
                        excerpt(&name)
                    )));
                }
            },
        )
    }
}

/// Writes the records of a dataset, or of a query on it.
#[derive(Debug)]
#[must_use = "nothing is written until `write`"]
pub struct Export<'a> {
    pub(crate) selection: Selection<'a>,
    is_lossless: bool,
    raw: bool,
}

impl<'a> Export<'a> {
    /// Every record, by id, in a form that an import reads back with its types.
    pub fn all(dataset: &'a Dataset<'_>) -> Result<Self> {
        Ok(Self { is_lossless: true, ..Self::query(dataset, Query::new())? })
    }

    /// The records that meet `query`. In CSV and TSV their properties are plain cells.
    pub fn query(dataset: &'a Dataset<'_>, query: Query) -> Result<Self> {
        Ok(Self { selection: dataset.select(query)?, is_lossless: false, raw: false })
    }

    /// Whether to leave out the apostrophe before CSV cells that a spreadsheet would run as formulas.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// What is to be written.
    pub fn selection(&self) -> &Selection<'a> {
        &self.selection
    }

    /// Writes to a stream, which should be buffered.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        self.output(&|| self.selection.records())?.write(format, out)
    }

    /// Writes a file in the format that its extension implies, as [`write_file`] does.
    pub fn to_file(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = Format::of_path(path.as_ref())?;
        write_file(path.as_ref(), |out| self.write(format, out))
    }

    /// Writes only the record with this id, if there is one.
    #[doc(hidden)]
    pub fn write_one(&self, id: u64, format: Format, out: &mut dyn Write) -> Result<()> {
        let record = || self.selection.dataset.get(id);
        self.output(&|| Ok(Box::new(record()?.into_iter().map(Ok))))?.write(format, out)
    }

    pub(crate) fn output<'o, 'r>(
        &self,
        records: &'o dyn Fn() -> Result<Records<'r>>,
    ) -> Result<Output<'o, 'r>> {
        let index = self.selection.dataset.index();
        Ok(Output {
            name: index.name().into(),
            layout: Layout::of(index.schema()),
            metadata: Metadata::decode(&index.annotation()?),
            has_distances: self.selection.has_distances(),
            is_lossless: self.is_lossless,
            raw: self.raw,
            records,
        })
    }
}

/// What every format's writer is given.
pub struct Output<'o, 'r> {
    pub name: String,
    pub layout: Layout,
    pub metadata: Metadata,
    pub has_distances: bool,
    /// Whether an import must get the same records back, types and all.
    pub is_lossless: bool,
    pub raw: bool,
    /// Gives the same records each time it is called.
    pub records: &'o dyn Fn() -> Result<Records<'r>>,
}

impl Output<'_, '_> {
    pub fn each(&self, mut visit: impl FnMut(&Record) -> Result<()>) -> Result<()> {
        (self.records)()?.try_for_each(|record| visit(&record?))
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        match format {
            Format::Table => table::write(out, self),
            Format::Csv => delimited::write(out, self, ','),
            Format::Tsv => delimited::write(out, self, '\t'),
            Format::Jsonl => geojson::write_lines(out, self),
            Format::GeoJson => geojson::write_collection(out, self),
            Format::GeoJsonLines => geojson::write_feature_lines(out, self),
            #[cfg(feature = "geoparquet")]
            Format::GeoParquet => crate::formats::geoparquet::write(out, self),
            #[cfg(feature = "flatgeobuf")]
            Format::FlatGeobuf => crate::formats::flatgeobuf::write(out, self),
            #[cfg(not(feature = "all-formats"))]
            #[allow(unreachable_patterns)]
            other => Err(Error::Usage(crate::formats::not_built(&format!("{other:?}")))),
        }
    }
}
