//! What can go wrong, worded for the person who has to act on it.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use crate::{FORMAT_VERSION, PageId};

/// The result of a pager operation.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure of the disk, damage to a file, or a request that the handle cannot serve.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a call.
    #[error("cannot {action} {}: {source}", path.display())]
    Io {
        /// What was being done, as a verb.
        action: &'static str,
        /// The file it was being done to.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },

    /// Another handle has the file to itself, or writes to it and does not share.
    #[error(
        "{} is locked by another handle or process; a database takes one writer, unless all ask \
         to share it",
        path.display()
    )]
    Locked {
        /// The database file.
        path: PathBuf,
    },

    /// Another transaction did not end in the time allowed. Nothing has changed.
    #[error("{} is busy: no turn to write came within {timeout:?}", path.display())]
    Busy {
        /// The database file.
        path: PathBuf,
        /// The time allowed.
        timeout: Duration,
    },

    /// The handle was inherited through a `fork`. It can only be dropped, which does no harm.
    #[error("{} was opened by another process, before a fork; open it again in this one", path.display())]
    Forked {
        /// The database file.
        path: PathBuf,
    },

    /// The path of the database or of its log has come to name another file, or none. Whoever
    /// opened the database now would not find this handle's commits.
    #[error("{} was moved, replaced or removed while it was open; close the database, and then open it again", path.display())]
    Moved {
        /// The path that the file had.
        path: PathBuf,
    },

    /// Another handle writes the same file with a log of its own. Nothing has changed.
    #[error(
        "{} is being written with another log: under a second name, such as a hard link or a mount \
         of the file alone, or by a handle whose log was removed; close that handle, and open the \
         database by one name only",
        path.display()
    )]
    OtherLog {
        /// The database file, by the name that this handle knows.
        path: PathBuf,
    },

    /// A write was asked of a read-only handle.
    #[error("the database was opened read-only")]
    ReadOnly,

    /// An earlier write or sync failed, so this handle writes no more.
    #[error("an earlier write failed ({cause}); reopen the database to recover")]
    Poisoned {
        /// The message of the first failure.
        cause: String,
    },

    /// The commit record may or may not have reached the disk.
    #[error("the commit's outcome is unknown ({0}); reopen the database to see whether it held")]
    CommitUnknown(#[source] Box<Error>),

    /// The file is something else. It was left untouched.
    #[error("{} is not an Orthant database", path.display())]
    NotADatabase {
        /// The file.
        path: PathBuf,
    },

    /// The file holds no database yet, and creating one was not asked for.
    #[error("{} is empty: no database was created in it, or its creation was cut short", path.display())]
    Empty {
        /// The file.
        path: PathBuf,
    },

    /// The file comes from a later release. It was left untouched.
    #[error(
        "{} has format version {version}, but this release reads versions up to \
         {FORMAT_VERSION}; use a newer Orthant",
        path.display()
    )]
    NewerFormat {
        /// The database file.
        path: PathBuf,
        /// The version it declares.
        version: u32,
    },

    /// Neither header slot is usable.
    #[error(
        "both header pages (0 and 1) of {} are damaged; run \"pagectl salvage\" to copy what is \
         readable",
        path.display()
    )]
    HeaderDamaged {
        /// The database file.
        path: PathBuf,
    },

    /// The file is shorter than its header or its log requires.
    #[error(
        "{} is truncated: it holds {found} of {expected} pages; restore a backup, or run \
         \"pagectl salvage\" to copy what is readable",
        path.display()
    )]
    Truncated {
        /// The database file.
        path: PathBuf,
        /// The whole pages it holds.
        found: u32,
        /// The pages it should hold.
        expected: u32,
    },

    /// The log was not written for this state of this file. Both were left untouched.
    #[error(
        "the log {} belongs to another database, or to another copy of this one; put its own \
         database back, or move the log away to do without its commits",
        path.display()
    )]
    ForeignLog {
        /// The log file.
        path: PathBuf,
    },

    /// The file's header says that a log may hold commits, and there is none.
    #[error(
        "the log {} is missing, and may hold commits; put it back beside its database, or run \
         \"pagectl checkpoint --without-log\" to do without them. First close every handle that \
         has the database open, under this name or another, since that may save them",
        path.display()
    )]
    LogMissing {
        /// Where the log should be.
        path: PathBuf,
    },

    /// A part of the log that had been synced is unreadable.
    #[error(
        "the log {} is damaged at byte {offset}; run \"pagectl salvage\" to copy the commits \
         before that",
        path.display()
    )]
    LogDamaged {
        /// The log file.
        path: PathBuf,
        /// Where the damaged frame or record starts.
        offset: u64,
    },

    /// A page's content does not match its checksum, or belongs at another place.
    #[error("page {page} failed its checksum; run \"pagectl check\" to see what is damaged")]
    Checksum {
        /// The damaged page.
        page: PageId,
    },

    /// A page number names a header slot or lies past the end.
    #[error(
        "page {page} is not a data page of this database; run \"pagectl check\" to see what is \
         damaged"
    )]
    OutOfRange {
        /// The page asked for.
        page: PageId,
    },

    /// The free list is inconsistent, or a page was freed twice.
    #[error("the free list is damaged at page {page}; \"pagectl compact\" writes a sound copy")]
    FreeList {
        /// The page at which it goes wrong.
        page: PageId,
    },

    /// Every page number is taken.
    #[error("the database has reached its limit of 16 TiB")]
    Full,

    /// The program asked to stop, through `interruptible`.
    #[error("the work was interrupted")]
    Interrupted,
}

impl Error {
    /// Whether the sync of a file has failed.
    pub(crate) fn is_of_sync(&self) -> bool {
        match self {
            Self::Io { action, .. } => *action == "sync",
            Self::CommitUnknown(cause) => cause.is_of_sync(),
            _ => false,
        }
    }
}
