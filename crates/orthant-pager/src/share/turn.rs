//! The turn to write, and what a writer tells the others by locks: that it is there, which of its
//! commits are not yet durable, and in what state it has left the files.

use std::time::Duration;

use super::bytes::{self, NEXT, PENDING, PRESENT, TURN, byte, lock};
use super::locks::SETTLING;
use crate::header::Glimpse;
use crate::log::Cursor;
use crate::store::Store;
use crate::sync::Deadline;
use crate::{Error, Hold, Result};

/// How long after its own turn a writer leaves the next to one that waits. That one looks several
/// times meanwhile, unless it has been stopped, and then it must not hold up the others.
const COURTESY: Duration = Duration::from_millis(10);

impl Store {
    /// Waits for the turn to write.
    pub fn take_turn(&self, deadline: &mut Deadline) -> Result<()> {
        let mut is_next = false;
        let waited = self.wait_for_turn(deadline, &mut is_next);
        if is_next {
            self.file.unlock(lock(NEXT));
        }
        waited?;
        let guarded = self.guard(&mut self.locks.0.lock());
        guarded.and_then(|()| self.outwait_concealment()).inspect_err(|_| self.end_turn())
    }

    fn wait_for_turn(&self, deadline: &mut Deadline, is_next: &mut bool) -> Result<()> {
        loop {
            *is_next = *is_next || self.file.try_lock(lock(NEXT), Hold::Exclusive)?;
            let mut held = self.locks.0.lock();
            let may_try = *is_next || held.courtesy.is_none_or(|mut it| it.remaining().is_zero());
            if may_try && self.file.try_lock(lock(TURN), Hold::Exclusive)? {
                held.has_turn = true;
                return Ok(());
            }
            drop(held);
            if !deadline.pause() {
                return Err(self.busy(deadline));
            }
        }
    }

    /// Waits until no commit is concealed. On Windows that lock may outlast a dead writer's turn,
    /// and would hide the end of the log from this writer, or its commit from the readers.
    fn outwait_concealment(&self) -> Result<()> {
        let mut deadline = Deadline::after(SETTLING);
        while self.file.would_block(PENDING, Hold::Shared)? {
            if !deadline.pause() {
                return Err(self.file.locked());
            }
        }
        Ok(())
    }

    /// Gives up the turn, and reveals the commits that a failure has left concealed.
    pub fn end_turn(&self) {
        let mut held = self.locks.0.lock();
        for pending in held.pending.drain(..) {
            self.file.unlock(lock(pending));
        }
        held.has_turn = false;
        held.courtesy = Some(Deadline::after(COURTESY).started());
        self.relax(&mut held);
        self.file.unlock(lock(TURN));
    }

    pub fn busy(&self, deadline: &Deadline) -> Error {
        Error::Busy { path: self.file.path.clone(), timeout: deadline.timeout }
    }

    /// Hides from other processes the commit in the frame at `offset`, until [`Self::reveal`].
    pub fn conceal(&self, offset: u64) -> Result<()> {
        self.insist(bytes::pending(offset), Hold::Exclusive)?;
        self.locks.0.lock().pending.push(bytes::pending(offset));
        Ok(())
    }

    pub fn reveal(&self, offset: u64) {
        self.file.unlock(lock(bytes::pending(offset)));
        self.locks.0.lock().pending.retain(|&pending| pending != bytes::pending(offset));
    }

    pub fn is_concealed(&self, offset: u64) -> Result<bool> {
        self.file.would_block(byte(bytes::pending(offset)), Hold::Shared)
    }

    /// Shows that this writer has taken the log over, and so looks after it from now on.
    ///
    /// Nothing is lost if that fails, as it can on Windows while another handle looks. The others
    /// then do work that they could have left to this one.
    pub fn show_presence(&self) {
        let mut held = self.locks.0.lock();
        if held.presence.is_none() {
            let take = |&offset: &u64| {
                matches!(self.file.try_lock(lock(offset), Hold::Exclusive), Ok(true))
            };
            held.presence = bytes::present(self.disk.process()).find(take);
        }
    }

    /// Whether another handle [looks after the log](Self::show_presence).
    pub fn has_other_writer(&self) -> Result<bool> {
        self.file.would_block(PRESENT, Hold::Shared)
    }

    /// Vouches that the files, with this header and this end of the log, are in good order.
    ///
    /// Nothing is lost if that fails either. The next writer then examines them for itself.
    pub fn seal(&self, header: &Glimpse, end: Cursor) {
        let seal = bytes::seal(header, end);
        let mut held = self.locks.0.lock();
        if held.seal != Some(seal)
            && matches!(self.file.try_lock(lock(seal), Hold::Shared), Ok(true))
            && let Some(earlier) = held.seal.replace(seal)
        {
            self.file.unlock(lock(earlier));
        }
    }

    /// Whether a writer that is still open has [sealed](Self::seal) the files as they are.
    pub fn is_sealed(&self, header: &Glimpse, end: Cursor) -> Result<bool> {
        let seal = bytes::seal(header, end);
        let is_own = self.locks.0.lock().seal == Some(seal);
        Ok(is_own || self.file.would_block(byte(seal), Hold::Exclusive)?)
    }

    /// Takes back this writer's seal and its presence, as it will write no more.
    pub fn retire(&self) {
        let mut held = self.locks.0.lock();
        for offset in [held.seal.take(), held.presence.take()].into_iter().flatten() {
            self.file.unlock(lock(offset));
        }
    }
}
