//! The life of the log: starting it, folding it into the file, and removing it.
//!
//! The order of the writes and syncs here is what invariants 1, 4, 5 and 6 of the crate come to.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::runs::RunWriter;
use crate::disk::{NamedFile, failed};
use crate::log::{Appender, Flags, LogHeader, Replay};
use crate::pager::Shared;
use crate::snapshot::Version;
use crate::store::Store;
use crate::table::PageTable;
use crate::{Access, Error, PageId, Result, log_path};

/// How long a due checkpoint waits for old readers: this much for each KiB of log.
const PATIENCE_PER_KIB: Duration = Duration::from_micros(1);
const MAX_PATIENCE: Duration = Duration::from_secs(1);
const POLL_INTERVAL: Duration = Duration::from_micros(50);
/// A reset log keeps this many times `checkpoint_bytes` of its blocks, for frames and images.
const KEPT_LOG_FACTOR: u64 = 4;
/// A checkpoint sets the disk to work each time it has written this many pages.
const WRITEBACK_PAGES: usize = 64;

#[derive(Debug, Default)]
pub(crate) struct Writer {
    /// `None` until something is first written.
    log: Option<Appender>,
    /// Some logged pages have no frame, and are slow to read until the next checkpoint.
    pub has_shed_frames: bool,
    /// The length of the log when a checkpoint last waited for readers in vain.
    waited_at_bytes: u64,
}

impl Writer {
    /// Writes the first header. The log comes first and says so, which is how a file whose
    /// creation was cut short is told from a foreign one.
    pub fn create(shared: &Shared) -> Result<Self> {
        let file = &shared.store.file;
        if shared.store.log.get().is_some() {
            file.shrink_to(0)?;
            file.sync()?;
        }
        Ok(Self { log: Some(start_log(shared, true)?), ..Self::default() })
    }

    /// Folds in the log that an unclean exit left, if there is one.
    pub fn recover(shared: &Shared, replay: &Replay) -> Result<Self> {
        let store = &shared.store;
        let mut writer = Self::default();
        let Some(log) = store.log.get() else { return Ok(writer) };
        // What was read may be only in the system's cache, if a process died or a sync failed.
        store.sync_directory()?;
        store.slots.lock().write(&store.file)?;
        if replay.committed.is_some() {
            writer.log = Some(Appender::resume(Arc::clone(log), replay, store.pool.batch_bytes())?);
            // Images that are known to be safe are not logged again: the disk may be nearly full.
            if !replay.has_synced_images {
                writer.log_images(shared)?;
            }
            writer.fold(shared)?;
        } else {
            writer.log(shared)?;
        }
        shared.log_bytes.store(0, Relaxed);
        Ok(writer)
    }

    /// The log, started if need be.
    pub fn log(&mut self, shared: &Shared) -> Result<&mut Appender> {
        match &mut self.log {
            Some(log) => Ok(log),
            none => Ok(none.insert(start_log(shared, false)?)),
        }
    }

    pub fn log_bytes(&self) -> u64 {
        self.log.as_ref().map_or(0, Appender::used_bytes)
    }

    pub fn begin(&mut self) {
        if let Some(log) = &mut self.log {
            log.begin(Flags::NONE);
        }
    }

    pub fn sync(&mut self) -> Result<()> {
        self.log.as_mut().map_or(Ok(()), Appender::sync)
    }

    /// Checkpoints if the log is long or the pool is full, unless old readers stay.
    ///
    /// Readers that overlap would never all be gone by chance, so the writer pauses for them. It
    /// does so again only when the log has grown by half, so one that never ends costs little.
    pub fn checkpoint_if_due(&mut self, shared: &Shared) -> Result<()> {
        let log_bytes = self.log_bytes();
        let is_long = log_bytes >= shared.options.checkpoint_bytes.max(1);
        if !is_long && !self.has_shed_frames {
            return Ok(());
        }
        if is_long && log_bytes > self.waited_at_bytes + self.waited_at_bytes / 2 {
            self.waited_at_bytes = log_bytes;
            let kib = u32::try_from(log_bytes >> 10).unwrap_or(u32::MAX);
            let deadline = Instant::now() + (PATIENCE_PER_KIB * kib).min(MAX_PATIENCE);
            while shared.oldest_reader().is_some() && Instant::now() < deadline {
                std::thread::sleep(POLL_INTERVAL);
            }
        }
        if shared.oldest_reader().is_none() {
            shared.or_poison(|| self.checkpoint(shared))?;
        }
        Ok(())
    }

