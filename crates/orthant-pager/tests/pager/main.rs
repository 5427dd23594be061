//! The pager on real files. Crashes and failing disks are tested in `orthant-harness`.
#![allow(clippy::unwrap_used)]

mod allocator;
mod checkpoints;
mod damaged_file;
mod damaged_log;
mod failing_disk;
mod fixture;
mod joining;
mod log_identity;
mod memory;
mod names;
mod opening;
mod sharing;
mod shelf;
mod snapshots;
mod space;
mod transactions;
mod waiting;
