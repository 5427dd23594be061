//! A disk in memory that can lose power and fail, all of it repeatable from a seed.
//!
//! Reads see every write, as they would through the system's cache. Only a sync makes a file's
//! writes and length durable, and only a directory sync its name. A recording disk keeps a
//! [`Moment`] after each change, from which any number of crashes can be drawn afterwards.

mod content;
mod file;
mod locks;
mod moment;
mod process;
mod schedule;
mod user;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fastrand::Rng;

use super::{Access, Disk, DiskFile};
use crate::Lock;
use crate::sync::Mutex;
use content::Content;
use file::SimFile;
pub use locks::LockRules;
use locks::{Holder, Locks};
pub use moment::Moment;
use process::Process;
pub(crate) use schedule::scheduler;
pub use schedule::{Scheduler, Verdict, scheduled, unscheduled};

/// A kind of call to the disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Call {
    /// Opening or creating a file.
    Open,
    /// Reading a file's bytes or its length.
    Read,
    /// Writing bytes.
    Write,
    /// Shortening a file.
    Truncate,
    /// Syncing a file.
    Sync,
    /// Removing a file.
    Remove,
    /// Syncing the directory.
    SyncDirectory,
    /// Taking a lock, or looking at one. No [`Fault`] counts it, but a [`Scheduler`] can fail it.
    Lock,
    /// Giving up a lock, which cannot fail.
    Unlock,
    /// Asking which file a name stands for. No [`Fault`] counts it either.
    Identify,
}

/// A way for the disk to misbehave. Calls are counted from 0, from when the fault is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// This call fails. A write stores only a part of its bytes. A sync loses, tears or garbles
    /// its writes on the disk but leaves them readable, and no later sync writes them.
    FailOnce(u64),
    /// This call and all later ones fail in that way.
    FailFrom(u64),
    /// The sync with this number, counting only syncs of files and the directory, does nothing
    /// and reports success. A crash test that does not notice is too weak.
    SkipSync(u64),
    /// Reads that start in this 4,096-byte block of any file fail.
    BadBlock(u64),
    /// Writes that reach past this many bytes of any file store only what fits, and fail.
    FullAt(u64),
    /// Writes that would take all files together past this many bytes fail.
    FullAtTotal(u64),
    /// A shared lock takes effect only a few calls later, as if a reader looked first and locked
    /// afterwards. A test of interleavings that does not notice is too weak.
    LateLocks,
}

#[derive(Debug)]
struct Machine {
    now: Moment,
    rng: Rng,
    locks: Locks,
    /// Each with the calls that it still waits for.
    late_locks: Vec<(Holder, Lock, u8)>,
    processes: Vec<Process>,
    /// What the scheduler said of the call under way.
    verdict: Verdict,
    handles: u64,
    recorded: Option<Vec<Moment>>,
    fault: Option<Fault>,
    calls: u64,
    syncs: u64,
    first_failure: Option<Call>,
    has_failed_on_zeros: bool,
}

impl Machine {
    /// Counts a call, and fails if the fault says so.
    fn admit(&mut self, call: Call) -> io::Result<()> {
        let number = self.calls;
        self.calls += 1;
        match self.fault {
            Some(Fault::FailOnce(failing)) if number == failing => {}
            Some(Fault::FailFrom(first)) if number >= first => {}
            _ if self.verdict != Verdict::Proceed => {}
            _ => return Ok(()),
        }
        self.first_failure.get_or_insert(call);
        Err(match call {
            Call::Write => io::ErrorKind::StorageFull.into(),
            _ => io::Error::other("simulated failure"),
        })
    }

    /// Fails a call that is not counted, if the scheduler says so.
    fn admit_uncounted(&self) -> io::Result<()> {
        match self.verdict {
            Verdict::Proceed => Ok(()),
            _ => Err(io::Error::other("simulated failure")),
        }
    }

    /// Counts a sync, and tells whether it is to take effect.
    fn honours_sync(&mut self) -> bool {
        self.syncs += 1;
        self.fault != Some(Fault::SkipSync(self.syncs - 1))
    }

    fn record(&mut self) {
        if let Some(moments) = &mut self.recorded {
            let mut moment = self.now.clone();
            moment.files.iter_mut().for_each(Content::forget_cache);
            moments.push(moment);
        }
    }

    fn rename(&mut self, path: &Path, file: Option<usize>) {
        match file {
            Some(file) => self.now.names.insert(path.to_owned(), file),
            None => self.now.names.remove(path),
        };
        self.now.unsynced_names.push((path.to_owned(), file));
        self.record();
    }
}

