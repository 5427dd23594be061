//! What befalls one process at its calls to the disk: pauses, errors and its death.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use orthant_pager::{Call, Flaw, Hold, Lock, PAGE_SIZE, Scheduler, SimDisk, Verdict, log_path};

use super::oracle::NAMES;
use super::plan::{CAST, Mishap};
use super::timetable::{Incident, Trouble};
use super::world::{Stage, World};

/// The lock of the turn to write, as `docs/processes.md` gives it.
const TURN: Lock = Lock::Bytes((1 << 62) + 4..(1 << 62) + 5);

/// The calls that change the disk. They are few and matter most, so most mishaps are aimed at them.
const CHANGES: &[Call] =
    &[Call::Write, Call::Truncate, Call::Sync, Call::Remove, Call::SyncDirectory];

/// What a process is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Opening,
    /// Beginning a handle's first transaction, which is when a sharing writer recovers.
    Joining,
    Reading,
    Writing,
    Committing,
    Checkpointing,
    Closing,
}

impl Activity {
    fn is_delicate(self) -> bool {
        matches!(self, Self::Opening | Self::Joining | Self::Closing)
    }
}

/// A mishap that is on its way.
#[derive(Clone, Copy)]
struct Coming {
    mishap: Mishap,
    calls_before: u32,
    /// The kinds of call that count, or none if all do.
    counted: &'static [Call],
}

pub struct Fate {
    stage: Arc<Stage>,
    index: usize,
    /// The disk as the process uses it. A process that is killed is followed by a new one.
    pub disk: RefCell<SimDisk>,
    activity: Cell<Activity>,
    coming: Cell<Option<Coming>>,
    /// What the timetable has in store for the step under way.
    expected: Cell<Option<Incident>>,
    failures_left: Cell<u32>,
    /// How much of the log was in use, if the last call shortened a file.
    log_bytes_before_truncation: Cell<Option<usize>>,
    /// Whether a call has been made to fail since the activity began.
    pub has_failed: Cell<bool>,
    /// Whether a sync has been made to fail since the handle was opened.
    pub has_failed_sync: Cell<bool>,
}

impl Fate {
    pub fn new(stage: Arc<Stage>, index: usize) -> Self {
        let disk = stage.world().disk.spawn();
        Self {
            stage,
            index,
            disk: RefCell::new(disk),
            activity: Cell::new(Activity::Opening),
            coming: Cell::new(None),
            expected: Cell::new(None),
            failures_left: Cell::new(0),
            log_bytes_before_truncation: Cell::new(None),
            has_failed: Cell::new(false),
            has_failed_sync: Cell::new(false),
        }
    }

    /// Starts an activity, and perhaps aims a mishap at one of its calls.
    pub fn begin(&self, activity: Activity) {
        self.activity.set(activity);
        self.coming.set(None);
        self.failures_left.set(0);
        self.has_failed.set(false);
        let rng = &mut self.stage.world().rng;
        let odds = match (activity, CAST[self.index].stays) {
            (Activity::Committing, true) => 10,
            (_, true) => 30,
            (Activity::Joining, false) => 2,
            (Activity::Opening | Activity::Closing, false) => 4,
            (Activity::Committing | Activity::Checkpointing, false) => 2,
            (_, false) => 8,
        };
        if self.stage.plan.has_mishaps && rng.u32(..odds) == 0 {
            let mishaps = [Mishap::Kill, Mishap::Kill, Mishap::Fail(1), Mishap::Fail(20)];
            let (counted, most_calls) = match rng.u8(..4) {
                0 => (&[][..], 1 << rng.u32(3..8)),
                1 => (&[Call::Sync][..], 1 << rng.u32(..3)),
                _ => (CHANGES, 1 << rng.u32(1..5)),
            };
            self.coming.set(Some(Coming {
                mishap: mishaps[rng.usize(..mishaps.len())],
                calls_before: rng.u32(..most_calls),
                counted,
            }));
        }
    }

    /// Counts the calls towards `incident` from now on, through any number of activities.
    pub fn expect(&self, incident: Option<Incident>) {
        self.expected.set(incident);
    }

    /// The trouble that the timetable has for this call, if any.
    fn expected_at(&self, call: Call) -> Option<Trouble> {
        let incident = self.expected.get()?;
        if incident.counts_only_changes && !CHANGES.contains(&call) {
            return None;
        }
        let calls_before = incident.calls_before.checked_sub(1);
        self.expected.set(calls_before.map(|calls_before| Incident { calls_before, ..incident }));
        calls_before.is_none().then_some(incident.trouble)
    }

