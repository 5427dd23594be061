//! **Internal to Orthant, with no stable API.** Use the `orthant` crate.
//!
//! Orthant's page file: checksummed pages, a buffer pool, an allocator and a write-ahead log,
//! with one writer and any number of snapshot readers. It knows no geometry.
//!
//! A page's committed content is its newest record in the log or, if it has none, its place in
//! the database file. A checkpoint moves pages from the first to the second.
//!
//! # Invariants
//!
//! 1. A committed page of the file is overwritten only by a checkpoint, and only after the log
//!    durably holds its whole image.
//! 2. A checkpoint runs only while every live snapshot is of the newest commit. So it overwrites
//!    no page that a reader could have borrowed from the map.
//! 3. A transaction writes straight to the file only past the committed end, and syncs those
//!    pages before it writes its commit frame.
//! 4. A header slot is written only while the other one is durable and a log stands beside the
//!    file. A header names no page that is not yet durable.
//! 5. The log is reset or removed only after both slots durably carry a newer token than its own.
//! 6. A token is renewed before the first commit after every opening. So no log with commits
//!    matches a copy of the closed file, and no frame of a lost transaction can come back.
//! 7. After a failed write or sync the handle writes nothing more.
//! 8. No page reaches a caller before its checksum has been verified, unless it was asked for raw.
//! 9. Both slots durably declare a format version before the commit frame of the first transaction
//!    that needs it. So no earlier release replays pages that it does not know.

pub mod audit;
mod delta;
mod disk;
mod error;
mod header;
mod hint;
mod inspect;
mod log;
mod map;
mod open;
mod options;
mod page;
mod pager;
mod pool;
mod snapshot;
mod store;
mod table;
mod write;

#[cfg(feature = "sim")]
pub use disk::sim::{Call, Fault, Moment, SimDisk};
pub use disk::{Access, Disk, DiskFile, OsDisk};
pub use error::{Error, Result};
pub use header::FORMAT_VERSION;
pub use hint::prefetch;
pub use inspect::{LogDescription, LogRecord, LogStatus, LogTransaction, Outcome, PageSummary};
pub use log::{Base, Stop, StopReason, log_path};
pub use options::{Durability, PagerOptions};
pub use page::{BODY_SIZE, Owner, PAGE_SIZE, Page, PageId, PageKind};
pub use pager::{Pager, Stats};
pub use pool::Frame;
pub use snapshot::{PageRef, PageSource, Snapshot};
pub use write::WriteTxn;
