//! What each byte that is locked stands for, and the whole-file locks.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::disk::NamedFile;
use crate::log::{BLOCK_BYTES, Position};
use crate::store::Store;
use crate::sync::{Deadline, Mutex};
use crate::{Access, DiskFile, Error, Hold, Lock, PagerOptions, Result, log_path};

/// No file reaches this far, so the locks stop no read or write where they are mandatory.
const BASE: u64 = 1 << 62;
/// Shared by every handle, and exclusive to whoever replaces the file.
const OPEN: u64 = BASE;
/// Exclusive to a sole writer, and shared by writers that take turns.
const WRITERS: u64 = BASE + 2;
/// Exclusive to the writer whose turn it is.
const TURN: u64 = BASE + 4;
/// Exclusive to the writer whose turn is next, so that none can take two in a row while others wait.
const NEXT: u64 = BASE + 6;
/// One byte for each block of the log.
const PENDING: u64 = BASE + (1 << 58);
/// One byte for each commit. The first is no commit's, so it counts as older than any.
const PINS: Range<u64> = BASE + (1 << 59)..BASE + (1 << 61);

/// How long to wait for another process that is creating or removing the log.
const SETTLING: Duration = Duration::from_secs(10);

fn byte(offset: u64) -> Range<u64> {
    offset..offset + 1
}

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
}

/// Locks a database or a log that is to be replaced. Returns false if any handle has it open.
pub fn claim(file: &dyn DiskFile) -> io::Result<bool> {
    Ok(file.try_lock(Lock::Bytes(byte(OPEN)), Hold::Exclusive)?
        && file.try_lock(Lock::File, Hold::Exclusive)?)
}

/// The locks that one handle holds, where they come and go.
#[derive(Debug, Default)]
pub(crate) struct Locks(Mutex<Held>);

#[derive(Debug, Default)]
struct Held {
    /// The database's whole-file lock.
    file: Option<Hold>,
    /// Each pinned byte, and the number of its users.
    pins: Vec<(u64, usize)>,
    has_turn: bool,
}

