//! What can go wrong with records: the storage under them, a page of them, or their length.

use orthant_pager::PageId;
use orthant_pager::audit::Blame;

/// The result of an operation on records.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed operation on records.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A page could not be read or written.
    #[error(transparent)]
    Pager(#[from] orthant_pager::Error),
    /// A page passed its checksum but cannot be what it is taken for.
    #[error("page {page} is damaged: {reason}")]
    Corrupt {
        /// Where the fault was noticed.
        page: PageId,
        /// What is wrong there.
        reason: &'static str,
    },
    /// A temporary file of a sort could not be written or read.
    #[error("a temporary file failed: {0}")]
    TempFile(#[source] std::io::Error),
    /// A value was refused for its length, before anything changed.
    #[error("a value of {bytes} bytes is too long")]
    TooLong {
        /// Its length.
        bytes: usize,
    },
}

impl Error {
    #[cold]
    pub(crate) fn corrupt(page: PageId, reason: &'static str) -> Self {
        Self::Corrupt { page, reason }
    }
}

impl Blame for Error {
    fn blame(&self) -> Option<(PageId, &'static str)> {
        match self {
            Self::Corrupt { page, reason } => Some((*page, reason)),
            Self::Pager(error) => error.blame(),
            _ => None,
        }
    }
}
