//! Taking over a log: after a crash, and from another writer at the start of each turn.

use std::sync::Arc;

use super::Writer;
use super::patience::Patience;
use crate::Result;
use crate::header::Glimpse;
use crate::log::{Appender, LogStart, Position, Replay};
use crate::share::Tracker;
use crate::shared::Shared;
use crate::sync::Deadline;
use crate::table::Entry;

impl Writer {
    /// Takes over a log of which nothing is known, and folds it in unless older readers need it.
    ///
    /// What was read may be only in the system's cache, if a process died or a sync failed.
    pub fn recover(&mut self, shared: &Shared, mut replay: Replay) -> Result<()> {
        let store = &shared.store;
        let Some(file) = store.log.get() else {
            // The caller chose to do without a missing log.
            let needs_log = store.slots.lock().header.needs_log();
            return if needs_log { self.start_log(shared, false) } else { Ok(()) };
        };
        // A failed transaction may have filled the disk, so its space comes back first.
        self.cut_file(shared)?;
        replay.rewind(true);
        if replay.committed.is_some() && file.shrink_to(replay.next.offset)? {
            file.sync()?;
        }
        store.sync_directory()?;
        let mut slots = store.slots.lock();
        if replay.committed.is_some() {
            slots.header.set_needs_log(true);
        }
        slots.write(&store.file)?;
        drop(slots);
        if replay.committed.is_none() {
            return self.start_log(shared, false);
        }
        self.resume(shared, &replay)?;
        let may_fold = shared.may_overwrite()?;
        // Images that are known to be safe are not logged again: the disk may be nearly full.
        if replay.attested.is_none() || (may_fold && !replay.ends_in_images) {
            let (images, end) = self.log_images(shared)?;
            // Later records must rest on the images, and not on what came before.
            let mut version = (*shared.newest()).clone();
            for (id, offset) in images {
                let frame = version.table.get(id).and_then(|entry| entry.frame.get().cloned());
                version.table.insert(id, Entry::new(offset, 1, frame));
            }
            version.position.end = end;
            shared.publish(version);
        }
        if may_fold { self.fold(shared, true) } else { Ok(()) }
    }

    fn resume(&mut self, shared: &Shared, replay: &Replay) -> Result<()> {
        let Some(file) = shared.store.log.get() else { return Ok(()) };
        if self.log.as_ref().is_none_or(|log| log.token() != replay.token) {
            (self.has_shed_frames, self.patience) = (false, Patience::default());
        }
        self.log =
            Some(Appender::resume(Arc::clone(file), replay, shared.store.pool.batch_bytes())?);
        self.is_log_required = false;
        Ok(())
    }

    /// Waits for the other writers that share the file, and catches up with them.
    pub(super) fn take_turn(&mut self, shared: &Shared, deadline: &mut Deadline) -> Result<()> {
        let (store, Some(tracker)) = (&shared.store, &shared.tracker) else { return Ok(()) };
        store.take_turn(deadline)?;
        let caught_up = || -> Result<_> {
            let mut tracker = tracker.lock();
            store.adopt_log()?;
            tracker.refresh(shared)?;
            store.exclude_readers_without_log()?;
            tracker.is_current = true;
            Ok((tracker.replay.clone(), tracker.glimpse))
        };
        let (replay, glimpse) = caught_up().inspect_err(|_| store.end_turn())?;
        shared.or_poison(|| {
            if self.log.is_none() || (self.glimpse != Some(glimpse) && !is_tidy(shared)?) {
                return self.recover(shared, replay);
            }
            let end = replay.position.end.offset;
            if replay.synced_up_to < end && shared.group.synced() != (replay.token, end) {
                shared.group.note_unsynced(replay.token, end);
            }
            self.resume(shared, &replay)
        })
    }

    /// Lets the next writer in, if the file is shared. A poisoned handle keeps its turn until it is
    /// dropped, so that nothing is built on what it may have lost.
    pub fn end_turn(&mut self, shared: &Shared) {
        shared.set_log_bytes(self.log_bytes());
        let (store, Some(tracker)) = (&shared.store, &shared.tracker) else { return };
        let glimpse = shared.or_poison(|| {
            shared.group.await_published(shared, shared.group.last())?;
            Glimpse::read(&store.file)
        });
        let Ok(glimpse) = glimpse else { return };
        let newest = shared.newest();
        let has_commits = newest.position != Position::start(newest.position.token);
        let committed = has_commits.then(|| (newest.table.clone(), newest.state));
        let synced_up_to = self.log.as_ref().map_or(0, Appender::synced_up_to);
        let mut replay = Replay::at(newest.position, committed, synced_up_to);
        // What was rolled back need not be read again.
        replay.next = self.log.as_ref().map_or(replay.next, Appender::cursor);
        *tracker.lock() = Tracker::new(store, glimpse, replay, false);
        self.glimpse = Some(glimpse);
        store.end_turn();
    }
}

/// Whether the writers that changed the header since this one's last turn also finished doing so.
fn is_tidy(shared: &Shared) -> Result<bool> {
    let (store, slots) = (&shared.store, shared.store.slots.lock());
    let start = store.log.get().map(|log| LogStart::read(log)).transpose()?;
    let token = start.as_ref().and_then(LogStart::header).map(|header| header.token);
    let is_tidy = token == Some(slots.header.token) && slots.agree(&store.file)?;
    // The last of them may have died before its sync.
    store.file.sync().map(|()| is_tidy)
}
