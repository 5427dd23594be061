//! The beginning and the end of a sharing writer's turn.
//!
//! A turn that ends in good order leaves a seal. The next writer goes straight on if it finds one,
//! and otherwise [takes the log over](Writer::take_over).

use super::Writer;
use crate::flaw::Flaw;
use crate::header::{Glimpse, Slots};
use crate::log::{Flags, Position, Replay};
use crate::share::Tracker;
use crate::shared::Shared;
use crate::store::Store;
use crate::sync::{Deadline, Mutex};
use crate::{Access, Result};

impl Writer {
    /// Waits for the other writers that share the file, and catches up with them.
    pub(super) fn take_turn(&mut self, shared: &Shared, deadline: &mut Deadline) -> Result<()> {
        let Some(tracker) = &shared.tracker else { return Ok(()) };
        shared.store.take_turn(deadline)?;
        let replay = self.catch_up(shared, tracker).inspect_err(|_| {
            tracker.lock().is_current = false;
            shared.store.end_turn();
        })?;
        let begun = shared.or_poison(|| match self.sealed_end {
            Some(_) => self.resume(shared, &replay),
            None => self.take_over(shared, replay),
        });
        begun.inspect_err(|_| self.end_turn(shared))?;
        self.is_witness = self.log.is_some();
        Ok(())
    }

    /// Reads what the others have written, and looks for their seal. It changes nothing.
    fn catch_up(&mut self, shared: &Shared, tracker: &Mutex<Tracker>) -> Result<Replay> {
        let store = &shared.store;
        let mut tracker = tracker.lock();
        store.adopt_log()?;
        let replay = tracker.catch_up(shared)?;
        store.exclude_readers_without_log()?;
        let end = replay.next;
        let is_sealed = store.log.get().is_some()
            && !replay.has_strays
            && store.is_sealed(&tracker.glimpse, end)?
            && (self.has_joined || !Flaw::RecoversOnJoining.is_planted());
        self.sealed_end = is_sealed.then_some(end);
        if self.is_closing {
            store.ensure_still_own()?;
        } else if !(is_sealed && self.has_joined) {
            store.ensure_in_place()?;
        }
        store.pair_with_log()?;
        Ok(replay)
    }

    /// Makes every commit so far durable. No transaction may have frames in the log.
    pub(super) fn sync_commits(&mut self, shared: &Shared) -> Result<()> {
        // A sync that fails may lose relaxed commits, and then no seal may vouch for them. So the
        // log must first differ from every state that has been sealed.
        let has_unsynced = shared.group.has_unsynced();
        match self.log.as_mut().filter(|log| has_unsynced && self.sealed_end == Some(log.cursor()))
        {
            Some(log) => {
                shared.ensure_healthy()?;
                let appended = log.attest(Flags::NONE);
                // A disk that is too full for that frame can still make the commits durable.
                shared.group.sync_all(shared)?;
                shared.or_poison(|| appended)
            }
            None => shared.group.sync_all(shared),
        }
    }

    /// Lets the next writer in, if the file is shared.
    pub fn end_turn(&mut self, shared: &Shared) {
        shared.set_log_bytes(self.log_bytes());
        if self.has_joined {
            shared.store.show_presence();
        }
        let Some(tracker) = &shared.tracker else { return };
        if shared.or_poison(|| self.hand_on(shared, tracker)).is_err() {
            self.give_up(shared, tracker);
        }
        shared.store.end_turn();
    }

    /// Tells the tracker where this turn has left the files, and seals them.
    fn hand_on(&mut self, shared: &Shared, tracker: &Mutex<Tracker>) -> Result<()> {
        let store = &shared.store;
        shared.group.await_published(shared, shared.group.last())?;
        let glimpse = Glimpse::read(&store.file)?;
        shared.ensure_not_overwritten()?;
        let newest = shared.newest();
        let has_commits = newest.position != Position::start(newest.position.token);
        let committed = has_commits.then(|| (newest.table.clone(), newest.state));
        let mut replay = Replay::at(newest.position, committed);
        if let Some(log) = &self.log {
            // What was rolled back need not be read again.
            log.hand_on(&mut replay);
            store.seal(&glimpse, replay.next);
        }
        *tracker.lock() = Tracker::new(store, glimpse, replay, false);
        Ok(())
    }

    /// Ends a turn that has failed. The handle forgets all that it did in it, and finds out from
    /// the files what became of that, as it would for another process.
    fn give_up(&mut self, shared: &Shared, tracker: &Mutex<Tracker>) {
        self.log = None;
        shared.group.forget_waiting();
        shared.store.pool.clear_cache();
        tracker.lock().distrust();
        if shared.poison.lift() {
            // A transaction that has filled the disk must not keep the others from writing.
            let _ = shared.or_poison(|| {
                let replay = tracker.lock().catch_up(shared)?;
                self.give_back_space(shared, replay)
            });
            tracker.lock().distrust();
        }
        if !shared.poison.lift() {
            shared.store.retire();
            // If that fails too, the others are left with what the seals and their own syncs tell.
            let _ = warn_of_failed_sync(&shared.store);
        }
    }
}

/// Has the next writer recover, and every handle look whether its last commit is still there. The
/// system may drop from its cache at any time what a failed sync has lost.
fn warn_of_failed_sync(store: &Store) -> Result<()> {
    store.ensure_own_process()?;
    let mut slots = Slots::read(&store.file, Access::Write)?;
    // Otherwise there is no commit to lose, and perhaps no log that a header could ask for.
    if slots.header.needs_log() { slots.ask_for_recovery(&store.file) } else { Ok(()) }
}
