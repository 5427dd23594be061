//! Processes on a simulated disk, which can be killed one at a time.

use std::io;

use super::{Machine, SimDisk};
use crate::Hold;
use crate::sync::MutexGuard;

impl Machine {
    /// Whether the call that `process` is making is its last.
    pub(super) fn is_dying(&self, process: usize) -> bool {
        self.lives[process] == 1
    }
}

impl SimDisk {
    /// The same disk, as a new process uses it.
    #[must_use]
    pub fn spawn(&self) -> Self {
        let mut machine = self.machine.lock();
        machine.lives.push(u64::MAX);
        Self { machine: self.machine.clone(), process: machine.lives.len() - 1 }
    }

    /// Kills this handle's process after it has made so many more calls, locks included. If the
    /// last is a write, only some of its blocks are written. Later calls fail and change nothing.
    pub fn kill_after(&self, calls: u64) {
        let mut machine = self.machine.lock();
        machine.lives[self.process] = calls.saturating_add(1);
        if calls == 0 {
            self.bury(&mut machine);
        }
    }

    /// Whether this handle's process has been killed.
    pub fn is_dead(&self) -> bool {
        self.machine.lock().lives[self.process] <= 1
    }

    /// The machine, for one call of a process that is alive.
    pub(super) fn enter(&self) -> io::Result<MutexGuard<'_, Machine>> {
        let mut machine = self.machine.lock();
        if machine.lives[self.process] <= 1 {
            self.bury(&mut machine);
            return Err(io::Error::other("simulated kill"));
        }
        machine.lives[self.process] -= 1;
        let Machine { locks, late_locks, .. } = &mut *machine;
        late_locks.retain_mut(|(holder, lock, calls)| {
            *calls -= u8::from(holder.process == self.process);
            if *calls == 0 {
                locks.add(*holder, lock.clone(), Hold::Shared);
            }
            *calls > 0
        });
        Ok(machine)
    }

    fn bury(&self, machine: &mut Machine) {
        machine.lives[self.process] = 0;
        machine.locks.release(|holder, _| holder.process == self.process);
    }
}
