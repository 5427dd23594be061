//! What a failed write does to a handle.
//!
//! It ends the writing, since the handle no longer knows what the files hold. A sharing writer
//! finds that out anew at each turn, so for it the failure ends with the turn. A failed sync is the
//! exception: the system may have dropped commits of that handle, and would not say so again.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use parking_lot::Mutex;

use crate::{Error, Result};

#[derive(Debug)]
struct Failure {
    message: String,
    is_of_sync: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Poison {
    /// Whether there is a failure, which is asked for each page that a transaction reads.
    is_set: AtomicBool,
    failure: Mutex<Option<Failure>>,
}

impl Poison {
    #[inline]
    pub fn ensure_absent(&self) -> Result<()> {
        if !self.is_set.load(SeqCst) {
            return Ok(());
        }
        match &*self.failure.lock() {
            Some(failure) => Err(Error::Poisoned { cause: failure.message.clone() }),
            None => Ok(()),
        }
    }

    /// Notes a failure. The message stays that of the first.
    pub fn set(&self, error: &Error) {
        let mut failure = self.failure.lock();
        let first = || Failure { message: error.to_string(), is_of_sync: false };
        failure.get_or_insert_with(first).is_of_sync |= error.is_of_sync();
        self.is_set.store(true, SeqCst);
    }

    /// Forgets the failure, unless a sync has failed. Says whether the handle may write again.
    pub fn lift(&self) -> bool {
        let mut failure = self.failure.lock();
        failure.take_if(|failure| !failure.is_of_sync);
        self.is_set.store(failure.is_some(), SeqCst);
        failure.is_none()
    }
}
