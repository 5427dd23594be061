//! What a handle may do, and the locks that say so for as long as it is open.

use std::io;
use std::time::Duration;

use super::bytes::{OPEN, WRITERS, lock};
use crate::store::Store;
use crate::sync::Deadline;
use crate::{Access, DiskFile, Hold, Lock, PagerOptions, Result};

/// What a handle may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Reader,
    /// The only writer. Nothing changes without its knowledge.
    SoleWriter,
    /// One of several writers, which waits this long for each turn.
    SharingWriter(Duration),
}

impl Role {
    pub fn of(options: &PagerOptions) -> Self {
        match options.share_writes {
            _ if options.read_only => Self::Reader,
            Some(timeout) => Self::SharingWriter(timeout),
            None => Self::SoleWriter,
        }
    }

    pub fn access(self) -> Access {
        if self == Self::Reader { Access::Read } else { Access::Write }
    }

    pub fn shares_writes(self) -> bool {
        matches!(self, Self::SharingWriter(_))
    }
}

/// Locks a database or a log that is to be replaced. Returns false if any handle has it open.
pub fn claim(file: &dyn DiskFile) -> io::Result<bool> {
    Ok(file.try_lock(lock(OPEN), Hold::Exclusive)? && file.try_lock(Lock::File, Hold::Exclusive)?)
}

impl Store {
    /// Takes the locks that last as long as the handle.
    pub fn enter(&self) -> Result<()> {
        let take = |offset, hold| self.file.try_lock(lock(offset), hold);
        let mut is_in = take(OPEN, Hold::Shared)?;
        match self.role {
            Role::Reader => {}
            Role::SoleWriter => is_in = is_in && take(WRITERS, Hold::Exclusive)?,
            Role::SharingWriter(timeout) => {
                let mut deadline = Deadline::after(timeout);
                while is_in && !take(WRITERS, Hold::Shared)? {
                    is_in = deadline.pause();
                }
            }
        }
        if is_in { Ok(()) } else { Err(self.file.locked()) }
    }
}
