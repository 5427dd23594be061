//! Keeping a database and its log together.
//!
//! Locks follow a file, but a log is found by its name, and a name can come to stand for another
//! file at any time. So whatever is opened, created or removed by name is checked against the
//! files that this handle has open.

use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Role;
use super::bytes::{self, PARTNERS, WRITERS, lock};
use super::locks::{LINGERING, Settling};
use crate::disk::{NamedFile, failed};
use crate::flaw::Flaw;
use crate::header::{Header, Slots};
use crate::log::{Kinship, LogStart};
use crate::store::Store;
use crate::sync::Deadline;
use crate::{Access, Error, Hold, Lock, Result, log_path};

impl Store {
    /// Opens the log and keeps it in place, if there is one.
    pub fn adopt_log(&self) -> Result<()> {
        let mut settling = Settling::new();
        let mut held = self.locks.0.lock();
        while self.log.get().is_none() && self.try_adopt_log()? == Some(false) {
            settling.pause(self, &held)?;
        }
        self.relax(&mut held);
        Ok(())
    }

    /// `None` if there is no log, and false if it is locked or has just been removed.
    pub(super) fn try_adopt_log(&self) -> Result<Option<bool>> {
        let log =
            NamedFile::open_log(&*self.disk, &log_path(&self.resolved_path), self.role.access())?;
        let Some(log) = log else { return Ok(None) };
        let is_held = log.try_lock(Lock::File, Hold::Shared)? && log.is_at(&log.path)?;
        if is_held {
            self.keep_log(log)?;
        }
        Ok(Some(is_held))
    }

    /// Creates the log's file. The caller has the turn.
    pub fn create_log(&self) -> Result<&Arc<NamedFile>> {
        self.file.ensure_still_at(&self.resolved_path)?;
        let path = log_path(&self.resolved_path);
        match NamedFile::open_log(&*self.disk, &path, Access::Create)? {
            Some(log) if log.size()? == 0 && log.try_lock(Lock::File, Hold::Shared)? => {
                let log = self.keep_log(log)?;
                log.inherit_permissions(&self.file);
                self.pair_with_log().map(|()| log)
            }
            _ => Err(Error::ForeignLog { path }),
        }
    }

    /// Makes `log` this handle's for good, unless its name has come to belong to another database.
    fn keep_log(&self, log: NamedFile) -> Result<&Arc<NamedFile>> {
        self.file.ensure_still_at(&self.resolved_path)?;
        // Writers lock the log as they do the database, which may have been replaced under another.
        let hold = if self.role == Role::SoleWriter { Hold::Exclusive } else { Hold::Shared };
        if self.role != Role::Reader && !log.try_lock(lock(WRITERS), hold)? {
            return Err(log.locked());
        }
        Ok(self.log.get_or_init(|| Arc::new(log)))
    }

    /// Establishes invariant 8 for a sharing writer that has the turn. A sole writer needs no more
    /// than its locks on both files.
    pub fn pair_with_log(&self) -> Result<()> {
        if !self.role.shares_writes() || self.locks.0.lock().partner.is_some() {
            return Ok(());
        }
        let Some(log) = self.log.get() else {
            return if has_other_partner(&self.file, None)? {
                Err(self.other_log())
            } else {
                Ok(())
            };
        };
        let on_file = bytes::partner(log.id()?);
        let on_log = bytes::partner(self.file.id()?);
        if has_other_partner(&self.file, Some(on_file))? {
            return Err(self.other_log());
        }
        // Writers of two databases have no turn in common, so here each locks before it looks.
        if !log.try_lock(lock(on_log), Hold::Shared)? {
            return Err(log.locked());
        }
        let paired = match has_other_partner(log, Some(on_log)) {
            Ok(false) => self.insist(on_file, Hold::Shared),
            Ok(true) => Err(log.locked()),
            Err(error) => Err(error),
        };
        paired.inspect_err(|_| log.unlock(lock(on_log)))?;
        self.locks.0.lock().partner = Some(on_file);
        Ok(())
    }

