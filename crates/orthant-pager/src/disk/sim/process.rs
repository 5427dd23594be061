//! Processes on a simulated disk, which can be killed one at a time.

use std::io;

use super::{Call, Machine, SimDisk, Verdict, scheduler};
use crate::sync::MutexGuard;
use crate::{Hold, Lock};

#[derive(Debug)]
pub(super) struct Process {
    /// The calls that it has left to live.
    calls_left: u64,
    /// The database file that it opened last, as an index into the files.
    pub database: Option<usize>,
}

impl Process {
    pub fn new() -> Self {
        Self { calls_left: u64::MAX, database: None }
    }

    /// Whether the call that it is making is its last.
    pub fn is_dying(&self) -> bool {
        self.calls_left == 1
    }
}

impl SimDisk {
    /// The same disk, as a new process uses it.
    #[must_use]
    pub fn spawn(&self) -> Self {
        let mut machine = self.machine.lock();
        machine.processes.push(Process::new());
        Self { machine: self.machine.clone(), process: machine.processes.len() - 1 }
    }

    /// Kills this handle's process after it has made so many more calls, locks included. If the
    /// last is a write, only some of its blocks are written. Later calls fail and change nothing.
    pub fn kill_after(&self, calls: u64) {
        let mut machine = self.machine.lock();
        machine.processes[self.process].calls_left = calls.saturating_add(1);
        if calls == 0 {
            self.bury(&mut machine);
        }
    }

    /// Whether this handle's process has been killed.
    pub fn is_dead(&self) -> bool {
        self.machine.lock().processes[self.process].calls_left <= 1
    }

    /// Whether this handle's process has a lock, or has left one that lingers.
    pub fn holds_any_lock(&self) -> bool {
        self.machine.lock().locks.holds_any(self.process)
    }

    /// Whether this handle's process holds exactly that lock, on any file.
    pub fn holds(&self, lock: &Lock, hold: Hold) -> bool {
        self.machine.lock().locks.holds(self.process, lock, hold)
    }

    /// The [number](Self::file_number) of the database file that this process opened last.
    pub fn opened_database(&self) -> Option<usize> {
        self.machine.lock().processes[self.process].database
    }

    /// The machine, for one call of a process that is alive. Others may run first.
    pub(super) fn enter(&self, call: Call) -> io::Result<MutexGuard<'_, Machine>> {
        let verdict = scheduler().map_or(Verdict::Proceed, |it| it.before_call(call));
        let mut machine = self.machine.lock();
        if machine.processes[self.process].calls_left <= 1 {
            self.bury(&mut machine);
            return Err(io::Error::other("simulated kill"));
        }
        machine.processes[self.process].calls_left -= 1;
        machine.verdict = verdict;
        let Machine { locks, late_locks, .. } = &mut *machine;
        locks.age();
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
        machine.processes[self.process].calls_left = 0;
        machine.locks.close(|holder| holder.process == self.process, &mut machine.rng);
    }
}
