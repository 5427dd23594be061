//! The locks of a simulated disk, which behave as those of Linux do.

use crate::{Hold, Lock};

/// An open file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Holder {
    pub process: usize,
    pub handle: u64,
    /// An index into the files.
    pub file: usize,
}

#[derive(Debug, Default)]
pub(super) struct Locks(Vec<(Holder, Lock, Hold)>);

impl Locks {
    pub fn would_block(&self, asker: Holder, wanted: &Lock, hold: Hold) -> bool {
        self.0.iter().any(|(holder, held, how)| {
            let overlaps = match (held, wanted) {
                (Lock::Bytes(held), Lock::Bytes(wanted)) => {
                    held.start < wanted.end && wanted.start < held.end
                }
                _ => held == wanted,
            };
            overlaps
                && holder.file == asker.file
                && *holder != asker
                && [hold, *how].contains(&Hold::Exclusive)
        })
    }

    pub fn add(&mut self, holder: Holder, lock: Lock, hold: Hold) {
        self.0.push((holder, lock, hold));
    }

    pub fn release(&mut self, is_released: impl Fn(&Holder, &Lock) -> bool) {
        self.0.retain(|(holder, lock, _)| !is_released(holder, lock));
    }
}
