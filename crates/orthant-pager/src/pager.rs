//! The handle: it hands out snapshots and the one writer, and closes the file after the last.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering, fence};
use std::sync::{Arc, OnceLock, Weak};

use parking_lot::Mutex;

use crate::snapshot::Version;
use crate::store::Store;
use crate::write::{WriterGuard, WriterSlot};
use crate::{Disk, Error, OsDisk, PAGE_SIZE, PagerOptions, Result, Snapshot, WriteTxn, open};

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
    /// The commits made since the oldest live snapshot was taken.
    pub oldest_reader_age: u64,
}

impl Pager {
    /// Opens a database file, and recovers it if it was not closed.
    ///
    /// With `options.mapped`, no other program may change or shorten the file while it is open.
    /// The file lock keeps other Orthant handles out, but it is advisory. A breach, or a disk
    /// error under the map, can end the process with `SIGBUS` or make it read changing memory.
    pub fn open(path: &Path, options: &PagerOptions) -> Result<Self> {
        Self::open_on(Arc::new(OsDisk), path, options)
    }

    /// Opens a database file on the given disk.
    pub fn open_on(disk: Arc<dyn Disk>, path: &Path, options: &PagerOptions) -> Result<Self> {
        open::open(disk, path, options, &mut Err)
    }

    /// A new database on a simulated disk of its own.
    #[cfg(feature = "sim")]
    pub fn in_memory() -> Self {
        let options = PagerOptions { create: true, ..PagerOptions::default() };
        Self::open_on(Arc::new(crate::SimDisk::new(0)), Path::new("memory.db"), &options)
            .expect("a fresh simulated disk does not fail")
    }

    /// The newest committed state. Never waits for the writer.
    pub fn snapshot(&self) -> Result<Snapshot> {
        Ok(Snapshot { version: self.shared.newest(), shared: Arc::clone(&self.shared) })
    }

    /// Starts the write transaction, first waiting for the current one to end.
    pub fn begin(&self) -> Result<WriteTxn> {
        let mut writer = WriterGuard::acquire(&self.shared)?;
        // A reader that delayed the last commit's checkpoint may be gone, or be the newest now.
        writer.checkpoint_if_due(&self.shared)?;
        Ok(WriteTxn::new(self.snapshot()?, writer))
    }

    /// Folds the log into the file, first waiting for the write transaction to end. Returns false
    /// if an older snapshot prevents that. Either way every commit is durable afterwards.
    pub fn checkpoint(&self) -> Result<bool> {
        WriterGuard::acquire(&self.shared)?.checkpoint_or_sync(&self.shared)
    }

    /// Sizes and counts as of the newest commit.
    pub fn stats(&self) -> Stats {
        let oldest = self.shared.oldest_reader();
        let newest = self.shared.newest();
        Stats {
            format_version: newest.format,
            page_count: newest.state.page_count.get(),
            free_pages: newest.state.free_count.get(),
            file_bytes: u64::from(newest.state.file_pages) * PAGE_SIZE as u64,
            log_bytes: self.shared.log_bytes.load(Ordering::Relaxed),
            frame_bytes: self.shared.store.pool.live_frames() * PAGE_SIZE,
            oldest_reader_age: oldest.map_or(0, |commit| newest.commit - commit),
        }
    }

    /// Folds the log into the file, removes it and releases the lock. Dropping the handle does
    /// the same and ignores errors.
    ///
    /// While snapshots or a write transaction live, the last of them does all that instead; this
    /// call then only makes the commits durable, unless the write transaction is in the way.
    pub fn close(self) -> Result<()> {
        match Arc::try_unwrap(self.shared) {
            Ok(mut shared) => shared.close(),
            Err(shared) => match WriterGuard::try_acquire(&shared)? {
                Some(mut writer) => writer.checkpoint_or_sync(&shared).map(drop),
                None => Ok(()),
            },
        }
    }
}

#[derive(Debug)]
struct Versions {
    newest: Arc<Version>,
    /// Replaced versions that had readers, with their commit numbers, oldest first.
    retired: Vec<(u64, Weak<Version>)>,
}

/// What the handle, its snapshots and its write transaction keep alive together.
#[derive(Debug)]
pub(crate) struct Shared {
    pub store: Store,
    pub options: PagerOptions,
    pub writer: WriterSlot,
    pub log_bytes: AtomicU64,
    versions: Mutex<Versions>,
    /// The first failure of a write.
    poison: OnceLock<String>,
}

impl Shared {
    pub fn new(store: Store, options: PagerOptions, version: Version, log_bytes: u64) -> Self {
        Self {
            store,
            options,
            writer: WriterSlot::default(),
            log_bytes: log_bytes.into(),
            versions: Mutex::new(Versions { newest: Arc::new(version), retired: Vec::new() }),
            poison: OnceLock::new(),
        }
    }

    pub fn newest(&self) -> Arc<Version> {
        Arc::clone(&self.versions.lock().newest)
    }

    pub fn publish(&self, version: Version) {
        let mut versions = self.versions.lock();
        let replaced = std::mem::replace(&mut versions.newest, Arc::new(version));
        versions.retired.retain(|(_, version)| version.strong_count() > 0);
        versions.retired.push((replaced.commit, Arc::downgrade(&replaced)));
        // Freeing the replaced table can take long, so readers are let in first.
        drop(versions);
    }

    /// The commit that the oldest live snapshot reads, if it is not the newest.
    pub fn oldest_reader(&self) -> Option<u64> {
        let versions = self.versions.lock();
        let oldest = versions.retired.iter().find(|(_, version)| version.strong_count() > 0);
        // Orders the reads of the snapshots found gone before whatever the caller overwrites.
        fence(Ordering::Acquire);
        oldest.map(|&(commit, _)| commit).filter(|&commit| commit < versions.newest.commit)
    }

    #[inline]
    pub fn ensure_healthy(&self) -> Result<()> {
        self.poison.get().map_or(Ok(()), |cause| Err(Error::Poisoned { cause: cause.clone() }))
    }

    /// Runs something that writes to the disk. If it fails, nothing of the kind runs again.
    pub fn or_poison<T>(&self, write: impl FnOnce() -> Result<T>) -> Result<T> {
        self.ensure_healthy()?;
        write().inspect_err(|error| {
            self.poison.get_or_init(|| error.to_string());
        })
    }

    fn close(&mut self) -> Result<()> {
        self.writer.take().map_or(Ok(()), |writer| self.or_poison(|| writer.close(self)))
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // After a failure the log stays, and the next opening recovers from it.
        let _ = self.close();
    }
}