    /// The mishap that is due at this call, if any.
    fn due(&self, world: &mut World, call: Call) -> Option<Mishap> {
        if self.activity.get().is_delicate() {
            world.delicate_calls += 1;
            if let Some((number, mishap)) = self.stage.plan.aimed_mishap
                && number + 1 == world.delicate_calls
            {
                return Some(mishap);
            }
        }
        let mut coming = self.coming.get()?;
        if !coming.counted.is_empty() && !coming.counted.contains(&call) {
            return None;
        }
        if coming.calls_before == 0 {
            self.coming.set(None);
            return Some(coming.mishap);
        }
        coming.calls_before -= 1;
        self.coming.set(Some(coming));
        None
    }

    /// Tallies a cut of the log that takes frames from under another writer.
    fn note_cut(&self, world: &mut World, call: Call) {
        let log = world.disk.read_file(&log_path(Path::new(NAMES[0]))).unwrap_or_default();
        let bytes_before = self.log_bytes_before_truncation.take();
        if call == Call::Truncate {
            let used_bytes = log.iter().rposition(|&byte| byte != 0);
            self.log_bytes_before_truncation.set(used_bytes);
        }
        let mut others = world.presences.iter().enumerate();
        if bytes_before.is_some_and(|before| log.len() > PAGE_SIZE && log.len() <= before)
            && others.any(|(index, it)| index != self.index && it.sharing_until == Duration::MAX)
        {
            world.tally.note("logs cut beside another open writer");
        }
    }

    fn pause_perhaps(&self, call: Call) {
        let mut world = self.stage.world();
        if world.rng.u32(..self.stage.plan.calls_per_pause) > 0 {
            return;
        }
        let pause = Duration::from_micros(10 << world.rng.u32(..13));
        drop(world);
        self.pause(call, pause);
    }

    fn pause(&self, call: Call, pause: Duration) {
        let mut world = self.stage.world();
        world.tally.note(format!("pauses while {:?}", self.activity.get()));
        world.presences[self.index].is_about_to_remove = call == Call::Remove;
        drop(world);
        self.stage.sleep(self.index, pause);
        self.stage.world().presences[self.index].is_about_to_remove = false;
    }
}

impl Scheduler for Fate {
    fn before_call(&self, call: Call) -> Verdict {
        let disk = self.disk.borrow().clone();
        if std::thread::panicking() {
            // The run is over, so the handles that are being dropped need not close.
            disk.kill_after(0);
        }
        if disk.is_dead() {
            return Verdict::Proceed;
        }
        let mut expected = None;
        match self.expected_at(call) {
            Some(Trouble::Pause(pause)) => self.pause(call, pause),
            Some(Trouble::Mishap(mishap)) => expected = Some(mishap),
            None => self.pause_perhaps(call),
        }
        let mut world = self.stage.world();
        if world.failure.is_some() {
            disk.kill_after(0);
            return Verdict::Proceed;
        }
        if call == Call::Truncate || self.log_bytes_before_truncation.get().is_some() {
            self.note_cut(&mut world, call);
        }
        let mishap = self.due(&mut world, call).or(expected);
        if mishap.is_some() {
            world.forgive(self.index);
        }
        match mishap {
            Some(Mishap::Kill) => {
                world.tally.note(format!("kills while {:?}", self.activity.get()));
                disk.kill_after(1);
            }
            Some(Mishap::Fail(calls)) => {
                world.tally.note(format!("errors while {:?}", self.activity.get()));
                self.failures_left.set(calls);
            }
            None => {}
        }
        if self.failures_left.get() == 0 || call == Call::Unlock {
            return Verdict::Proceed;
        }
        self.failures_left.set(self.failures_left.get() - 1);
        self.has_failed.set(true);
        self.has_failed_sync.set(self.has_failed_sync.get() || call == Call::Sync);
        // What a sync loses outside a turn, or in a writer of release 0.2, is among the limits that
        // `docs/processes.md` lists.
        let is_like_release_0_2 = self.plants(Flaw::RecoversOnJoining);
        if call == Call::Sync && disk.holds(&TURN, Hold::Exclusive) && !is_like_release_0_2 {
            world.tally.note("syncs that lost writes");
            return Verdict::Fail;
        }
        if call == Call::Sync { Verdict::FailHarmlessly } else { Verdict::Fail }
    }

    fn plants(&self, flaw: Flaw) -> bool {
        self.stage.plan.flaws.contains(&flaw)
    }

    fn elapsed(&self) -> Duration {
        self.stage.world().now
    }

    fn sleep(&self, duration: Duration) {
        if !std::thread::panicking() {
            self.stage.sleep(self.index, duration);
        }
    }
}
