//! Closing: leaving the database in its one file, as far as other processes allow.

use std::time::Duration;

use super::Writer;
use super::writer::BRIEFLY;
use crate::log::Flags;
use crate::share::Role;
use crate::shared::Shared;
use crate::sync::Deadline;
use crate::{Error, Result};

/// The longest that closing waits for a turn. Whoever keeps that longer closes later.
const CLOSING_TURN: Duration = Duration::from_secs(1);

impl Writer {
    /// This handle has no snapshot alive.
    ///
    /// If its files have lost their names, that is the error. The log is folded in all the same:
    /// so a file that was moved, or whose log was removed, is left whole, and one that has taken
    /// its place is not left beside a foreign log. Only a copy that needs the log is left with it.
    pub fn close(mut self, shared: &Shared) -> Result<()> {
        let store = &shared.store;
        shared.ensure_healthy()?;
        if !self.has_joined && (store.role == Role::SoleWriter || store.has_other_writer()?) {
            return Ok(());
        }
        let placement = store.ensure_in_place();
        let has_written = self.has_joined;
        self.is_closing = true;
        let left = self.leave(shared);
        match placement {
            // This handle has no commit to answer for.
            Err(Error::Moved { .. }) if !has_written => Ok(()),
            placement => placement.and(left),
        }
    }

    fn leave(&mut self, shared: &Shared) -> Result<()> {
        let store = &shared.store;
        let turn = match store.role {
            Role::SharingWriter(timeout) => {
                self.take_turn(shared, &mut Deadline::after(timeout.min(CLOSING_TURN)))
            }
            _ => store.ensure_still_own(),
        };
        if let Err(error) = turn {
            let synced = shared.group.sync_all(shared);
            let is_kept_out = matches!(error, Error::Busy { .. } | Error::Locked { .. });
            return if is_kept_out { synced } else { Err(error) };
        }
        let Some(file) = store.log.get().filter(|_| self.log.is_some()) else { return Ok(()) };
        self.checkpoint_or_sync(shared, BRIEFLY)?;
        if self.log_bytes() == 0 {
            self.cut_file(shared)?;
            return store.leave_log(file);
        }
        self.sync_commits(shared)?;
        let log = self.log(shared)?;
        if log.is_attested() {
            return Ok(());
        }
        // This spares the next writer the proof that the log is on the disk.
        log.note_synced(shared.group.synced());
        log.attest(Flags::NONE)
    }
}
