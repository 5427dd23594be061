//! The writer, and the life of its log: starting it, committing to it, and renewing it.
//!
//! The order of the writes and syncs here, in `checkpoint` and in `recovery` is what the crate's
//! invariants come to.

use std::sync::Arc;
use std::time::Duration;

use super::group::Ticket;
use crate::log::{Appender, Cursor, Flags, Kinship, LogHeader, LogStart, Position, Replay};
use crate::shared::Shared;
use crate::sync::Deadline;
use crate::version::Version;
use crate::{Durability, Error, PageId, Result};

/// How long to wait for readers that are about to end, where something is gained if they do.
pub(super) const BRIEFLY: Deadline = Deadline::after(Duration::from_millis(20));

#[derive(Debug, Default)]
pub(crate) struct Writer {
    /// `None` until something is first written, or a log is taken over.
    pub(super) log: Option<Appender>,
    /// Whether the header is known to say that the log is needed.
    pub(super) is_log_required: bool,
    /// Whether this handle has ever started the log or taken it over.
    pub(super) has_joined: bool,
    /// Whether the log has been sound while this handle had it open. The handle's next sync then
    /// reports any that has failed since, in whichever process.
    pub(super) is_witness: bool,
    /// The end of the log when this turn began, if another turn had sealed it.
    pub(super) sealed_end: Option<Cursor>,
    pub(super) is_closing: bool,
    /// Some logged pages have no frame, and are slow to read until the next checkpoint.
    pub(super) has_shed_frames: bool,
    /// The last commit was small, and wants a checkpoint before that gets long.
    pub(super) is_checkpoint_early: bool,
    /// The transaction under way has written to the files, which a rollback must shorten again.
    pub(super) has_uncommitted_spill: bool,
}

impl Writer {
    /// Writes the first header. The log comes first and says so, which is how a file whose
    /// creation was cut short is told from a foreign one.
    pub fn create(&mut self, shared: &Shared) -> Result<()> {
        let file = &shared.store.file;
        if shared.store.log.get().is_some() {
            file.shrink_to(0)?;
            file.sync()?;
        }
        self.start_log(shared, true)
    }

    /// The log, ready for a transaction's records.
    pub(super) fn log(&mut self, shared: &Shared) -> Result<&mut Appender> {
        if !self.is_log_required {
            // What follows may write the header.
            shared.ensure_not_overwritten()?;
        }
        if self.log.is_none() {
            self.start_log(shared, false)?;
        }
        if !self.is_log_required {
            shared.store.slots.lock().require_log(&shared.store.file, true)?;
            self.is_log_required = true;
        }
        Ok(self.log.as_mut().expect("the log has been started"))
    }

    pub(super) fn log_bytes(&self) -> u64 {
        self.log.as_ref().map_or(0, Appender::used_bytes)
    }

    pub(super) fn begin(&mut self, shared: &Shared) {
        if let Some(log) = &mut self.log {
            log.note_synced(shared.group.synced());
            log.begin(Flags::NONE);
        }
    }

    /// Writes the frame that commits `version`, and hands that to the group.
    pub(super) fn commit(
        &mut self,
        shared: &Shared,
        mut version: Version,
        durability: Durability,
    ) -> Result<Ticket> {
        let log = self.log(shared)?;
        let concealed = (durability == Durability::Durable).then(|| log.cursor().offset);
        concealed.map_or(Ok(()), |offset| shared.store.conceal(offset))?;
        log.note_synced(shared.group.synced());
        log.commit(version.state).map_err(|error| Error::CommitUnknown(Box::new(error)))?;
        log.begin(Flags::NONE);
        version.position = Position::after(log.token(), log.cursor());
        shared.set_log_bytes(log.used_bytes());
        Ok(shared.group.submit(shared, version, concealed))
    }

    /// Gives back the space that a transaction which has been rolled back took in both files.
    pub(super) fn reclaim_spill(&mut self, shared: &Shared) -> Result<()> {
        shared.ensure_healthy()?;
        // A commit that still waits for its sync may own pages past the end of the newest.
        shared.group.await_published(shared, shared.group.last())?;
        shared.store.ensure_in_place()?;
        shared.ensure_not_overwritten()?;
        shared.or_poison(|| self.cut_file(shared))?;
        self.checkpoint_if_free(shared)
    }

    /// Gives back the space past the last page that any snapshot may have: that of transactions that
    /// did not commit, and of free pages that were trimmed before the last checkpoint.
    pub(super) fn cut_file(&self, shared: &Shared) -> Result<()> {
        const ERROR_USER_MAPPED_FILE: i32 = 1224;
        let pages =
            shared.newest().state.page_count.max(shared.store.slots.lock().header.state.page_count);
        match shared.store.file.shrink_to(PageId(pages.get()).file_offset()) {
            // Windows cannot shorten a file that any process has mapped. They then wait to be reused.
            Err(Error::Io { source, .. })
                if cfg!(windows) && source.raw_os_error() == Some(ERROR_USER_MAPPED_FILE) =>
            {
                Ok(())
            }
            outcome => outcome.map(drop),
        }
    }

    /// Puts an empty log beside the file, which must hold the newest commit by itself.
    pub(super) fn start_log(&mut self, shared: &Shared, creating: bool) -> Result<()> {
        let store = &shared.store;
        let file = store.log.get().map_or_else(|| store.create_log(), Ok)?;
        store.exclude_readers_without_log()?;
        // Where a writer died between the slots, the older one still needs the log as it is.
        if !creating && !store.slots.lock().agree(&store.file)? {
            store.slots.lock().write(&store.file)?;
        }
        // Until the header has its new token, the log has one that the header knows. If that can
        // be the absorbed one, a log that waits under another name of the file becomes foreign.
        let header = store.slots.lock().header;
        let start = LogStart::read(file)?;
        let is_current = start.header().is_some() && start.kinship(&header) == Kinship::Current;
        let token = if is_current { header.token } else { header.previous_token };
        // If a creation was cut short, the header that it wrote may be only in the system's cache.
        let creating = creating || start.header().is_some_and(LogHeader::is_creating);
        let mut log =
            Appender::resume(Arc::clone(file), &Replay::empty(0), store.pool.batch_bytes())?;
        log.reset(&LogHeader::new(&header, token.get(), creating), u64::MAX)?;
        store.sync_directory()?;
        store.pool.clear_cache();
        self.log = Some(log);
        self.has_joined = true;
        self.renew_token(shared, (*shared.newest()).clone(), true, 0)?;
        if store.file.name_count()? > 1 {
            // That other log may have the absorbed token too, and would pass for a stale one.
            self.renew_token(shared, (*shared.newest()).clone(), true, 0)?;
        }
        self.is_witness = true;
        Ok(())
    }

    /// Publishes `version`, declares that the file holds it by itself, and empties the log, of
    /// whose blocks it keeps at most `keep_bytes`.
    pub(super) fn renew_token(
        &mut self,
        shared: &Shared,
        version: Version,
        needs_log: bool,
        keep_bytes: u64,
    ) -> Result<()> {
        let (store, state) = (&shared.store, version.state);
        let Some(log) = &mut self.log else { return Ok(()) };
        let token = store.disk.random();
        store.set_generation(version.generation, token);
        shared.publish(Version { position: Position::start(token), ..version });
        let mut slots = store.slots.lock();
        slots.header.set_needs_log(needs_log);
        slots.renew(&store.file, state, log.token(), token)?;
        self.is_log_required = needs_log;
        log.reset(&LogHeader::new(&slots.header, token, false), keep_bytes)
    }
}
