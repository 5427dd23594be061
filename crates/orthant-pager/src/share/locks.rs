//! The locks that a handle holds as it works, and among them the whole-file lock of the database.

use std::time::Duration;

use super::bytes::{TURN, byte, lock};
use super::pins::Pinned;
use crate::store::Store;
use crate::sync::{Deadline, Mutex};
use crate::{Hold, Lock, Result};

/// How long to wait for another process that holds a lock in passing.
pub(super) const SETTLING: Duration = Duration::from_secs(10);
/// How long a lock may outlast a process that has died. Only on Windows does it do so at all.
pub(super) const LINGERING: Duration = Duration::from_millis(50);

/// The locks that one handle holds, where they come and go.
#[derive(Debug, Default)]
pub(crate) struct Locks(pub(super) Mutex<Held>);

#[derive(Debug, Default)]
pub(super) struct Held {
    /// The database's whole-file lock.
    pub file: Option<Hold>,
    pub pins: Vec<Pinned>,
    pub has_turn: bool,
    /// Runs from the end of this handle's last turn. Until it is over, those who wait go first.
    pub courtesy: Option<Deadline>,
    /// The bytes of the commits that are concealed.
    pub pending: Vec<u64>,
    /// The byte of each pause that a thread is taking.
    pub pauses: Vec<u64>,
    pub presence: Option<u64>,
    pub seal: Option<u64>,
    /// The byte of the database that names this writer's log.
    pub partner: Option<u64>,
}

/// A wait for a whole-file lock that another handle has to itself.
pub(super) struct Settling {
    in_all: Deadline,
    without_turn: Deadline,
}

impl Settling {
    pub fn new() -> Self {
        Self { in_all: Deadline::after(SETTLING), without_turn: Deadline::after(LINGERING) }
    }

    /// Pauses for a writer that holds the lock in its turn. One that has no turn is of format 1,
    /// and stays.
    pub fn pause(&mut self, store: &Store, held: &Held) -> Result<()> {
        // On Windows, looking at one's own turn would give it up.
        let is_in_turn = !held.has_turn && store.file.would_block(byte(TURN), Hold::Shared)?;
        if is_in_turn {
            self.without_turn = Deadline::after(LINGERING);
        }
        let has_time = !self.without_turn.remaining().is_zero() && self.in_all.pause();
        if has_time { Ok(()) } else { Err(store.file.locked()) }
    }
}

impl Store {
    /// Takes a byte that others hold only for a moment, where looking at a lock means taking it.
    pub(super) fn insist(&self, offset: u64, hold: Hold) -> Result<()> {
        let mut deadline = Deadline::after(SETTLING);
        while !self.file.try_lock(lock(offset), hold)? {
            if !deadline.pause() {
                return Err(self.file.locked());
            }
        }
        Ok(())
    }

    /// Establishes invariant 5.
    pub(super) fn guard(&self, held: &mut Held) -> Result<()> {
        let mut settling = Settling::new();
        while self.log.get().is_none() && held.file.is_none() {
            if self.file.try_lock(Lock::File, Hold::Shared)? {
                held.file = Some(Hold::Shared);
            } else if self.try_adopt_log()? != Some(true) {
                settling.pause(self, held)?;
            }
        }
        Ok(())
    }

    /// Gives up the database's whole-file lock if nothing needs it.
    pub(super) fn relax(&self, held: &mut Held) {
        let may_go = match held.file {
            None => false,
            Some(Hold::Exclusive) => !held.has_turn,
            Some(Hold::Shared) if self.log.get().is_none() => {
                !held.has_turn && held.pins.is_empty()
            }
            Some(Hold::Shared) => self.lock_pins(held).is_ok(),
        };
        if may_go {
            held.file = None;
            self.file.unlock(Lock::File);
        }
    }

    /// Takes the database's whole-file lock for the rest of the turn, if there is a log to hold on
    /// to meanwhile. Returns false while a reader that has no log shares it.
    pub fn exclude_readers_without_log(&self) -> Result<bool> {
        let mut held = self.locks.0.lock();
        if self.log.get().is_some() && held.file != Some(Hold::Exclusive) {
            self.relax(&mut held);
            if held.file.is_none() && self.file.try_lock(Lock::File, Hold::Exclusive)? {
                held.file = Some(Hold::Exclusive);
            }
        }
        Ok(held.file == Some(Hold::Exclusive))
    }
}
