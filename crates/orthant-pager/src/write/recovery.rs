//! Taking over a log that no writer vouches for: joining it if it is sound, and else recovering it.
//!
//! What was read of it may be only in the system's cache, if a process died or a sync failed. After
//! a failed sync, the system may even believe it written, so that no later sync will write it.

use std::sync::Arc;

use super::Writer;
use crate::Result;
use crate::flaw::Flaw;
use crate::log::{Appender, LogStart, Replay};
use crate::shared::Shared;
use crate::table::Entry;

impl Writer {
    /// Makes the log fit to append to. The caller has the turn, and `replay` is up to date.
    pub fn take_over(&mut self, shared: &Shared, mut replay: Replay) -> Result<()> {
        if shared.store.log.get().is_none() {
            // The caller chose to do without a missing log.
            let needs_log = shared.store.slots.lock().header.needs_log();
            return if needs_log { self.start_log(shared, false) } else { Ok(()) };
        }
        let may_join = !self.wants_to_tidy(shared, &replay)? && is_in_order(shared, &replay)?;
        // A sharing writer may have been open when another's sync failed. It is told here, where
        // it can still recover, and not in the middle of recovering.
        let is_synced = (may_join || shared.store.role.shares_writes()) && self.try_sync(shared);
        if may_join && is_synced && self.knows_commits_are_safe(&replay) {
            replay.synced_up_to = replay.position.end.offset;
            self.join(shared, &replay)
        } else {
            self.recover(shared, replay)
        }
    }

    /// Whether recovery is worth its while even if the log is sound.
    fn wants_to_tidy(&self, shared: &Shared, replay: &Replay) -> Result<bool> {
        if replay.abandoned_bytes() >= shared.options.checkpoint_bytes.max(1) {
            return Ok(true);
        }
        // A checkpoint was cut short, perhaps by a full disk. Another would log its images again.
        if replay.ends_in_images && shared.may_overwrite()? {
            return Ok(true);
        }
        if self.has_joined {
            return Ok(false);
        }
        if Flaw::RecoversOnJoining.is_planted() {
            return Ok(true);
        }
        // The first writer to come clears up after the last. One that comes to others leaves it.
        Ok(!shared.store.has_other_writer()?
            && (replay.committed.is_none()
                || replay.abandoned_bytes() > 0
                || shared.may_overwrite()?))
    }

    /// Syncs both files, since the last writer may have died before it could. A failure is no error
    /// here, because recovery makes up for it.
    fn try_sync(&mut self, shared: &Shared) -> bool {
        let is_file_synced = shared.store.file.sync().is_ok();
        let is_log_synced = shared.store.log.get().is_none_or(|log| log.sync().is_ok());
        self.is_witness &= is_file_synced && is_log_synced;
        is_file_synced && is_log_synced
    }

    /// Whether no earlier sync can have lost a commit, given that this handle's has just succeeded.
    fn knows_commits_are_safe(&self, replay: &Replay) -> bool {
        self.is_witness
            || replay.committed.is_none()
            || replay.tail.attested().is_some()
            || Flaw::TrustsCache.is_planted()
    }

    /// Goes on from the end of a sound log, and changes no byte of it.
    fn join(&mut self, shared: &Shared, replay: &Replay) -> Result<()> {
        if !self.has_joined {
            shared.store.sync_directory()?;
        }
        self.resume(shared, replay)?;
        self.log.as_ref().map_or(Ok(()), Appender::write_tail_again)
    }

    /// Relies on nothing that it has read, and folds the log in unless older readers need it.
    fn recover(&mut self, shared: &Shared, mut replay: Replay) -> Result<()> {
        let store = &shared.store;
        // A failed transaction may have filled the disk, so its space comes back first.
        self.cut_file(shared)?;
        if replay.committed.is_none() {
            return self.start_log(shared, false);
        }
        self.cut_log(shared, &mut replay)?;
        store.sync_directory()?;
        self.write_header_again(shared)?;
        self.resume(shared, &replay)?;
        let may_fold = shared.may_overwrite()?;
        // Images that are known to be safe are not logged again: the disk may be nearly full.
        if replay.tail.attested().is_none() || (may_fold && !replay.ends_in_images) {
            self.rest_on_images(shared)?;
        } else if let Some(log) = self.log.as_ref().filter(|_| !may_fold) {
            log.write_tail_again()?;
        }
        if may_fold { self.fold(shared, &[], true) } else { Ok(()) }
    }

    /// Logs an image of every logged page, so that later records need nothing that came before.
    fn rest_on_images(&mut self, shared: &Shared) -> Result<()> {
        let (images, end) = self.log_images(shared)?;
        let mut version = (*shared.newest()).clone();
        for (id, offset) in images {
            let frame = version.table.get(id).and_then(|entry| entry.frame.get().cloned());
            version.table.insert(id, Entry::new(offset, 1, frame));
        }
        version.position.end = end;
        shared.publish(version);
        Ok(())
    }

    /// Shortens both files by what a transaction that failed has written.
    pub(super) fn give_back_space(&self, shared: &Shared, mut replay: Replay) -> Result<()> {
        if shared.store.log.get().is_none() {
            return Ok(());
        }
        shared.store.ensure_in_place()?;
        self.cut_file(shared)?;
        if replay.abandoned_bytes() > 0 {
            self.cut_log(shared, &mut replay)?;
            self.write_header_again(shared)?;
        }
        Ok(())
    }

    /// Cuts the log after its last commit, or after the frame that attests it. The caller then
    /// writes the header.
    fn cut_log(&self, shared: &Shared, replay: &mut Replay) -> Result<()> {
        let store = &shared.store;
        let Some(log) = store.log.get() else { return Ok(()) };
        // Handles of release 0.2 check their place in the log only when the header changes, and
        // recover if its slots differ. So the slots differ for as long as the cut is under way.
        if replay.abandoned_bytes() > 0 && !Flaw::RecoversOnJoining.is_planted() {
            store.slots.lock().ask_for_recovery(&store.file)?;
        }
        replay.cut_tail();
        store.pool.clear_cache();
        if log.shrink_to(replay.next.offset)? {
            log.sync()?;
        }
        Ok(())
    }

    fn write_header_again(&self, shared: &Shared) -> Result<()> {
        let mut slots = shared.store.slots.lock();
        slots.header.set_needs_log(true);
        slots.write(&shared.store.file)
    }

    /// Goes on from where `replay` ended.
    pub(super) fn resume(&mut self, shared: &Shared, replay: &Replay) -> Result<()> {
        let store = &shared.store;
        let Some(file) = store.log.get() else { return Ok(()) };
        if self.log.as_ref().is_none_or(|log| log.token() != replay.token) {
            self.has_shed_frames = false;
        }
        let end = replay.position.end.offset;
        if self.sealed_end.is_some()
            && replay.synced_up_to < end
            && shared.group.synced() != (replay.token, end)
        {
            shared.group.note_unsynced(replay.token, end);
        }
        self.log = Some(Appender::resume(Arc::clone(file), replay, store.pool.batch_bytes())?);
        self.is_log_required = false;
        self.has_joined = true;
        Ok(())
    }
}

/// Whether every writer has finished what it began with the header, and nothing lies past a break.
fn is_in_order(shared: &Shared, replay: &Replay) -> Result<bool> {
    let store = &shared.store;
    let Some(log) = store.log.get() else { return Ok(false) };
    let slots = store.slots.lock().clone();
    let token = LogStart::read(log)?.header().map(|header| header.token);
    Ok(!replay.has_strays && token == Some(slots.header.token) && slots.agree(&store.file)?)
}
