//! A snapshot's claim on its commit, which writers in other processes can see.

use std::sync::Arc;

use crate::Result;
use crate::log::Position;
use crate::store::Store;

/// Until it is dropped, no other process overwrites a page that its commit needs.
#[derive(Debug)]
pub(crate) struct Pin {
    store: Arc<Store>,
    byte: u64,
}

impl Pin {
    /// Pins a commit or, with `None`, holds off every checkpoint that has yet to begin.
    pub fn new(store: &Arc<Store>, position: Option<Position>) -> Result<Self> {
        Ok(Self { byte: store.pin(position)?, store: Arc::clone(store) })
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        if self.store.ensure_own_process().is_ok() {
            self.store.unpin(self.byte);
        }
    }
}
