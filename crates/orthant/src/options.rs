//! The choices made when opening a database. None of them is stored in the file.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use orthant_pager::{Disk, OsDisk, Pager, PagerOptions};
use orthant_trees::Budget;

use crate::{Database, Result};

/// How to open a database, where [`Database::create`] and its like are not enough.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("small.db");
/// let db = orthant::Options::new().create(true).memory_bytes(8 << 20).open(path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) pager: PagerOptions,
    pub(crate) sort: Budget,
}

impl Options {
    /// The defaults: an existing file, for writing, mapped.
    pub fn new() -> Self {
        Self::default()
    }

    /// Creates the database if the file is missing or empty.
    pub fn create(mut self, create: bool) -> Self {
        self.pager.create = create;
        self
    }

    /// Writes nothing and creates no file, and works beside any writer. Overrides [`Self::create`].
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.pager.read_only = read_only;
        self
    }

    /// Takes turns with other processes that open the file so, a transaction each, rather than
    /// being its only writer.
    ///
    /// [`Database::begin_write`] then waits up to `timeout` for a turn, and so does opening for a
    /// writer that does not share.
    pub fn share_writes(mut self, timeout: Duration) -> Self {
        self.pager.share_writes = Some(timeout);
        self
    }

    /// Opens a file whose log is [missing](crate::StorageError::LogMissing), without the commits in it.
    ///
    /// If a checkpoint was under way the file is a mixture of two states, so [check](Database::check)
    /// it. Once a writer has opened it so and closed it, it no longer needs this option.
    pub fn ignore_missing_log(mut self, ignore: bool) -> Self {
        self.pager.ignore_missing_log = ignore;
        self
    }

    /// Whether to read through a memory map, the default except on Windows, or with system calls.
    ///
    /// Without a map, queries are slower, but a failing disk or a file cut short by another program
    /// gives an error rather than a signal.
    pub fn mapped(mut self, mapped: bool) -> Self {
        self.pager.mapped = mapped;
        self
    }

    /// The most memory that the buffer pool holds pages in. The default is 64 MiB.
    ///
    /// A larger transaction spills to disk. Pages of the map belong to the operating system's cache
    /// and do not count.
    pub fn memory_bytes(mut self, bytes: usize) -> Self {
        self.pager.memory_bytes = bytes;
        self
    }

    /// The most memory that a bulk load or an ordered query sorts in, beyond which it uses temporary files. The default
    /// is 64 MiB.
    pub fn sort_memory_bytes(mut self, bytes: usize) -> Self {
        self.sort.memory_bytes = bytes;
        self
    }

    /// The threads that a bulk load uses, its caller's included. The default is one for each core.
    pub fn load_threads(mut self, threads: usize) -> Self {
        self.sort.threads = threads.max(1);
        self
    }

    /// The length of log at which a commit goes on to a checkpoint. The default is 16 MiB.
    ///
    /// Small durable commits have one sooner, once they have changed a page for each 16 KiB of this.
    /// So it also bounds the longest of them.
    pub fn checkpoint_bytes(mut self, bytes: u64) -> Self {
        self.pager.checkpoint_bytes = bytes;
        self
    }

    /// Opens the database at `path`, as [`Database::open`] describes.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Database> {
        self.open_on(Arc::new(OsDisk), path)
    }

    /// Opens a database on a simulated disk. For Orthant's own tests, and not part of its API.
    #[doc(hidden)]
    pub fn open_on(&self, disk: Arc<dyn Disk>, path: impl AsRef<Path>) -> Result<Database> {
        let pager = Pager::open_on(disk, path.as_ref(), &self.pager)?;
        // Absolute, so that it names the same file after a change of directory.
        let path = std::path::absolute(&path).unwrap_or_else(|_| path.as_ref().into());
        Ok(Database { pager, path, options: self.clone() })
    }
}
