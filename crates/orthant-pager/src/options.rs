//! The choices made when opening a file and when committing.

use std::time::Duration;

/// How to open a database file. None of this is stored in it.
#[derive(Clone, Debug)]
pub struct PagerOptions {
    /// Create the database if the file is missing or empty. Default: false.
    pub create: bool,
    /// Write nothing; overrides `create`. Default: false.
    pub read_only: bool,
    /// Read clean pages from a map of the file rather than with `pread`. Default: true, but
    /// false on Windows, which does not promise that a map shows later writes.
    pub mapped: bool,
    /// The most memory that page frames may take; at least 16 pages are used. Default: 64 MiB.
    pub memory_bytes: usize,
    /// The length of log at which a checkpoint is due. Default: 16 MiB.
    pub checkpoint_bytes: u64,
    /// Take turns with other writers that ask for it, waiting this long for each. Default: `None`.
    pub share_writes: Option<Duration>,
    /// Open a file whose log is missing. Default: false.
    pub ignore_missing_log: bool,
}

impl Default for PagerOptions {
    fn default() -> Self {
        Self {
            create: false,
            read_only: false,
            mapped: !cfg!(windows),
            memory_bytes: 64 << 20,
            checkpoint_bytes: 16 << 20,
            share_writes: None,
            ignore_missing_log: false,
        }
    }
}

/// What a commit promises once it has returned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Durability {
    /// It survives a power loss, and so does every commit before it.
    #[default]
    Durable,
    /// It survives the death of the process. A power loss may undo it, whole and together with
    /// the commits after it, until the next durable commit, checkpoint or close.
    Relaxed,
}
