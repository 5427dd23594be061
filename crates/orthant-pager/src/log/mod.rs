//! The write-ahead log, `<file>-wal`: a header block, then frames of records.
//!
//! # Invariants
//!
//! 1. Up to its last commit, the log does not change until it is reset. Every frame starts on a
//!    block boundary. So no write touches a block that an earlier sync has promised.
//! 2. A frame's header holds the log's token and the frame's own offset. What an earlier use of
//!    the same blocks left behind is never taken for a frame.
//! 3. A frame's checksum continues that of the frame before. Replay ends at the first break.
//! 4. A transaction is the frames from one marked `BEGIN` to one marked `COMMIT`. Another `BEGIN`
//!    in between means that it was rolled back.
//! 5. A frame says how much of the log had been synced when it was written. A break below that
//!    mark is damage, and any other break is a torn tail.
//! 6. A record holds the new values of a page's changed bytes. Applying a page's records to its
//!    old content, its new content or any mixture of the two gives the same page, so readers need
//!    not care whether a checkpoint is overwriting it.
//! 7. A checkpoint's transaction holds an image of every logged page and starts a new chain, so it
//!    counts even after a break. Recovery can therefore rely on it without proof that what it
//!    replayed is on the disk rather than only in the system's cache.
//! 8. A record that changes nothing in a page of the file says that the file holds the page again.

mod append;
mod change;
mod follow;
mod format;
mod record;
mod replay;
mod stop;
mod tail;

use std::path::{Path, PathBuf};

pub(crate) use append::Appender;
pub use change::Change;
pub(crate) use change::{WrittenHead, note_changes};
pub(crate) use format::{BLOCK_BYTES, Flags, FrameHeader, Kinship, LogHeader, LogStart};
pub use record::Base;
pub(crate) use record::{MAX_CHAIN_LENGTH, Record, rebuild};
pub(crate) use replay::{Context, Cursor, Position, Replay};
pub use stop::{Stop, StopReason};
pub(crate) use tail::Tail;

/// The log of the database at `database`, a path with its symbolic links already followed.
pub fn log_path(database: &Path) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}
