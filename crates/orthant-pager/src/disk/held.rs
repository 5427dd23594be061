//! A list of the locks that an open file holds, for systems that do not end them all at once.
//!
//! Windows gives up a lock only when it is named exactly. Those that are left when a file closes
//! end some time later, and would meanwhile shut out the next handle.

use parking_lot::Mutex;

use super::Lock;

#[derive(Debug, Default)]
pub(super) struct HeldLocks(Mutex<Vec<Lock>>);

impl HeldLocks {
    pub fn add(&self, lock: Lock) {
        self.0.lock().push(lock);
    }

    pub fn remove(&self, lock: &Lock) {
        let mut locks = self.0.lock();
        if let Some(index) = locks.iter().position(|held| held == lock) {
            locks.remove(index);
        }
    }

    /// The locks that are still held, newest first, which is the order to give them up in.
    pub fn newest_first(&self) -> Vec<Lock> {
        self.0.lock().iter().rev().cloned().collect()
    }
}
