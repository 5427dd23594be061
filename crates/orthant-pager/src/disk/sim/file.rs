//! An open file on the simulated disk.

use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::content::Change;
use super::locks::Holder;
use super::{Call, Fault, LockRules, Machine, SimDisk, Verdict};
use crate::disk::held::HeldLocks;
use crate::{DiskFile, FileId, Hold, Lock, PAGE_SIZE};

/// The calls that a process makes before a lock under [`Fault::LateLocks`] takes effect.
const LATE_CALLS: u8 = 3;

#[derive(Debug)]
pub(super) struct SimFile {
    disk: SimDisk,
    holder: Holder,
    writable: bool,
    /// The file's failed syncs that came before this handle, or that it has been told of.
    known_failed_syncs: AtomicU64,
    held: HeldLocks,
}

impl SimFile {
    pub fn new(disk: SimDisk, holder: Holder, writable: bool, failed_syncs: u64) -> Self {
        let held = HeldLocks::default();
        Self { disk, holder, writable, known_failed_syncs: failed_syncs.into(), held }
    }

    pub fn number(&self) -> usize {
        self.holder.file
    }

    fn change(&self, machine: &mut Machine, change: Change) -> io::Result<()> {
        if !self.writable {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        machine.now.files[self.holder.file].change(change);
        machine.record();
        Ok(())
    }
}

impl DiskFile for SimFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut machine = self.disk.enter(Call::Read)?;
        machine.admit(Call::Read)?;
        if machine.fault == Some(Fault::BadBlock(offset / PAGE_SIZE as u64)) {
            return Err(io::Error::other("simulated bad block"));
        }
        let rest =
            machine.now.files[self.holder.file].cached().get(offset as usize..).unwrap_or(&[]);
        let length = rest.len().min(buffer.len());
        buffer[..length].copy_from_slice(&rest[..length]);
        Ok(length)
    }

    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let mut machine = self.disk.enter(Call::Write)?;
        let (length, outcome) = match (machine.admit(Call::Write), machine.fault) {
            (Err(error), _) => (machine.rng.usize(..=bytes.len()), Err(error)),
            _ if machine.processes[self.holder.process].is_dying() => {
                let blocks = machine.rng.usize(..=bytes.len() / PAGE_SIZE);
                (blocks * PAGE_SIZE, Err(io::Error::other("simulated kill")))
            }
            (_, Some(Fault::FullAt(limit))) if offset + bytes.len() as u64 > limit => {
                (limit.saturating_sub(offset) as usize, Err(io::ErrorKind::StorageFull.into()))
            }
            (_, Some(Fault::FullAtTotal(limit))) => {
                let files = &machine.now.files;
                let total: usize = files.iter().map(|file| file.cached().len()).sum();
                let end = offset as usize + bytes.len();
                if total + end.saturating_sub(files[self.holder.file].cached().len())
                    > limit as usize
                {
                    return Err(io::ErrorKind::StorageFull.into());
                }
                (bytes.len(), Ok(()))
            }
            _ => (bytes.len(), Ok(())),
        };
        machine.has_failed_on_zeros |= outcome.is_err() && bytes.iter().all(|&byte| byte == 0);
        let write = Change::Write { offset: offset as usize, bytes: bytes[..length].into() };
        self.change(&mut machine, write).and(outcome)
    }

    fn sync(&self) -> io::Result<()> {
        let machine = &mut *self.disk.enter(Call::Sync)?;
        let outcome = machine.admit(Call::Sync);
        if outcome.is_ok() {
            if machine.honours_sync() {
                machine.now.files[self.holder.file].sync();
            }
        } else if machine.verdict != Verdict::FailHarmlessly {
            machine.now.files[self.holder.file].fail_sync(&mut machine.rng);
        }
        machine.record();
        // As on Linux, each handle that was open during a failure is told of it once.
        let failed_syncs = machine.now.files[self.holder.file].failed_syncs;
        if self.known_failed_syncs.swap(failed_syncs, Relaxed) < failed_syncs {
            return outcome.and(Err(io::Error::other("another handle's sync has failed")));
        }
        outcome
    }

    fn size(&self) -> io::Result<u64> {
        let mut machine = self.disk.enter(Call::Read)?;
        machine.admit(Call::Read)?;
        Ok(machine.now.files[self.holder.file].cached().len() as u64)
    }

    fn truncate(&self, size: u64) -> io::Result<()> {
        let mut machine = self.disk.enter(Call::Truncate)?;
        machine.admit(Call::Truncate)?;
        self.change(&mut machine, Change::Truncate(size as usize))
    }

    fn try_lock(&self, lock: Lock, hold: Hold) -> io::Result<bool> {
        let mut machine = self.disk.enter(Call::Lock)?;
        machine.admit_uncounted()?;
        let is_free = !machine.locks.would_block(self.holder, &lock, hold);
        if is_free && machine.locks.rules == LockRules::Windows {
            self.held.add(lock.clone());
        }
        if is_free && hold == Hold::Shared && machine.fault == Some(Fault::LateLocks) {
            machine.late_locks.push((self.holder, lock, LATE_CALLS));
        } else if is_free {
            machine.locks.add(self.holder, lock, hold);
        }
        Ok(is_free)
    }

    fn unlock(&self, lock: Lock) {
        let Ok(mut machine) = self.disk.enter(Call::Unlock) else { return };
        self.held.remove(&lock);
        machine.locks.unlock(self.holder, &lock);
        machine.late_locks.retain(|(holder, held, _)| (holder, held) != (&self.holder, &lock));
    }

    fn would_block(&self, bytes: Range<u64>, hold: Hold) -> io::Result<bool> {
        let lock = Lock::Bytes(bytes);
        if self.disk.machine.lock().locks.rules == LockRules::Windows {
            let is_free = self.try_lock(lock.clone(), hold)?;
            if is_free {
                self.unlock(lock);
            }
            return Ok(!is_free);
        }
        let machine = self.disk.enter(Call::Lock)?;
        machine.admit_uncounted()?;
        Ok(machine.locks.would_block(self.holder, &lock, hold))
    }

    fn is_at(&self, path: &Path) -> io::Result<bool> {
        let machine = self.disk.enter(Call::Identify)?;
        machine.admit_uncounted()?;
        Ok(machine.now.names.get(path) == Some(&self.holder.file))
    }

    fn id(&self) -> io::Result<FileId> {
        Ok(FileId { device: 0, number: self.holder.file as u64 })
    }

    fn name_count(&self) -> io::Result<u64> {
        let machine = self.disk.enter(Call::Identify)?;
        machine.admit_uncounted()?;
        Ok(machine.now.names.values().filter(|&&file| file == self.holder.file).count() as u64)
    }
}

impl Drop for SimFile {
    fn drop(&mut self) {
        // As a real file does on Windows.
        for lock in self.held.newest_first() {
            self.unlock(lock);
        }
        let machine = &mut *self.disk.machine.lock();
        machine.locks.close(|holder| *holder == self.holder, &mut machine.rng);
    }
}
