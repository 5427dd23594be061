//! Handles as processes on one simulated disk. They take random steps and are killed one at a time,
//! in the middle of any call. After every call, copies of the disk lose them all, and the power.
//!
//! `ORTHANT_SEED` sets the first seed, and `ORTHANT_SEEDS` their number.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use orthant_pager::{
    Durability, Error, Fault, Moment, PAGE_SIZE, Pager, PagerOptions, Result, SimDisk, Snapshot,
    Submitted, WriteTxn,
};

use crate::ledger::{Ledger, Stamp};
use crate::setting;

const PROCESSES: usize = 4;
/// The first so many of the processes write.
const WRITERS: usize = 2;

struct Process {
    disk: SimDisk,
    pager: Option<Pager>,
    snapshots: Vec<(Snapshot, Stamp)>,
    txn: Option<(WriteTxn, Stamp)>,
    /// Commits that wait for their sync, as those of several threads would.
    group: Vec<(Submitted, Stamp)>,
    /// The commit that the last step submitted.
    submitting: Option<Stamp>,
}

impl Process {
    fn new(disk: &SimDisk) -> Self {
        let (snapshots, group) = (Vec::new(), Vec::new());
        Self { disk: disk.spawn(), pager: None, snapshots, txn: None, group, submitting: None }
    }
}

#[derive(Debug, Default)]
struct Tally {
    kills: u64,
    groups: u64,
    commits: u64,
    crash_states: u64,
}

struct World {
    disk: SimDisk,
    options: PagerOptions,
    ledger: Ledger,
    rng: Rng,
    /// The newest state that was acknowledged or seen, and the newest that must outlive the power.
    visible: Stamp,
    durable: Stamp,
}

fn open(disk: SimDisk, options: &PagerOptions) -> Result<Pager> {
    Pager::open_on(Arc::new(disk), Path::new("test.db"), options)
}

