//! The locks of a simulated disk, by the rules of Linux or by those of Windows.

use fastrand::Rng;

use crate::{Hold, Lock};

/// The most calls to the disk that a lock outlasts its file under [`LockRules::Windows`].
const LONGEST_LINGERING: u32 = 40;

/// Whose rules the locks of a simulated disk follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LockRules {
    /// Those of open file description locks. A handle's own locks never stand in its way, a lock
    /// can be looked at without being taken, and all end together with their file.
    #[default]
    Linux,
    /// Those that Microsoft documents for `LockFileEx` and `UnlockFile`:
    ///
    /// - An exclusive lock may overlap no other, not even one of the same handle.
    /// - A shared lock may overlap an exclusive one of the same handle.
    /// - Locks on one range add up. An unlock ends one of them, the exclusive one first.
    /// - A lock cannot be looked at, except by taking it and giving it up again.
    /// - Locks that are left when a file closes end one by one, some time later.
    Windows,
}

/// An open file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Holder {
    pub process: usize,
    pub handle: u64,
    /// An index into the files.
    pub file: usize,
}

#[derive(Debug)]
struct Granted {
    holder: Holder,
    lock: Lock,
    hold: Hold,
    /// The calls until it ends, once its file has closed.
    calls_left: Option<u32>,
}

#[derive(Debug, Default)]
pub(super) struct Locks {
    pub rules: LockRules,
    granted: Vec<Granted>,
}

impl Locks {
    pub fn would_block(&self, asker: Holder, wanted: &Lock, hold: Hold) -> bool {
        self.granted.iter().any(|granted| {
            let conflicts = if granted.holder == asker {
                self.rules == LockRules::Windows && hold == Hold::Exclusive
            } else {
                hold == Hold::Exclusive || granted.hold == Hold::Exclusive
            };
            conflicts && granted.holder.file == asker.file && overlap(&granted.lock, wanted)
        })
    }

    pub fn add(&mut self, holder: Holder, lock: Lock, hold: Hold) {
        if self.rules == LockRules::Linux {
            self.unlock(holder, &lock);
        }
        self.granted.push(Granted { holder, lock, hold, calls_left: None });
    }

    /// Ends one lock of `holder` on exactly that range.
    pub fn unlock(&mut self, holder: Holder, lock: &Lock) {
        let find = |hold| {
            self.granted.iter().position(|granted| {
                granted.holder == holder && granted.lock == *lock && granted.hold == hold
            })
        };
        if let Some(index) = find(Hold::Exclusive).or_else(|| find(Hold::Shared)) {
            self.granted.remove(index);
        }
    }

    /// Leaves to the system the locks of the files that have closed.
    pub fn close(&mut self, has_closed: impl Fn(&Holder) -> bool, rng: &mut Rng) {
        match self.rules {
            LockRules::Linux => self.granted.retain(|granted| !has_closed(&granted.holder)),
            LockRules::Windows => {
                for granted in &mut self.granted {
                    if has_closed(&granted.holder) && granted.calls_left.is_none() {
                        granted.calls_left = Some(rng.u32(1..LONGEST_LINGERING));
                    }
                }
            }
        }
    }

    /// Counts one call against the locks that linger.
    pub fn age(&mut self) {
        for granted in &mut self.granted {
            if let Some(calls) = &mut granted.calls_left {
                *calls -= 1;
            }
        }
        self.granted.retain(|granted| granted.calls_left != Some(0));
    }

    pub fn holds_any(&self, process: usize) -> bool {
        self.granted.iter().any(|granted| granted.holder.process == process)
    }

    pub fn holds(&self, process: usize, lock: &Lock, hold: Hold) -> bool {
        self.granted.iter().any(|granted| {
            granted.holder.process == process && granted.lock == *lock && granted.hold == hold
        })
    }
}

fn overlap(one: &Lock, other: &Lock) -> bool {
    match (one, other) {
        (Lock::Bytes(one), Lock::Bytes(other)) => one.start < other.end && other.start < one.end,
        _ => one == other,
    }
}
