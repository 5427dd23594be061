//! The handle: it hands out snapshots and the one writer, and closes the file after the last.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use crate::open::open;
use crate::share::Role;
use crate::shared::Shared;
use crate::sync::Deadline;
use crate::write::WriterGuard;
use crate::{Disk, Error, OsDisk, PAGE_SIZE, PagerOptions, Result, Snapshot, WriteTxn};

/// An open database file.
#[derive(Debug)]
pub struct Pager {
    pub(crate) shared: Arc<Shared>,
}

/// Sizes and counts at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The version of the file format.
    pub format_version: u32,
    /// The pages in the database, header slots and free pages included.
    pub page_count: u32,
    /// The pages on the free list.
    pub free_pages: u32,
    /// The bytes of the database file that are in use.
    pub file_bytes: u64,
    /// The bytes logged since the last checkpoint.
    pub log_bytes: u64,
    /// The memory that page frames take.
    pub frame_bytes: usize,
    /// The commits made since this handle's oldest live snapshot was taken.
    pub oldest_reader_age: u64,
}

impl Pager {
    /// Opens a database file, and recovers it if it was not closed.
    ///
    /// With `options.mapped`, no other program may change or shorten the file while it is open.
    /// Other Orthant handles keep to the locks, but those are advisory. A breach, or a disk
    /// error under the map, can end the process with `SIGBUS` or make it read changing memory.
    pub fn open(path: &Path, options: &PagerOptions) -> Result<Self> {
        Self::open_on(Arc::new(OsDisk), path, options)
    }

    /// Opens a database file on the given disk.
    pub fn open_on(disk: Arc<dyn Disk>, path: &Path, options: &PagerOptions) -> Result<Self> {
        Ok(Self { shared: open(disk, path, options, &mut Err)? })
    }

    /// A new database on a simulated disk of its own.
    #[cfg(feature = "sim")]
    pub fn in_memory() -> Self {
        let options = PagerOptions { create: true, ..PagerOptions::default() };
        Self::open_on(Arc::new(crate::SimDisk::new(0)), Path::new("memory.db"), &options)
            .expect("a fresh simulated disk does not fail")
    }

    /// The newest committed state, whichever process committed it. Never waits for a transaction.
    pub fn snapshot(&self) -> Result<Snapshot> {
        Snapshot::newest(&self.shared)
    }

    /// Fails with [`Error::Moved`] if whoever opened the path now would find other files than this handle has.
    pub fn ensure_in_place(&self) -> Result<()> {
        self.shared.store.ensure_in_place()
    }

    /// Starts the write transaction, first waiting for the current one to end: for ever, or as long
    /// as a handle that shares writes was told to.
    pub fn begin(&self) -> Result<WriteTxn> {
        self.begin_within(self.timeout())
    }

    /// As [`Self::begin`], but fails with [`Error::Busy`] after `timeout`.
    pub fn begin_within(&self, timeout: Duration) -> Result<WriteTxn> {
        let mut deadline = Deadline::after(timeout);
        self.shared.store.ensure_own_process()?;
        self.shared.await_pause(&mut deadline)?;
        let mut writer = WriterGuard::acquire(&self.shared, &mut deadline)?;
        // A reader that delayed the last commit's checkpoint may be gone, or be the newest now.
        writer.checkpoint_if_free(&self.shared)?;
        Ok(WriteTxn::new(&self.shared, writer))
    }

    /// Whether a commit is pausing for older readers, so that [`Self::begin_within`] would spend up
    /// to half of its time waiting for that.
    pub fn is_pause_under_way(&self) -> Result<bool> {
        self.shared.store.ensure_own_process()?;
        self.shared.is_pause_under_way()
    }

    /// Folds the log into the file, first waiting as [`Self::begin`] does. Returns false if an older
    /// snapshot prevents that. Either way every commit is durable afterwards.
    pub fn checkpoint(&self) -> Result<bool> {
        let mut writer = WriterGuard::acquire(&self.shared, &mut Deadline::after(self.timeout()))?;
        writer.checkpoint_in_place(&self.shared, Deadline::after(Duration::ZERO))
    }

    /// As [`Self::checkpoint`], but waits for the writer and for older snapshots, `timeout` in all.
    pub fn checkpoint_within(&self, timeout: Duration) -> Result<bool> {
        let mut deadline = Deadline::after(timeout);
        WriterGuard::acquire(&self.shared, &mut deadline)?
            .checkpoint_in_place(&self.shared, deadline)
    }

    fn timeout(&self) -> Duration {
        if let Role::SharingWriter(timeout) = self.shared.store.role {
            timeout
        } else {
            Duration::MAX
        }
    }

    /// Sizes and counts as of the newest commit that this handle has seen.
    pub fn stats(&self) -> Stats {
        let oldest = self.shared.oldest_reader();
        let newest = self.shared.newest();
        Stats {
            format_version: newest.format,
            page_count: newest.state.page_count.get(),
            free_pages: newest.state.free_count.get(),
            file_bytes: u64::from(newest.state.file_pages) * PAGE_SIZE as u64,
            log_bytes: self.shared.log_bytes(),
            frame_bytes: self.shared.store.pool.live_frames() * PAGE_SIZE,
            oldest_reader_age: oldest.map_or(0, |commit| newest.commit - commit),
        }
    }

    /// Folds the log into the file, removes it and releases the lock. Dropping the handle does
    /// the same and ignores errors.
    ///
    /// While snapshots or a write transaction live, the last of them does all that instead; this
    /// call then only makes the commits durable.
    pub fn close(self) -> Result<()> {
        let shared = match Arc::try_unwrap(self.shared) {
            Ok(mut shared) => return shared.close(),
            Err(shared) => shared,
        };
        let mut at_once = Deadline::after(Duration::ZERO);
        match WriterGuard::acquire(&shared, &mut at_once) {
            Ok(mut writer) => writer.checkpoint_in_place(&shared, at_once).map(drop),
            Err(Error::Busy { .. }) => {
                shared.ensure_healthy()?;
                shared.group.sync_all(&shared)?;
                shared.store.ensure_in_place()
            }
            Err(Error::ReadOnly | Error::Forked { .. }) => Ok(()),
            Err(error) => Err(error),
        }
    }
}
