//! An open file on the simulated disk.

use std::io;
use std::ops::Range;
use std::path::Path;

use super::content::Change;
use super::locks::Holder;
use super::{Call, Fault, Machine, SimDisk};
use crate::{DiskFile, Hold, Lock, PAGE_SIZE};

/// The calls that a process makes before a lock under [`Fault::LateLocks`] takes effect.
const LATE_CALLS: u8 = 3;

#[derive(Debug)]
pub(super) struct SimFile {
    disk: SimDisk,
    holder: Holder,
    writable: bool,
}

impl SimFile {
    pub fn new(disk: SimDisk, holder: Holder, writable: bool) -> Self {
        Self { disk, holder, writable }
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
        let mut machine = self.disk.enter()?;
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
        let mut machine = self.disk.enter()?;
        let (length, outcome) = match (machine.admit(Call::Write), machine.fault) {
            (Err(error), _) => (machine.rng.usize(..=bytes.len()), Err(error)),
            _ if machine.is_dying(self.holder.process) => {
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
        let machine = &mut *self.disk.enter()?;
        let outcome = machine.admit(Call::Sync);
        if outcome.is_err() {
            machine.now.files[self.holder.file].fail_sync(&mut machine.rng);
        } else if machine.honours_sync() {
            machine.now.files[self.holder.file].sync();
        }
        machine.record();
        outcome
    }

    fn size(&self) -> io::Result<u64> {
        let mut machine = self.disk.enter()?;
        machine.admit(Call::Read)?;
        Ok(machine.now.files[self.holder.file].cached().len() as u64)
    }

    fn truncate(&self, size: u64) -> io::Result<()> {
        let mut machine = self.disk.enter()?;
        machine.admit(Call::Truncate)?;
        self.change(&mut machine, Change::Truncate(size as usize))
    }

    fn try_lock(&self, lock: Lock, hold: Hold) -> io::Result<bool> {
        let mut machine = self.disk.enter()?;
        let is_free = !machine.locks.would_block(self.holder, &lock, hold);
        if is_free && hold == Hold::Shared && machine.fault == Some(Fault::LateLocks) {
            machine.late_locks.push((self.holder, lock, LATE_CALLS));
        } else if is_free {
            machine.locks.add(self.holder, lock, hold);
        }
        Ok(is_free)
    }

    fn unlock(&self, lock: Lock) {
        let mut machine = self.disk.machine.lock();
        machine.locks.release(|holder, held| (holder, held) == (&self.holder, &lock));
        machine.late_locks.retain(|(holder, held, _)| (holder, held) != (&self.holder, &lock));
    }

    fn would_block(&self, bytes: Range<u64>, hold: Hold) -> io::Result<bool> {
        Ok(self.disk.enter()?.locks.would_block(self.holder, &Lock::Bytes(bytes), hold))
    }

    fn is_at(&self, path: &Path) -> io::Result<bool> {
        Ok(self.disk.enter()?.now.names.get(path) == Some(&self.holder.file))
    }
}

impl Drop for SimFile {
    fn drop(&mut self) {
        self.disk.machine.lock().locks.release(|holder, _| *holder == self.holder);
    }
}
