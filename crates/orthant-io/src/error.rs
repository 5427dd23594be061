//! Why an import, a query or an export failed.

use std::io;

use crate::ReadError;

/// The result of an import, a query or an export.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed import, query or export.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is damaged, ambiguous or of an unknown kind.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// What was asked makes no sense, in itself or for this collection.
    #[error("{0}")]
    Usage(String),
    /// The records do not suit the collection or the format that they are meant for.
    #[error("{0}")]
    Unsuitable(String),
    /// The database refused, or failed.
    #[error(transparent)]
    Database(orthant::Error),
    /// The output could not be written.
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
    /// The callback for progress asked to stop.
    #[error("the import was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn temporary_file(error: io::Error) -> Self {
        orthant::Error::TempFile(error).into()
    }
}

impl From<orthant::Error> for Error {
    fn from(error: orthant::Error) -> Self {
        use orthant::Error::{Filter, Query, UnknownProperty};
        match error {
            orthant::Error::CrsMismatch { problem } => Self::Unsuitable(problem),
            Filter(_) | Query { .. } | UnknownProperty { .. } => Self::Usage(error.to_string()),
            other => Self::Database(other),
        }
    }
}

impl From<orthant::InputError> for Error {
    fn from(error: orthant::InputError) -> Self {
        Self::Database(error.into())
    }
}