/// A simulated disk with one directory. Clones are handles to the same disk.
#[derive(Clone, Debug)]
pub struct SimDisk {
    machine: Arc<Mutex<Machine>>,
    /// The process that uses the disk through this handle.
    process: usize,
}

impl SimDisk {
    /// An empty disk.
    pub fn new(seed: u64) -> Self {
        Moment::default().kill(seed)
    }

    fn starting_from(now: Moment, rng: Rng) -> Self {
        let machine = Machine {
            now,
            rng,
            locks: Locks::default(),
            late_locks: Vec::new(),
            processes: vec![Process::new()],
            verdict: Verdict::Proceed,
            handles: 0,
            recorded: None,
            fault: None,
            calls: 0,
            syncs: 0,
            first_failure: None,
            has_failed_on_zeros: false,
        };
        Self { machine: Arc::new(Mutex::new(machine)), process: 0 }
    }

    /// Sets the rules for locks, before any is taken.
    pub fn set_lock_rules(&self, rules: LockRules) {
        self.machine.lock().locks.rules = rules;
    }

    /// The disk as it is now.
    pub fn moment(&self) -> Moment {
        self.machine.lock().now.clone()
    }

    /// Starts keeping a moment after every call that changes something.
    pub fn record(&self) {
        self.machine.lock().recorded.get_or_insert_default();
    }

    /// The moments kept since this was last called.
    pub fn take_moments(&self) -> Vec<Moment> {
        self.machine.lock().recorded.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Sets a fault and restarts the counts, or lifts it.
    pub fn set_fault(&self, fault: Option<Fault>) {
        let mut machine = self.machine.lock();
        (machine.fault, machine.first_failure) = (fault, None);
        if fault.is_some() {
            (machine.calls, machine.syncs, machine.has_failed_on_zeros) = (0, 0, false);
        }
    }

    /// The calls made so far.
    pub fn calls(&self) -> u64 {
        self.machine.lock().calls
    }

    /// The syncs, of files and of the directory, made so far.
    pub fn syncs(&self) -> u64 {
        self.machine.lock().syncs
    }

    /// The first call that the fault made fail.
    pub fn first_failure(&self) -> Option<Call> {
        self.machine.lock().first_failure
    }

    /// Whether the last fault failed a write of nothing but zeros.
    pub fn failed_on_zeros(&self) -> bool {
        self.machine.lock().has_failed_on_zeros
    }

    /// Empties the cache of what it believes written, so that reads see what a failed sync lost.
    pub fn evict_cache(&self) {
        self.machine.lock().now.files.iter_mut().for_each(Content::evict);
    }

    fn open_file(&self, path: &Path, access: Access) -> io::Result<SimFile> {
        let mut machine = self.enter(Call::Open)?;
        machine.admit(Call::Open)?;
        let index = match machine.now.names.get(path) {
            Some(&index) => index,
            None if access == Access::Create => {
                let index = machine.now.files.len();
                machine.now.files.push(Content::default());
                machine.rename(path, Some(index));
                index
            }
            None => return Err(io::ErrorKind::NotFound.into()),
        };
        machine.handles += 1;
        let holder = Holder { process: self.process, handle: machine.handles, file: index };
        let failed_syncs = machine.now.files[index].failed_syncs;
        Ok(SimFile::new(self.clone(), holder, access != Access::Read, failed_syncs))
    }
}

impl Disk for SimDisk {
    fn open(&self, path: &Path, access: Access) -> io::Result<Box<dyn DiskFile>> {
        let file = self.open_file(path, access)?;
        self.machine.lock().processes[self.process].database = Some(file.number());
        Ok(Box::new(file))
    }

    fn open_log(&self, path: &Path, access: Access) -> io::Result<Box<dyn DiskFile>> {
        Ok(Box::new(self.open_file(path, access)?))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let mut machine = self.enter(Call::Remove)?;
        machine.admit(Call::Remove)?;
        if !machine.now.names.contains_key(path) {
            return Err(io::ErrorKind::NotFound.into());
        }
        machine.rename(path, None);
        Ok(())
    }

    fn sync_directory(&self, _directory: &Path) -> io::Result<()> {
        let mut machine = self.enter(Call::SyncDirectory)?;
        machine.admit(Call::SyncDirectory)?;
        if machine.honours_sync() {
            machine.now.durable_names = machine.now.names.clone();
            machine.now.unsynced_names.clear();
        }
        machine.record();
        Ok(())
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_owned())
    }

    fn random(&self) -> u64 {
        self.machine.lock().rng.u64(..)
    }
}
