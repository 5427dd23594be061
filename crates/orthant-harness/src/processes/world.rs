//! What the processes of one run have in common: the disk, the clock, and who runs next.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fastrand::Rng;
use orthant_pager::SimDisk;

use super::baton::Baton;
use super::ledger::Stamp;
use super::oracle::{NAMES, Oracle, Promise};
use super::plan::{CAST, Plan};
use super::tally::Tally;

/// Each change of the running process takes this long.
const TICK: Duration = Duration::from_micros(20);
/// No run takes this long, unless a process waits for ever.
const LONGEST_RUN: Duration = Duration::from_secs(120);

/// What the others need to know of one process.
#[derive(Clone, Default)]
pub struct Presence {
    /// When it runs again. `None` once it has ended.
    pub wakes_at: Option<Duration>,
    /// When it last had reason to hold the turn, which is `Duration::MAX` while it has.
    pub wrote_until: Duration,
    /// The same, for a handle that is a sole writer, and for one that is a sharing writer.
    pub sole_until: Duration,
    pub sharing_until: Duration,
    /// It has decided to remove a file, and has not done so yet.
    pub is_about_to_remove: bool,
    /// Its commits that were submitted and have not returned.
    pub unacknowledged: Vec<Stamp>,
}

pub struct World {
    pub disk: SimDisk,
    pub rng: Rng,
    pub oracle: Oracle,
    pub tally: Tally,
    /// The simulated time since the start.
    pub now: Duration,
    pub presences: Vec<Presence>,
    pub steps_left: u32,
    /// Counts what a person has done to the files.
    pub meddlings: u32,
    /// Counts the calls that were made in opening, joining and closing.
    pub delicate_calls: u64,
    /// The processes that were killed, for as long as their locks linger.
    pub dead: Vec<SimDisk>,
    pub failure: Option<String>,
    /// The promise for the database under its name when the crash states were last checked.
    checked: Promise,
}

impl World {
    fn new(plan: &Plan) -> Self {
        let disk = SimDisk::new(plan.seed);
        disk.set_lock_rules(plan.lock_rules);
        disk.set_fault(plan.fault);
        disk.record();
        let awake = Presence { wakes_at: Some(Duration::ZERO), ..Presence::default() };
        Self {
            disk,
            rng: Rng::with_seed(!plan.seed),
            oracle: Oracle::new(),
            tally: Tally::default(),
            now: TICK,
            presences: vec![awake; CAST.len()],
            steps_left: plan.steps,
            meddlings: 0,
            delicate_calls: 0,
            dead: Vec::new(),
            failure: None,
            checked: Promise::default(),
        }
    }

    /// The promise for the database that has the first name now.
    pub fn promise_by_name(&mut self) -> Promise {
        match self.disk.file_number(Path::new(NAMES[0])) {
            Some(file) => *self.oracle.promise(file),
            None => Promise::default(),
        }
    }

    /// Lets a power loss take back the commits of a process that fails before they return, although
    /// others may see them.
    pub fn forgive(&mut self, index: usize) {
        for stamp in self.presences[index].unacknowledged.drain(..) {
            self.oracle.ledger.set_durable(stamp, false);
        }
    }

    /// Crashes copies of the disk as it was since the last check, and as it is now.
    pub fn check_crashes(&mut self, plan: &Plan) {
        let is_wanted = plan.aimed_mishap.is_none_or(|(call, _)| self.delicate_calls > call);
        let mut crashes = Vec::new();
        for moment in self.disk.take_moments() {
            crashes.push((moment, self.checked));
        }
        let promise = self.promise_by_name();
        if promise != self.checked {
            crashes.push((self.disk.moment(), promise));
            self.checked = promise;
        }
        for (moment, promise) in crashes {
            // The choice is made in any case, so that a run takes the same course either way.
            let mut rng = self.rng.fork();
            if is_wanted && rng.bool() {
                self.oracle.check_crash(&moment, promise, &mut rng);
                self.tally.note("crash states");
            }
        }
    }

    /// Moves the clock on to the process that wakes first, and returns that process.
    fn wake_next(&mut self) -> Option<usize> {
        let sleepers = self.presences.iter().enumerate();
        let (time, index) = sleepers.filter_map(|(index, it)| Some((it.wakes_at?, index))).min()?;
        self.now = self.now.max(time) + TICK;
        if self.now > LONGEST_RUN {
            self.failure.get_or_insert_with(|| "a process waits for ever".into());
        }
        Some(index)
    }
}

/// The world, and the means to pass it from thread to thread.
pub struct Stage {
    pub plan: Plan,
    world: Mutex<World>,
    baton: Baton,
}

impl Stage {
    pub fn new(plan: Plan) -> Self {
        let world = Mutex::new(World::new(&plan));
        Self { plan, world, baton: Baton::new(CAST.len(), 0) }
    }

    /// The world, which must not be held during a call to the pager.
    pub fn world(&self) -> MutexGuard<'_, World> {
        self.world.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until it is this process's turn to run for the first time.
    pub fn enter(&self, index: usize) {
        self.baton.wait(index);
    }

    /// Lets the other processes run for so long.
    pub fn sleep(&self, index: usize, duration: Duration) {
        let mut world = self.world();
        world.presences[index].wakes_at = Some(world.now + duration);
        let next = world.wake_next().unwrap();
        drop(world);
        if next != index {
            self.baton.give(next);
            self.baton.wait(index);
        }
    }

    /// Ends a process for good.
    pub fn leave(&self, index: usize) {
        let mut world = self.world();
        world.presences[index].wakes_at = None;
        if let Some(next) = world.wake_next() {
            self.baton.give(next);
        }
    }
}
