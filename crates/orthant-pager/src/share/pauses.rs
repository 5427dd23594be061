//! Telling other writers that a commit is pausing for older readers.
//!
//! The lock names the time at which the pause ends, so that of a stopped process runs out by itself.

use std::time::Duration;

use super::bytes::{self, PAUSES, lock};
use crate::store::Store;
use crate::sync::time_of_day;
use crate::{Hold, Result};

/// Shows a pause until it is dropped.
pub(crate) struct PauseNotice<'a> {
    store: &'a Store,
    byte: u64,
}

impl Store {
    /// Shows a pause that lasts at most so long. If that fails, the pause is only less likely to succeed.
    pub fn show_pause(&self, length: Duration) -> PauseNotice<'_> {
        let byte = bytes::pause(time_of_day().saturating_add(length));
        let mut held = self.locks.0.lock();
        if !held.pauses.contains(&byte) {
            let _ = self.file.try_lock(lock(byte), Hold::Shared);
        }
        held.pauses.push(byte);
        PauseNotice { store: self, byte }
    }

    /// Whether a thread of this handle is pausing.
    pub fn has_own_pause(&self) -> bool {
        !self.locks.0.lock().pauses.is_empty()
    }

    /// Whether another handle is pausing.
    pub fn has_other_pause(&self) -> Result<bool> {
        self.file.would_block(bytes::pause(time_of_day())..PAUSES.end, Hold::Exclusive)
    }
}

impl Drop for PauseNotice<'_> {
    fn drop(&mut self) {
        let mut held = self.store.locks.0.lock();
        if let Some(index) = held.pauses.iter().position(|&byte| byte == self.byte) {
            held.pauses.swap_remove(index);
        }
        if !held.pauses.contains(&self.byte) {
            self.store.file.unlock(lock(self.byte));
        }
    }
}
