//! A snapshot's claim on its commit, which writers in other processes can see.

use std::sync::Arc;

use super::bytes::{self, PINS, lock};
use super::locks::Held;
use crate::log::Position;
use crate::store::Store;
use crate::{Hold, Result};

/// Until it is dropped, no other process overwrites a page that its commit needs.
#[derive(Debug)]
pub(crate) struct Pin {
    store: Arc<Store>,
    byte: u64,
}

/// One byte that pins of this handle stand on.
#[derive(Debug)]
pub(super) struct Pinned {
    byte: u64,
    users: usize,
    /// False while the database's whole-file lock stands in for it, which stops every overwrite.
    is_locked: bool,
}

impl Pin {
    /// Pins a commit or, with `None`, holds off every checkpoint that has yet to begin.
    pub fn new(store: &Arc<Store>, position: Option<Position>) -> Result<Self> {
        let byte = position.map_or(PINS.start, |at| bytes::pin(at.token, at.end.offset));
        store.pin(byte)?;
        Ok(Self { byte, store: Arc::clone(store) })
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        if self.store.ensure_own_process().is_ok() {
            self.store.unpin(self.byte);
        }
    }
}

impl Store {
    fn pin(&self, byte: u64) -> Result<()> {
        let mut held = self.locks.0.lock();
        if let Some(pinned) = held.pins.iter_mut().find(|pinned| pinned.byte == byte) {
            pinned.users += 1;
            return Ok(());
        }
        self.guard(&mut held)?;
        let is_locked = held.file != Some(Hold::Shared);
        if is_locked {
            self.insist(byte, Hold::Shared)?;
        }
        held.pins.push(Pinned { byte, users: 1, is_locked });
        Ok(())
    }

    fn unpin(&self, byte: u64) {
        let mut held = self.locks.0.lock();
        let Some(index) = held.pins.iter().position(|pinned| pinned.byte == byte) else { return };
        held.pins[index].users -= 1;
        if held.pins[index].users == 0 && held.pins.swap_remove(index).is_locked {
            self.file.unlock(lock(byte));
        }
        self.relax(&mut held);
    }

    /// Locks the pins that were put off, so that the whole-file lock can go.
    pub(super) fn lock_pins(&self, held: &mut Held) -> Result<()> {
        for pinned in held.pins.iter_mut().filter(|pinned| !pinned.is_locked) {
            self.insist(pinned.byte, Hold::Shared)?;
            pinned.is_locked = true;
        }
        Ok(())
    }

    /// Whether another handle has pinned a commit before `oldest`, given that `newest` is the last.
    pub fn has_pin_before(&self, oldest: Position, newest: Position) -> Result<bool> {
        let first = bytes::pin(oldest.token, oldest.same_since);
        let last = bytes::pin(newest.token, newest.end.offset);
        Ok(self.file.would_block(PINS.start..first, Hold::Exclusive)?
            || self.file.would_block(last + 1..PINS.end, Hold::Exclusive)?)
    }
}