    /// Lets writers with another log in. It comes before this handle lets go of its own, which
    /// may then be removed and created anew.
    pub fn unpair(&self) {
        if let Some(partner) = self.locks.0.lock().partner.take() {
            self.file.unlock(lock(partner));
        }
    }

    fn other_log(&self) -> Error {
        Error::OtherLog { path: self.file.path.clone() }
    }

    /// Fails if `header`, which another process has written, is continued by a log other than this
    /// handle's. Its commits would go unseen.
    pub(super) fn ensure_log_continues(&self, header: &Header) -> Result<()> {
        let Some(log) = self.log.get() else { return Ok(()) };
        let start = LogStart::read(log)?;
        let kinship = start.kinship(header);
        if kinship == Kinship::Current || Flaw::IgnoresOtherLog.is_planted() {
            return Ok(());
        }
        log.ensure_still_at(&log.path)?;
        if start.header().is_some_and(|log| log.database_id != header.database_id) {
            // Another database has been copied over the file.
            return Err(Error::Moved { path: self.resolved_path.clone() });
        }
        // A stale log is about to be reset by the writer that changed the header, or by the next.
        if kinship == Kinship::Stale { Ok(()) } else { Err(self.other_log()) }
    }

    /// Fails if whoever opened the database now would not find this handle's files.
    pub fn ensure_in_place(&self) -> Result<()> {
        if Flaw::IgnoresMoves.is_planted() {
            return Ok(());
        }
        let mut outcome = self.file.ensure_still_at(&self.resolved_path);
        if let (Ok(()), Some(log)) = (&outcome, self.log.get()) {
            outcome = log.ensure_still_at(&log.path);
        }
        self.was_out_of_place.store(outcome.is_err(), Relaxed);
        outcome
    }

    /// As [`Self::ensure_in_place`], but lets pass files that this handle may still fold and leave.
    pub fn ensure_still_own(&self) -> Result<()> {
        match self.ensure_in_place() {
            Err(Error::Moved { .. }) if !self.is_log_inherited()? => Ok(()),
            outcome => outcome,
        }
    }

    /// Whether a copy has taken the file's place, and needs this handle's log as the file did.
    fn is_log_inherited(&self) -> Result<bool> {
        let Some(log) = self.log.get() else { return Ok(false) };
        if self.file.is_at(&self.resolved_path)? || !log.is_at(&log.path)? {
            return Ok(false);
        }
        let slots = NamedFile::open(&*self.disk, &self.resolved_path, Access::Read)
            .and_then(|successor| Slots::read(&successor, Access::Read));
        match slots {
            Ok(slots) => Ok(LogStart::read(log)?.kinship(&slots.header) == Kinship::Current),
            Err(Error::Io { source, .. }) if source.kind() == ErrorKind::NotFound => Ok(false),
            Err(error @ Error::Io { .. }) => Err(error),
            Err(_) => Ok(false),
        }
    }

    /// Lets go of the log for good. Removes it if no other handle holds it, and it still has its name.
    pub fn leave_log(&self, log: &NamedFile) -> Result<()> {
        log.unlock(Lock::File);
        let is_alone = log.try_lock(Lock::File, Hold::Exclusive)?;
        // Whoever then finds no log must be able to lock the database instead.
        if self.locks.0.lock().file.take().is_some() {
            self.file.unlock(Lock::File);
        }
        if is_alone && (log.is_at(&log.path)? || Flaw::RemovesByName.is_planted()) {
            self.disk.remove(&log.path).map_err(failed("remove", &log.path))?;
            self.sync_directory()?;
        }
        Ok(())
    }
}

/// Whether a writer has paired `file` with another than the one whose byte is `own`.
fn has_other_partner(file: &NamedFile, own: Option<u64>) -> Result<bool> {
    if Flaw::IgnoresOtherLog.is_planted() {
        return Ok(false);
    }
    let is_held = |range| file.would_block(range, Hold::Exclusive);
    let mut deadline = Deadline::after(LINGERING);
    loop {
        let has_other = match own {
            Some(own) => is_held(PARTNERS.start..own)? || is_held(own + 1..PARTNERS.end)?,
            None => is_held(PARTNERS)?,
        };
        if !has_other || !deadline.pause() {
            return Ok(has_other);
        }
    }
}