impl World {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let options = PagerOptions {
            create: true,
            memory_bytes: [16, 1024][rng.usize(..2)] * PAGE_SIZE,
            checkpoint_bytes: [16 << 10, 128 << 10][rng.usize(..2)],
            share_writes: rng.bool().then_some(Duration::ZERO),
            ..PagerOptions::default()
        };
        Self {
            disk: SimDisk::new(seed),
            options,
            ledger: Ledger::new(),
            rng,
            visible: 0,
            durable: 0,
        }
    }

    fn witness(&mut self, stamp: Stamp) {
        if self.ledger.includes(stamp, self.visible) {
            self.visible = stamp;
            self.durable = self.durable.max(self.ledger.last_durable(stamp));
        }
    }

    fn step(&mut self, process: &mut Process, read_only: bool, tally: &mut Tally) -> Result<()> {
        let Some(pager) = &process.pager else {
            let options = PagerOptions { read_only, ..self.options.clone() };
            return open(process.disk.clone(), &options).map(|pager| process.pager = Some(pager));
        };
        match self.rng.u8(..if read_only { 9 } else { 30 }) {
            0..3 => {
                let snapshot = pager.snapshot()?;
                let stamp = self.ledger.identify(&snapshot)?;
                assert!(self.ledger.includes(stamp, self.visible), "a snapshot lacks a commit");
                self.witness(stamp);
                if self.rng.u8(..3) == 0 {
                    process.snapshots.push((snapshot, stamp));
                }
            }
            3..8 => {
                for (snapshot, stamp) in process.snapshots.drain(..) {
                    assert_eq!(self.ledger.identify(&snapshot)?, stamp, "a snapshot has changed");
                }
            }
            8 if process.group.is_empty() => {
                process.snapshots.clear();
                process.txn = None;
                process.pager.take().map_or(Ok(()), Pager::close)?;
            }
            9 if process.txn.is_none() => drop(pager.checkpoint()?),
            10 => process.txn = None,
            11..14 => {
                tally.groups += u64::from(process.group.len() > 1);
                self.rng.shuffle(&mut process.group);
                while let Some((submitted, stamp)) = process.group.pop() {
                    submitted.wait()?;
                    self.witness(stamp);
                    tally.commits += 1;
                }
            }
            _ => match process.txn.take() {
                Some((txn, stamp)) => {
                    let is_durable = self.rng.bool();
                    self.ledger.set_durable(stamp, is_durable);
                    process.submitting = Some(stamp);
                    let durability =
                        if is_durable { Durability::Durable } else { Durability::Relaxed };
                    process.group.push((txn.submit(durability)?, stamp));
                }
                None => {
                    let mut txn = pager.begin()?;
                    let base = self.ledger.identify(&txn)?;
                    assert!(self.ledger.includes(base, self.visible), "a writer lacks a commit");
                    let stamp = self.ledger.change(&mut txn, base, &mut self.rng)?;
                    process.txn = Some((txn, stamp));
                }
            },
        }
        Ok(())
    }

    /// Kills every process at `moment`, with or without the power, and recovers.
    fn crash_all(&mut self, moment: &Moment, visible: Stamp, durable: Stamp) {
        let seed = self.rng.u64(..);
        let (disk, least) = if self.rng.u8(..4) == 0 {
            (moment.kill(seed), visible)
        } else {
            (moment.power_loss(seed), durable)
        };
        let found = self.ledger.identify(&open(disk, &self.options).unwrap().snapshot().unwrap());
        assert!(self.ledger.includes(found.unwrap(), least), "a crash lost a commit");
    }

    fn run(mut self, steps: usize, tally: &mut Tally) {
        let mut processes = [(); PROCESSES].map(|()| Process::new(&self.disk));
        self.disk.record();
        for _ in 0..steps {
            let index = self.rng.usize(..PROCESSES + WRITERS) % PROCESSES;
            let process = &mut processes[index];
            if self.rng.u8(..12) == 0 {
                let most = 1 << self.rng.u32(1..8);
                process.disk.kill_after(self.rng.u64(..most));
            }
            let (visible, durable) = (self.visible, self.durable);
            process.submitting = None;
            match self.step(process, index >= WRITERS, tally) {
                _ if process.disk.is_dead() => {
                    // Beside another live writer, its last commit may be seen before any sync.
                    if let (Some(stamp), Some(_)) = (process.submitting, self.options.share_writes)
                    {
                        self.ledger.set_durable(stamp, false);
                    }
                    process.disk.kill_after(0);
                    *process = Process::new(&self.disk);
                    tally.kills += 1;
                }
                Ok(()) | Err(Error::Busy { .. }) => {}
                Err(Error::Locked { .. })
                    if index < WRITERS && self.options.share_writes.is_none() => {}
                Err(Error::Empty { .. } | Error::Io { .. })
                    if index >= WRITERS && process.pager.is_none() && visible == 0 => {}
                Err(error) => panic!("process {index}: {error}"),
            }
            for moment in self.disk.take_moments() {
                self.crash_all(&moment, visible, durable);
                tally.crash_states += 1;
            }
            if (visible, durable) != (self.visible, self.durable) {
                self.crash_all(&self.disk.moment(), self.visible, self.durable);
            }
        }
    }
}

#[test]
fn no_kill_loses_a_commit_or_tears_a_snapshot() {
    let mut tally = Tally::default();
    let first = setting("ORTHANT_SEED", 0);
    for seed in first..first + setting("ORTHANT_SEEDS", 150) {
        println!("seed {seed}");
        World::new(seed).run(300, &mut tally);
    }
    println!("{tally:?}");
    assert!(
        [tally.kills, tally.groups, tally.commits, tally.crash_states]
            .iter()
            .all(|&count| count > 50)
    );
}

#[test]
#[should_panic(expected = "a crash lost a commit")]
fn a_sync_that_is_left_out_is_noticed() {
    for sync in 8..60 {
        let world = World::new(0);
        world.disk.set_fault(Some(Fault::SkipSync(sync)));
        // Other syncs show as damage. This test is after those that only a commit relies on.
        let run = std::panic::AssertUnwindSafe(|| world.run(150, &mut Tally::default()));
        if let Err(panic) = std::panic::catch_unwind(run)
            && panic.downcast_ref() == Some(&"a crash lost a commit")
        {
            std::panic::resume_unwind(panic);
        }
    }
}
