//! What is wrong with an input, and where.

use std::path::Path;
use std::{fmt, io};

use crate::limits::{MAX_ROW_BYTES, MIB};
use crate::text::excerpt;

/// What is wrong with an input. The message names the file only if the input has several.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// One row is unusable; those after it can still be read.
    #[error("{place}: {problem}")]
    Row {
        /// Where it is.
        place: Place,
        /// What is wrong with it.
        problem: String,
    },
    /// There is no telling where the next row starts.
    #[error("line {line}: {problem}")]
    Syntax {
        /// The line, from 1.
        line: u64,
        /// What is wrong there.
        problem: String,
    },
    /// The input as a whole cannot be used.
    #[error("{0}")]
    File(String),
    /// The input is in another coordinate system than the records that it is to join.
    #[error("{0}")]
    Crs(String),
    /// The file could not be opened.
    #[error("cannot be opened: {0}")]
    Open(#[source] io::Error),
    /// Reading failed.
    #[error("cannot be read: {0}")]
    Io(#[source] io::Error),
}

impl From<io::Error> for ReadError {
    /// A stream that unpacks an archive passes its own errors on within those of I/O.
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

/// Another way to read the whole input, under which a bad row would be good.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    Geometries,
    NumberRows,
    /// The same, because the ids of several files do not go together.
    NumberFiles,
}

impl ReadError {
    pub(crate) fn at(unit: &'static str, position: u64, problem: impl fmt::Display) -> Self {
        let place = Place {
            unit,
            position,
            last_line: position,
            rows: 1,
            file: None,
            within: None,
            remedy: None,
        };
        Self::Row { place, problem: problem.to_string() }
    }

    /// A bad row on `line`.
    #[doc(hidden)]
    pub fn row(line: u64, problem: impl fmt::Display) -> Self {
        Self::at("line", line, problem)
    }

    /// A bad value. `problem` continues a sentence that opens with it.
    pub(crate) fn value(line: u64, value: &str, problem: impl fmt::Display) -> Self {
        Self::row(line, format_args!("{} {problem}", excerpt(value)))
    }

    pub(crate) fn syntax(line: u64, problem: impl fmt::Display) -> Self {
        Self::Syntax { line, problem: problem.to_string() }
    }

    pub(crate) fn damaged(format: &str, problem: impl fmt::Display) -> Self {
        Self::File(format!("the {format} is damaged or cut short: {problem}"))
    }

    pub(crate) fn row_too_long(line: u64) -> Self {
        let limit = MAX_ROW_BYTES / MIB;
        Self::syntax(line, format_args!("the row is longer than the limit of {limit} MiB"))
    }

    fn with_place(mut self, change: impl FnOnce(&mut Place)) -> Self {
        if let Self::Row { place, .. } = &mut self {
            change(place);
        }
        self
    }

    /// Names the file, as one of several.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        let name = path.display();
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{name}: {error}"));
        match self {
            Self::Row { .. } => self.with_place(|place| place.file = Some(name.to_string().into())),
            Self::Syntax { .. } | Self::File(_) => Self::File(format!("{name}: {self}")),
            Self::Crs(problem) => Self::Crs(format!("{name}: {problem}")),
            Self::Open(error) => Self::Open(named(error)),
            Self::Io(error) => Self::Io(named(error)),
        }
    }

    /// Names the column or feature of a bad row.
    pub(crate) fn within(self, part: impl fmt::Display) -> Self {
        self.with_place(|place| place.within = Some(part.to_string().into()))
    }

    /// Records that a bad row runs on to `last_line`, taking along lines that are rows of their own.
    pub(crate) fn through(self, last_line: u64, swallowed_rows: u64) -> Self {
        self.with_place(|place| (place.last_line, place.rows) = (last_line, 1 + swallowed_rows))
    }

    pub(crate) fn with_remedy(self, remedy: Option<Remedy>) -> Self {
        self.with_place(|place| place.remedy = remedy)
    }

    pub(crate) fn place(&self) -> Option<&Place> {
        if let Self::Row { place, .. } = self { Some(place) } else { None }
    }

    /// Whether [`ImportOptions::skip_bad`](crate::ImportOptions::skip_bad) would pass over it.
    pub fn is_skippable(&self) -> bool {
        self.place().is_some()
    }
}

/// Where a bad row is. Lines, features and rows count from 1.
#[derive(Debug)]
pub struct Place {
    unit: &'static str,
    position: u64,
    last_line: u64,
    pub(crate) rows: u64,
    file: Option<Box<str>>,
    within: Option<Box<str>>,
    pub(crate) remedy: Option<Remedy>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|name| write!(f, "{name}: "))?;
        write!(f, "{} {}", self.unit, self.position)?;
        if self.last_line > self.position {
            write!(f, " (to line {})", self.last_line)?;
        }
        self.within.iter().try_for_each(|part| write!(f, ", {part}"))
    }
}