    /// Checkpoints and returns true, or only syncs if an old reader prevents that.
    pub fn checkpoint_or_sync(&mut self, shared: &Shared) -> Result<bool> {
        shared.or_poison(|| match self.log_bytes() {
            0 => Ok(true),
            _ if shared.oldest_reader().is_some() => self.sync().map(|()| false),
            _ => self.checkpoint(shared).map(|()| true),
        })
    }

    /// Leaves the database in its one file. No snapshot is alive.
    pub fn close(mut self, shared: &Shared) -> Result<()> {
        let store = &shared.store;
        if self.log.is_none() {
            return Ok(());
        }
        if self.log_bytes() > 0 {
            self.checkpoint(shared)?;
        }
        // A transaction that was rolled back may have left pages past the end. Windows cannot
        // shorten a mapped file, and there they wait to be reused.
        if cfg!(unix) {
            store.file.shrink_to(PageId(shared.newest().state.page_count.get()).file_offset())?;
        }
        let path = log_path(&store.resolved_path);
        store.disk.remove(&path).map_err(failed("remove", &path))?;
        store.sync_directory()
    }

    fn checkpoint(&mut self, shared: &Shared) -> Result<()> {
        self.log_images(shared)?;
        self.fold(shared)
    }

    fn log_images(&mut self, shared: &Shared) -> Result<()> {
        let (store, version) = (&shared.store, shared.newest());
        let log = self.log(shared)?;
        log.begin(Flags::CHECKPOINT);
        for id in version.table.pages() {
            log.append_image(id, &*version.page(store, id)?)?;
        }
        log.commit(version.state)?;
        log.sync()?;
        log.attest_images()
    }

    /// Overwrites the logged pages in the file, and empties the log.
    fn fold(&mut self, shared: &Shared) -> Result<()> {
        let (store, version) = (&shared.store, shared.newest());
        let mut runs = RunWriter::new(store);
        for batch in version.table.pages().chunks(WRITEBACK_PAGES) {
            store.file.start_writeback();
            batch.iter().try_for_each(|&id| runs.write(id, &*version.page(store, id)?))?;
        }
        runs.flush()?;
        store.file.sync()?;

        let generation = version.generation + 1;
        let mut folded = Version { table: PageTable::default(), generation, ..(*version).clone() };
        folded.extend_file(store, version.state.page_count.get());
        *store.generation.write() = generation;
        store.pool.clear_cache();
        shared.publish(folded);
        renew_token(shared, self.log(shared)?)?;
        (self.has_shed_frames, self.waited_at_bytes) = (false, 0);
        Ok(())
    }
}

/// Puts an empty log beside the file, which must hold the newest commit by itself.
fn start_log(shared: &Shared, creating: bool) -> Result<Appender> {
    let store = &shared.store;
    let file = match store.log.get() {
        Some(file) => file,
        None => {
            let file = create_log(store)?;
            store.log.get_or_init(|| Arc::new(file))
        }
    };
    let mut log = Appender::resume(Arc::clone(file), &Replay::empty(0), store.pool.batch_bytes())?;
    log.reset(&LogHeader::new(&store.slots.lock().header, creating), 0)?;
    store.sync_directory()?;
    renew_token(shared, &mut log)?;
    Ok(log)
}

/// Creates the log's file, unless its name has come to stand for another database since opening.
fn create_log(store: &Store) -> Result<NamedFile> {
    store.file.ensure_still_at(&store.resolved_path)?;
    let log =
        NamedFile::open(&*store.disk, &log_path(&store.resolved_path), Access::CreatePrivate)?;
    log.lock()?;
    if log.size()? > 0 {
        return Err(Error::ForeignLog { path: log.path });
    }
    log.inherit_permissions(&store.file);
    Ok(log)
}

/// Declares that the file holds the newest commit by itself, and empties the log.
fn renew_token(shared: &Shared, log: &mut Appender) -> Result<()> {
    let store = &shared.store;
    let mut slots = store.slots.lock();
    slots.renew(&store.file, shared.newest().state, store.disk.random())?;
    let keep_bytes = shared.options.checkpoint_bytes.saturating_mul(KEPT_LOG_FACTOR);
    log.reset(&LogHeader::new(&slots.header, false), keep_bytes)
}
