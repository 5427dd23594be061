//! How records are printed, and where.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use orthant_io::{Export, Format};

use crate::error::{Error, Result};
use crate::terminal;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum FormatName {
    /// Aligned columns, for reading
    Table,
    /// Comma-separated values
    Csv,
    /// Tab-separated values
    Tsv,
    /// A line of {"id", "coords", "properties"} for each record
    Jsonl,
    /// One FeatureCollection
    Geojson,
    /// A line of GeoJSON for each record
    Geojsonl,
    /// GeoParquet, with typed columns
    Geoparquet,
    /// FlatGeobuf, with typed columns
    Flatgeobuf,
}

#[derive(Clone, Debug, clap::Args)]
pub struct OutputOptions {
    /// How to print records [default: by the extension of -o, else table on a terminal and csv in a pipe]
    #[arg(long)]
    format: Option<FormatName>,

    /// Write to a file, which appears whole or not at all
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Do not put an apostrophe before CSV cells that a spreadsheet would run as formulas
    #[arg(long)]
    pub raw: bool,
}

impl OutputOptions {
    fn file(&self) -> Option<&PathBuf> {
        self.output.as_ref().filter(|path| *path != "-")
    }

    pub fn is_terminal(&self) -> bool {
        self.file().is_none() && io::stdout().is_terminal()
    }

    pub fn format(&self) -> Result<Format> {
        Ok(match (self.format, self.file()) {
            (Some(FormatName::Geoparquet | FormatName::Flatgeobuf), _) if self.is_terminal() => {
                return Err(Error::Usage("this format is not text; name a file with -o".into()));
            }
            (Some(FormatName::Table), _) => Format::Table,
            (Some(FormatName::Csv), _) => Format::Csv,
            (Some(FormatName::Tsv), _) => Format::Tsv,
            (Some(FormatName::Jsonl), _) => Format::Jsonl,
            (Some(FormatName::Geojson), _) => Format::GeoJson,
            (Some(FormatName::Geojsonl), _) => Format::GeoJsonLines,
            (Some(FormatName::Geoparquet), _) => Format::GeoParquet,
            (Some(FormatName::Flatgeobuf), _) => Format::FlatGeobuf,
            (None, Some(path)) => Format::of_path(path)?,
            (None, None) if self.is_terminal() => Format::Table,
            (None, None) => Format::Csv,
        })
    }

    /// Tells that a count is a bare number, if a format was asked for. Scripts rely on that being accepted.
    pub fn tell_of_bare_count(&self) {
        let is_named_for_features = matches!(
            self.format(),
            Ok(Format::GeoJson | Format::GeoJsonLines | Format::GeoParquet | Format::FlatGeobuf)
        );
        if self.format.is_some() || is_named_for_features {
            terminal::note("--count writes only the number, whatever the format");
        }
    }

    /// Tells what the format could not hold. A query's answer on the screen or in a pipe is not a file that
    /// will stand on its own, and so goes without.
    pub fn tell_losses(&self, export: &Export<'_>) {
        if self.file().is_some()
            || matches!(self.format, Some(FormatName::Geoparquet | FormatName::Flatgeobuf))
        {
            export.notes().iter().for_each(|note| terminal::note(note));
        }
    }

    /// Lets `write` fill the file, or else `out`.
    pub fn write(
        &self,
        out: &mut dyn Write,
        write: impl FnOnce(&mut dyn Write) -> orthant_io::Result<()>,
    ) -> Result<()> {
        let Some(path) = self.file() else { return Ok(write(out)?) };
        write_file(path, write)
    }
}

/// Lets `write` fill a file, which appears whole or not at all, or a stream that `path` names.
pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> orthant_io::Result<()>,
) -> Result<()> {
    orthant_io::support::write_file(path, write).map_err(|error| match error {
        orthant_io::Error::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
            error.into()
        }
        orthant_io::Error::Output(error) => {
            Error::in_file(path, format_args!("cannot be written: {error}"))
        }
        other => other.into(),
    })
}
