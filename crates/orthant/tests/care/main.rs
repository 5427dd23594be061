//! Check, backup, compaction and salvage, on real files that the tests damage.

#![allow(clippy::unwrap_used, reason = "the helpers fail as a test does")]

mod backup;
mod bad_checksums;
mod bad_structure;
mod compact;
mod destination;
mod mending;
mod salvage;
mod sample;
