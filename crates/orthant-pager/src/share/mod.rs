//! Several processes on one file: their locks, and how each keeps up with the others' commits.
//!
//! They share nothing but the two files and the system's locks, which end with their holder. So a
//! process may die at any point and leave nothing to clean up. `docs/processes.md` has the protocol.
//!
//! # Invariants
//!
//! 1. Only the holder of the *turn* changes either file. A sole writer holds it while it is open.
//! 2. A durable commit's byte is locked from before its frame is written until it is synced. No
//!    other process reads past a commit whose byte is locked.
//! 3. A snapshot *pins* the byte of its commit, and only afterwards looks for a newer one. A writer
//!    publishes a commit, and only afterwards looks for older pins. So one of them sees the other.
//! 4. A page read from the log counts only if the header still has that log's token afterwards.
//! 5. While a handle relies on the files, it shares the whole-file lock of the log or, if it has
//!    none, of the database. That keeps out writers of format 1 releases, and keeps the log in place.
//! 6. Pages are overwritten only under the database's whole-file lock, which their readers share.
//! 7. A handle's place past the last commit is a hint. It counts only once the frame before it has
//!    been found again.
//! 8. All writers of a file use one log, and all writers of a log one file.
//! 9. A writer appends only to a log that is *sealed*, that it has proven sound, or that it has
//!    recovered. A seal names the files as a turn that ended in good order has left them.

mod bytes;
mod load;
mod locks;
mod names;
mod pauses;
mod pins;
mod role;
mod tracker;
mod turn;

pub(crate) use load::{Found, OnDamage};
pub(crate) use locks::Locks;
pub(crate) use pins::Pin;
pub(crate) use role::Role;
pub use role::claim;
pub(crate) use tracker::Tracker;
