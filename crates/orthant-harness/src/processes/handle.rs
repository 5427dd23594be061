//! One open handle: the steps that a process takes with it, and what each step must find.

use std::path::Path;
use std::sync::Arc;

use orthant_pager::{
    Durability, Pager, PagerOptions, Result, SimDisk, Snapshot, Submitted, WriteTxn, log_path,
};

use super::ledger::{Stamp, change, read_contents};
use super::world::Stage;

/// A commit that waits for its sync, as those of several threads would.
struct Waiting {
    submitted: Submitted,
    stamp: Stamp,
    is_durable: bool,
    /// The count of meddlings when the commit began.
    meddlings: u32,
}

struct Transaction {
    txn: WriteTxn,
    stamp: Stamp,
    has_spilled_to_log: bool,
}

pub struct Handle {
    snapshots: Vec<(Snapshot, Stamp)>,
    transaction: Option<Transaction>,
    group: Vec<Waiting>,
    /// Dropped after what was begun from it.
    pager: Pager,
    stage: Arc<Stage>,
    /// The disk as its process uses it, and the index of that process.
    disk: SimDisk,
    index: usize,
    name: &'static str,
    /// The number of the database file.
    pub file: usize,
    pub has_had_turn: bool,
    /// The newest commit that has returned.
    acknowledged: Option<Stamp>,
}

impl Handle {
    pub fn open(
        stage: &Arc<Stage>,
        index: usize,
        disk: &SimDisk,
        name: &'static str,
        options: &PagerOptions,
    ) -> Result<Self> {
        let pager = Pager::open_on(Arc::new(disk.clone()), Path::new(name), options)?;
        Ok(Self {
            snapshots: Vec::new(),
            transaction: None,
            group: Vec::new(),
            pager,
            stage: Arc::clone(stage),
            disk: disk.clone(),
            index,
            name,
            file: disk.opened_database().unwrap(),
            has_had_turn: false,
            acknowledged: None,
        })
    }

    pub fn is_in_transaction(&self) -> bool {
        self.transaction.is_some()
    }

    pub fn has_commits_waiting(&self) -> bool {
        !self.group.is_empty()
    }

    pub fn has_spilled_to_log(&self) -> bool {
        self.transaction.as_ref().is_some_and(|it| it.has_spilled_to_log)
    }

    fn visible(&self) -> Stamp {
        self.stage.world().oracle.promise(self.file).visible
    }

    /// Takes a snapshot, and returns the state that it holds.
    ///
    /// A sole writer that has failed does not learn what became of its last commit, as others may.
    pub fn read(&mut self, is_failed_sole_writer: bool) -> Result<Stamp> {
        let least =
            if is_failed_sole_writer { self.acknowledged.unwrap_or(0) } else { self.visible() };
        let snapshot = self.pager.snapshot()?;
        let contents = read_contents(&snapshot)?;
        let mut world = self.stage.world();
        let stamp = world.oracle.identify(&contents, least, "a snapshot");
        let is_kept = world.rng.u8(..3) == 0;
        drop(world);
        if is_kept {
            self.snapshots.push((snapshot, stamp));
        }
        Ok(stamp)
    }

    /// Reads the snapshots that were kept once more, and ends them.
    pub fn end_snapshots(&mut self) -> Result<()> {
        while let Some((snapshot, stamp)) = self.snapshots.pop() {
            let contents = read_contents(&snapshot)?;
            let found = self.stage.world().oracle.ledger.identify(&contents);
            assert_eq!(found, Some(stamp), "a snapshot has changed");
        }
        Ok(())
    }

    pub fn begin(&mut self) -> Result<()> {
        let mut txn = self.pager.begin()?;
        self.has_had_turn = true;
        let least = self.visible();
        let mut contents = read_contents(&txn)?;
        let mut world = self.stage.world();
        let base = world.oracle.identify(&contents, least, "a writer's base");
        let stamp = world.oracle.ledger.begin(base);
        let mut rng = world.rng.fork();
        let disk = world.disk.clone();
        drop(world);
        let log = || disk.read_file(&log_path(Path::new(self.name)));
        let log_before = log();
        change(&mut txn, &mut contents, stamp, &mut rng)?;
        let has_spilled_to_log = log_before.is_some() && log() != log_before;
        self.stage.world().oracle.ledger.set_contents(stamp, contents);
        self.transaction = Some(Transaction { txn, stamp, has_spilled_to_log });
        Ok(())
    }

    pub fn roll_back(&mut self) {
        if self.has_spilled_to_log() {
            self.stage.world().tally.note("transactions that spilled and rolled back");
        }
        self.transaction = None;
    }

    pub fn submit(&mut self) -> Result<()> {
        let Transaction { txn, stamp, .. } = self.transaction.take().unwrap();
        let mut world = self.stage.world();
        let is_durable = world.rng.u8(..3) > 0;
        let meddlings = world.meddlings;
        world.oracle.ledger.set_durable(stamp, is_durable);
        world.presences[self.index].unacknowledged.push(stamp);
        drop(world);
        let durability = if is_durable { Durability::Durable } else { Durability::Relaxed };
        let submitted = txn.submit(durability)?;
        self.group.push(Waiting { submitted, stamp, is_durable, meddlings });
        Ok(())
    }

    /// Waits for the commits that were submitted, in any order.
    pub fn await_commits(&mut self) -> Result<()> {
        if self.group.len() > 1 {
            self.stage.world().tally.note("groups of commits");
        }
        self.stage.world().rng.shuffle(&mut self.group);
        while let Some(Waiting { submitted, stamp, is_durable, meddlings }) = self.group.pop() {
            submitted.wait()?;
            if self.disk.is_dead() {
                // It died as it gave up a lock, and so has told nobody.
                return Ok(());
            }
            self.acknowledged = self.acknowledged.max(Some(stamp));
            let mut world = self.stage.world();
            world.presences[self.index].unacknowledged.retain(|&other| other != stamp);
            world.tally.note("commits");
            world.oracle.witness(self.file, stamp);
            drop(world);
            if is_durable {
                note_synced(&self.stage, self.file, self.name, stamp, meddlings);
            }
        }
        Ok(())
    }

    pub fn checkpoint(&mut self) -> Result<()> {
        let meddlings = self.stage.world().meddlings;
        self.pager.checkpoint()?;
        self.has_had_turn = true;
        if let Some(stamp) = self.acknowledged.filter(|_| !self.disk.is_dead()) {
            note_synced(&self.stage, self.file, self.name, stamp, meddlings);
        }
        Ok(())
    }

    pub fn close(mut self) -> Result<()> {
        self.roll_back();
        self.snapshots.clear();
        let meddlings = self.stage.world().meddlings;
        self.pager.close()?;
        if let Some(stamp) = self.acknowledged.filter(|_| !self.disk.is_dead()) {
            note_synced(&self.stage, self.file, self.name, stamp, meddlings);
        }
        Ok(())
    }
}

/// Notes that a call has returned which makes `stamp` durable. It began after so many meddlings.
fn note_synced(stage: &Stage, file: usize, name: &str, stamp: Stamp, meddlings: u32) {
    let mut world = stage.world();
    world.oracle.ledger.set_durable(stamp, true);
    world.oracle.witness(file, stamp);
    // Under a second name, a writer may since have gone on with a log of its own.
    let is_linked = world.oracle.promise(file).is_linked;
    if stage.plan.checks_names && meddlings > 0 && meddlings == world.meddlings && !is_linked {
        world.oracle.check_found_by_name(&world.disk, name, stamp);
    }
}
