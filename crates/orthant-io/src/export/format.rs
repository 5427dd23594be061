//! The formats that can be written, and which writer each has.

use std::io::Write;
use std::path::Path;

use crate::formats::{delimited, geojson};
use crate::text::excerpt;
use crate::write::{Output, table};
use crate::{Error, Result};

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
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Ok(
            match name
                .to_lowercase()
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
                     .geojsonl, .parquet or .fgb, or name the format",
                        excerpt(&name)
                    )));
                }
            },
        )
    }

    pub(crate) fn write(self, output: &Output, out: &mut dyn Write) -> Result<()> {
        match self {
            Format::Table => table::write(out, output),
            Format::Csv => delimited::write(out, output, ','),
            Format::Tsv => delimited::write(out, output, '\t'),
            Format::Jsonl => geojson::write_lines(out, output),
            Format::GeoJson => geojson::write_collection(out, output),
            Format::GeoJsonLines => geojson::write_feature_lines(out, output),
            #[cfg(feature = "geoparquet")]
            Format::GeoParquet => crate::formats::geoparquet::write(out, output),
            #[cfg(feature = "flatgeobuf")]
            Format::FlatGeobuf => crate::formats::flatgeobuf::write(out, output),
            #[cfg(not(feature = "all-formats"))]
            #[allow(unreachable_patterns)]
            other => Err(Error::Usage(crate::formats::not_built(&format!("{other:?}")))),
        }
    }
}
