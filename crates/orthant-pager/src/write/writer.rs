//! The writer, and the life of its log: starting it, handing it on, and removing it.
//!
//! The order of the writes and syncs here, in `checkpoint` and in `recovery` is what the crate's
//! invariants come to.

use std::sync::Arc;
use std::time::Duration;

use super::group::Ticket;
use super::patience::Patience;
use crate::disk::failed;
use crate::header::Glimpse;
use crate::log::{Appender, Flags, LogHeader, Position, Replay};
use crate::share::Role;
use crate::shared::Shared;
use crate::sync::Deadline;
use crate::version::Version;
use crate::{Durability, Error, PageId, Result};

/// A reset log keeps this many times `checkpoint_bytes` of its blocks, for frames and images.
const KEPT_LOG_FACTOR: u64 = 4;
/// How long to wait for readers that are about to end, where something is gained if they do.
pub(super) const BRIEFLY: Deadline = Deadline::after(Duration::from_millis(20));
/// The longest that closing waits for a turn. Whoever keeps that longer closes later.
const CLOSING_TURN: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(crate) struct Writer {
    /// `None` until something is first written, or a log is taken over.
    pub(super) log: Option<Appender>,
    /// Whether the header is known to say that the log is needed.
    pub(super) is_log_required: bool,
    /// The header as this writer's last turn left it.
    pub(super) glimpse: Option<Glimpse>,
    /// Some logged pages have no frame, and are slow to read until the next checkpoint.
    pub(super) has_shed_frames: bool,
    pub(super) patience: Patience,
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

    pub(super) fn begin(&mut self) {
        if let Some(log) = &mut self.log {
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

    /// Leaves the database in its one file, as far as other processes allow. This handle has no
    /// snapshot alive.
    pub fn close(mut self, shared: &Shared) -> Result<()> {
        let store = &shared.store;
        shared.ensure_healthy()?;
        if let Role::SharingWriter(timeout) = store.role {
            match self.take_turn(shared, &mut Deadline::after(timeout.min(CLOSING_TURN))) {
                Err(Error::Busy { .. } | Error::Locked { .. }) => {
                    return shared.group.sync_all(shared);
                }
                turn => turn?,
            }
        }
        let Some(file) = store.log.get().filter(|_| self.log.is_some()) else { return Ok(()) };
        self.checkpoint_or_sync(shared, BRIEFLY)?;
        if self.log_bytes() > 0 {
            // This spares the next writer the proof that the log is on the disk.
            shared.group.sync_all(shared)?;
            let log = self.log(shared)?;
            log.note_synced(shared.group.synced());
            return log.attest(Flags::NONE);
        }
        self.cut_file(shared)?;
        if store.release_log(file)? {
            store.disk.remove(&file.path).map_err(failed("remove", &file.path))?;
            store.sync_directory()?;
        }
        Ok(())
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
        let mut log =
            Appender::resume(Arc::clone(file), &Replay::empty(0), store.pool.batch_bytes())?;
        let header = LogHeader::new(&store.slots.lock().header, creating);
        log.reset(&header, 0)?;
        store.sync_directory()?;
        self.log = Some(log);
        self.renew_token(shared, (*shared.newest()).clone(), true)
    }

    /// Publishes `version`, declares that the file holds it by itself, and empties the log.
    pub(super) fn renew_token(
        &mut self,
        shared: &Shared,
        version: Version,
        needs_log: bool,
    ) -> Result<()> {
        let (store, state) = (&shared.store, version.state);
        let token = store.disk.random();
        store.set_generation(version.generation, token);
        shared.publish(Version { position: Position::start(token), ..version });
        let mut slots = store.slots.lock();
        slots.header.set_needs_log(needs_log);
        slots.renew(&store.file, state, token)?;
        (self.is_log_required, self.patience) = (needs_log, self.patience.renewed());
        let keep_bytes = shared.options.checkpoint_bytes.saturating_mul(KEPT_LOG_FACTOR);
        let header = LogHeader::new(&slots.header, false);
        self.log.as_mut().map_or(Ok(()), |log| log.reset(&header, keep_bytes))
    }
}
