//! **Internal to Orthant, with no stable API.** Use the `orthant` crate.
//!
//! Orthant's page file: checksummed pages, a buffer pool, an allocator and a write-ahead log,
//! with one write transaction at a time and any number of snapshots, in any number of processes.
//! It knows no geometry.
//!
//! A page's committed content is its newest record in the log or, if it has none, its place in
//! the database file. A checkpoint moves pages from the first to the second.
//!
//! # Invariants
//!
//! 1. A committed page of the file is overwritten only after the log durably holds its whole image.
//! 2. That happens only while every live snapshot, in any process, is of the newest commit. So no
//!    page is overwritten that a reader could have borrowed from the map.
//! 3. A transaction writes straight to the file only past the committed end and, by 1 and 2, over
//!    free pages. It syncs those pages before it writes its commit frame.
//! 4. A header slot is written only while the other one is durable and a log stands beside the
//!    file. A header names no page that is not yet durable.
//! 5. The log is reset or removed only after both slots durably carry a newer token than its own.
//! 6. A token is renewed before the first commit in every new log, so no log with commits matches a
//!    copy of the closed file. Frames that a power loss has left beyond a break are cut off before
//!    anything is appended, so no frame of a lost transaction can come back.
//! 7. A handle commits nothing more once a sync that it relied on has failed. Nor does it after a
//!    failed write, unless it shares writes and has read the files anew.
//! 8. No page reaches a caller before its checksum has been verified, unless it was asked for raw.
//! 9. Both slots durably declare a format version before the commit frame of the first transaction
//!    that needs it. So no earlier release replays pages that it does not know.
//! 10. Both slots durably say that the log is needed before it holds a commit.
//! 11. A durable commit returns only if both files had their names at some time during it.
//! 12. Before a committed page of the file is overwritten, the header durably says how far the log must
//!     reach. So a log that has lost its end is never replayed over pages that are newer than it.
//!
//! The `share` module has those between processes.

pub mod audit;
mod delta;
mod disk;
mod error;
mod flaw;
mod hash;
mod header;
mod hint;
mod inspect;
mod interrupt;
mod log;
mod map;
mod open;
mod options;
mod page;
mod pager;
mod poison;
mod pool;
mod share;
mod shared;
mod snapshot;
mod source;
mod store;
mod sync;
mod syndrome;
mod table;
mod version;
mod write;

#[cfg(feature = "sim")]
pub use disk::sim::{
    Call, Fault, LockRules, Moment, Scheduler, SimDisk, Verdict, scheduled, unscheduled,
};
pub use disk::{Access, Disk, DiskFile, FileId, Hold, Lock, OsDisk};
pub use error::{Error, Result};
pub use flaw::Flaw;
#[cfg(feature = "sim")]
pub use flaw::{planted_flaws, with_flaws};
pub use header::FORMAT_VERSION;
pub use hint::prefetch;
pub use inspect::{LogDescription, LogRecord, LogStatus, LogTransaction, Outcome, PageSummary};
pub use interrupt::{check_interrupt, interruptible};
pub use log::{Base, Change, Stop, StopReason, log_path};
pub use options::{Durability, PagerOptions};
pub use page::{BODY_SIZE, Owner, PAGE_SIZE, Page, PageId, PageKind};
pub use pager::{Pager, Stats};
pub use pool::Frame;
pub use share::claim;
pub use snapshot::Snapshot;
pub use source::{PageRef, PageSource};
pub use syndrome::{Bit, Cause};
pub use write::{Submitted, WriteTxn};
