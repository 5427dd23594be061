//! What a handle, its snapshots and its write transaction keep alive together.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering, fence};
use std::sync::{Arc, Weak};

use crate::header::Glimpse;
use crate::log::Position;
use crate::poison::Poison;
use crate::share::Tracker;
use crate::store::Store;
use crate::sync::{Deadline, Mutex};
use crate::version::Version;
use crate::write::{Group, PauseSchedule, WriterSlot};
use crate::{Error, PagerOptions, Result};

#[derive(Debug)]
struct Versions {
    newest: Arc<Version>,
    /// Replaced versions that had readers, with their commit numbers, oldest first.
    retired: Vec<(u64, Weak<Version>)>,
}

/// The last to let go of it closes the database.
#[derive(Debug)]
pub(crate) struct Shared {
    pub store: Arc<Store>,
    pub options: PagerOptions,
    /// A sole writer has none, as no other process can commit.
    pub tracker: Option<Mutex<Tracker>>,
    pub writer: WriterSlot,
    pub group: Group,
    pub pause_schedule: Mutex<PauseSchedule>,
    /// The handle has not yet begun a transaction at a time when no other was pausing for readers.
    pub is_newcomer: AtomicBool,
    pub poison: Poison,
    log_bytes: AtomicU64,
    versions: Mutex<Versions>,
}

impl Shared {
    pub fn new(
        store: Arc<Store>,
        options: PagerOptions,
        version: Version,
        tracker: Option<Tracker>,
    ) -> Self {
        Self {
            store,
            options,
            tracker: tracker.map(Mutex::new),
            writer: WriterSlot::default(),
            group: Group::default(),
            pause_schedule: Mutex::default(),
            is_newcomer: AtomicBool::new(true),
            poison: Poison::default(),
            log_bytes: AtomicU64::new(0),
            versions: Mutex::new(Versions { newest: Arc::new(version), retired: Vec::new() }),
        }
    }

    pub fn log_bytes(&self) -> u64 {
        self.log_bytes.load(Ordering::Relaxed)
    }

    pub fn set_log_bytes(&self, bytes: u64) {
        self.log_bytes.store(bytes, Ordering::Relaxed);
    }

    /// The newest commit that this handle's readers may see.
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

    /// Whether any snapshot, of any process, is older than this commit.
    pub fn has_reader_before(&self, commit: u64, position: Position) -> Result<bool> {
        Ok(self.oldest_reader().is_some_and(|oldest| oldest < commit)
            || self.store.has_pin_before(position, self.newest().position)?)
    }

    /// Whether the pages of the file that the newest commit does not need may be overwritten.
    pub fn may_overwrite(&self) -> Result<bool> {
        let (commit, position) = {
            let newest = self.newest();
            (newest.commit, newest.position)
        };
        // In this order, since a reader that finds a log locks its pins and then lets go of the file.
        Ok(self.store.exclude_readers_without_log()?
            && !self.has_reader_before(commit, position)?)
    }

    /// As [`Self::may_overwrite`], but waits for that.
    pub fn await_readers(&self, deadline: &mut Deadline) -> Result<bool> {
        while !self.may_overwrite()? {
            if !deadline.pause() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What the header slots hold now.
    #[inline]
    pub fn glimpse(&self, newest: &Version) -> Result<Glimpse> {
        match newest.map.as_ref().and_then(Glimpse::peek) {
            Some(glimpse) => Ok(glimpse),
            None => Glimpse::read(&self.store.file),
        }
    }

    /// Fails if another program has written over the file, as `cp` does when it restores a backup.
    /// The caller has the turn, so no other handle can have changed the header.
    pub fn ensure_not_overwritten(&self) -> Result<()> {
        let token = self.store.slots.lock().header.token.get();
        if self.glimpse(&self.newest())?.has(token) {
            return Ok(());
        }
        Err(Error::Moved { path: self.store.resolved_path.clone() })
    }

    #[inline]
    pub fn ensure_healthy(&self) -> Result<()> {
        self.poison.ensure_absent()
    }

    /// Runs something that writes to the disk. If it fails, the handle is [poisoned](Poison).
    pub fn or_poison<T>(&self, write: impl FnOnce() -> Result<T>) -> Result<T> {
        self.ensure_healthy()?;
        self.store.ensure_own_process()?;
        write().inspect_err(|error| self.poison.set(error))
    }

    pub fn close(&mut self) -> Result<()> {
        if self.store.ensure_own_process().is_err() {
            return Ok(());
        }
        self.writer.take().map_or(Ok(()), |writer| writer.close(self))
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // After a failure the log stays, and the next opening recovers from it.
        let _ = self.close();
    }
}