impl Store {
    /// Takes the locks that last as long as the handle.
    pub fn enter(&self) -> Result<()> {
        let take = |offset, hold| self.file.try_lock(Lock::Bytes(byte(offset)), hold);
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

    pub fn has_other_writer(&self) -> Result<bool> {
        self.file.would_block(byte(WRITERS), Hold::Exclusive)
    }

    /// Waits for the turn to write.
    pub fn take_turn(&self, deadline: &mut Deadline) -> Result<()> {
        let mut wait_for = |offset| {
            while !self.file.try_lock(Lock::Bytes(byte(offset)), Hold::Exclusive)? {
                if !deadline.pause() {
                    return Err(self.busy(deadline));
                }
            }
            Ok(())
        };
        wait_for(NEXT)?;
        let turn = wait_for(TURN);
        self.file.unlock(Lock::Bytes(byte(NEXT)));
        turn?;
        let mut held = self.locks.0.lock();
        held.has_turn = true;
        let guarded = self.guard(&mut held);
        drop(held);
        guarded.inspect_err(|_| self.end_turn())
    }

    pub fn end_turn(&self) {
        let mut held = self.locks.0.lock();
        held.has_turn = false;
        self.relax(&mut held);
        self.file.unlock(Lock::Bytes(byte(TURN)));
    }

    pub fn busy(&self, deadline: &Deadline) -> Error {
        Error::Busy { path: self.file.path.clone(), timeout: deadline.timeout }
    }

    /// Hides from other processes the commit in the frame at `offset`, until [`Self::reveal`].
    pub fn conceal(&self, offset: u64) -> Result<()> {
        self.insist(byte(PENDING + offset / BLOCK_BYTES), Hold::Exclusive)
    }

    pub fn reveal(&self, offset: u64) {
        self.file.unlock(Lock::Bytes(byte(PENDING + offset / BLOCK_BYTES)));
    }

    pub fn is_concealed(&self, offset: u64) -> Result<bool> {
        self.file.would_block(byte(PENDING + offset / BLOCK_BYTES), Hold::Shared)
    }

    /// Takes a lock that others hold only for a moment, where looking at one means taking it.
    fn insist(&self, bytes: Range<u64>, hold: Hold) -> Result<()> {
        let mut deadline = Deadline::after(SETTLING);
        while !self.file.try_lock(Lock::Bytes(bytes.clone()), hold)? {
            if !deadline.pause() {
                return Err(self.file.locked());
            }
        }
        Ok(())
    }

    /// Pins a commit, or else one older than any. Returns the byte for [`Self::unpin`].
    pub(super) fn pin(&self, position: Option<Position>) -> Result<u64> {
        let offset = position.map_or(PINS.start, |at| pin_byte(at.token, at.end.offset));
        let mut held = self.locks.0.lock();
        if let Some((_, users)) = held.pins.iter_mut().find(|(pinned, _)| *pinned == offset) {
            *users += 1;
            return Ok(offset);
        }
        let pinned = self.guard(&mut held).and_then(|()| match held.file {
            // That keeps out every overwrite, so the byte can wait until it is given up.
            Some(Hold::Shared) => Ok(()),
            _ => self.insist(byte(offset), Hold::Shared),
        });
        pinned.inspect_err(|_| self.relax(&mut held))?;
        held.pins.push((offset, 1));
        Ok(offset)
    }

    pub(super) fn unpin(&self, offset: u64) {
        let mut held = self.locks.0.lock();
        let is_locked = held.file != Some(Hold::Shared) || self.log.get().is_some();
        held.pins.retain_mut(|(pinned, users)| {
            *users -= usize::from(*pinned == offset);
            if *users == 0 && is_locked {
                self.file.unlock(Lock::Bytes(byte(offset)));
            }
            *users > 0
        });
        self.relax(&mut held);
    }

    /// Whether another handle has pinned a commit before `oldest`, given that `newest` is the last.
    pub fn has_pin_before(&self, oldest: Position, newest: Position) -> Result<bool> {
        let first = pin_byte(oldest.token, oldest.same_since);
        let last = pin_byte(newest.token, newest.end.offset);
        Ok(self.file.would_block(PINS.start..first, Hold::Exclusive)?
            || self.file.would_block(last + 1..PINS.end, Hold::Exclusive)?)
    }

    /// Establishes invariant 5.
    fn guard(&self, held: &mut Held) -> Result<()> {
        let (mut deadline, mut refusals) = (Deadline::after(SETTLING), 0);
        while self.log.get().is_none() && held.file.is_none() {
            if self.file.try_lock(Lock::File, Hold::Shared)? {
                held.file = Some(Hold::Shared);
            } else if self.try_adopt_log()? != Some(true) {
                self.await_settling(&mut deadline, &mut refusals)?;
            }
        }
        Ok(())
    }

    /// Gives up the database's whole-file lock if nothing needs it.
    fn relax(&self, held: &mut Held) {
        let is_needed = match held.file {
            Some(Hold::Exclusive) => held.has_turn,
            _ => self.log.get().is_none() && (held.has_turn || !held.pins.is_empty()),
        };
        let lock = |&(offset, _): &(u64, usize)| self.insist(byte(offset), Hold::Shared).is_ok();
        if !is_needed
            && held.file.is_some_and(|hold| hold == Hold::Exclusive || held.pins.iter().all(lock))
        {
            held.file = None;
            self.file.unlock(Lock::File);
        }
    }

    /// Pauses for a writer that holds a whole-file lock in passing. One that has no turn is of
    /// format 1, and stays, though it takes a second look to be sure.
    fn await_settling(&self, deadline: &mut Deadline, refusals: &mut u32) -> Result<()> {
        *refusals += u32::from(!self.file.would_block(byte(TURN), Hold::Shared)?);
        if *refusals <= 2 && deadline.pause() { Ok(()) } else { Err(self.file.locked()) }
    }

    /// Opens the log and keeps it in place, if there is one.
    pub fn adopt_log(&self) -> Result<()> {
        let (mut deadline, mut refusals) = (Deadline::after(SETTLING), 0);
        let mut held = self.locks.0.lock();
        while self.log.get().is_none() && self.try_adopt_log()? == Some(false) {
            self.await_settling(&mut deadline, &mut refusals)?;
        }
        self.relax(&mut held);
        Ok(())
    }

    /// `None` if there is no log, and false if it is locked or has just been removed.
    fn try_adopt_log(&self) -> Result<Option<bool>> {
        let log =
            NamedFile::open_log(&*self.disk, &log_path(&self.resolved_path), self.role.access())?;
        let Some(log) = log else { return Ok(None) };
        let is_held = log.try_lock(Lock::File, Hold::Shared)? && log.is_at(&log.path)?;
        if is_held {
            self.keep_log(log)?;
        }
        Ok(Some(is_held))
    }

    /// Writers lock the log as they do the database, which may have been replaced under another.
    fn keep_log(&self, log: NamedFile) -> Result<&Arc<NamedFile>> {
        let hold = if self.role == Role::SoleWriter { Hold::Exclusive } else { Hold::Shared };
        if self.role != Role::Reader && !log.try_lock(Lock::Bytes(byte(WRITERS)), hold)? {
            return Err(log.locked());
        }
        Ok(self.log.get_or_init(|| Arc::new(log)))
    }

    /// Creates the log's file, unless its name has come to stand for another database since opening.
    pub fn create_log(&self) -> Result<&Arc<NamedFile>> {
        self.file.ensure_still_at(&self.resolved_path)?;
        let path = log_path(&self.resolved_path);
        match NamedFile::open_log(&*self.disk, &path, Access::Create)? {
            Some(log) if log.size()? == 0 && log.try_lock(Lock::File, Hold::Shared)? => {
                log.inherit_permissions(&self.file);
                self.keep_log(log)
            }
            _ => Err(Error::ForeignLog { path }),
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

    /// Lets go of the log for good, and says whether no other handle holds it, so that it can go.
    pub fn release_log(&self, log: &NamedFile) -> Result<bool> {
        log.unlock(Lock::File);
        let is_alone = log.try_lock(Lock::File, Hold::Exclusive)?;
        // Whoever then finds no log must be able to lock the database instead.
        if self.locks.0.lock().file.take().is_some() {
            self.file.unlock(Lock::File);
        }
        Ok(is_alone)
    }
}

/// The token keeps the bytes of one log apart from those of the others.
fn pin_byte(token: u64, offset: u64) -> u64 {
    PINS.start + 1 + (token >> 4) + offset / BLOCK_BYTES
}
