//! Why a command failed, in words for its user.

use std::fmt::Display;
use std::io;
use std::path::Path;

use orthant::QueryOption;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The arguments make no sense, together or for this database.
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Database(orthant::Error),
    /// A command that asked to be the only writer found the database locked.
    #[error(transparent)]
    LockedWithoutWait(orthant::Error),
    /// Writing to standard output failed. Other I/O errors must name their file.
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl Error {
    /// A problem with a file other than the database.
    pub fn in_file(path: &Path, problem: impl Display) -> Self {
        let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
        Self::Failed(format!("{name}: {problem}"))
    }

    /// Where the library refuses what came from the command line, the usage is at fault.
    pub fn blame_arguments(self) -> Self {
        match self {
            Self::Database(orthant::Error::Input(error)) => Self::Usage(error.to_string()),
            other => other,
        }
    }
}

pub type Result<T> = std::result::Result<T, Error>;

impl From<orthant::Error> for Error {
    fn from(error: orthant::Error) -> Self {
        use orthant::Error::{Filter, Query, UnknownProperty};
        match error {
            Query { option, problem } => Self::Usage(format!("{} {problem}", flag(option))),
            Filter(_) | UnknownProperty { .. } => Self::Usage(error.to_string()),
            other => Self::Database(other),
        }
    }
}

fn flag(option: QueryOption) -> String {
    match option {
        QueryOption::Center => "--near".into(),
        QueryOption::Nearest => "-k".into(),
        QueryOption::Radius => "--radius".into(),
        QueryOption::Metric => "--metric".into(),
        QueryOption::Columns => "--columns".into(),
        QueryOption::Relation => "--relation".into(),
        other => other.to_string(),
    }
}

impl From<orthant_io::Error> for Error {
    fn from(error: orthant_io::Error) -> Self {
        match error {
            orthant_io::Error::Usage(problem) => Self::Usage(problem),
            orthant_io::Error::Database(error) => Self::Database(error),
            orthant_io::Error::Output(error) => Self::Output(error),
            other => Self::Failed(other.to_string()),
        }
    }
}
