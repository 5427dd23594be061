//! One simulated process: it takes its steps, and judges the errors that they end in.

use std::io::ErrorKind;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use orthant_pager::{Error, LockRules, Result, scheduled, unscheduled};

use super::action::Action;
use super::fate::{Activity, Fate};
use super::handle::Handle;
use super::oracle::{NAMES, Promise};
use super::person::meddle;
use super::plan::{CAST, Habit, Meddling};
use super::timetable::{Goal, Timetable};
use super::world::{Presence, Stage, World};

/// How things stood when a step began.
struct Before {
    time: Duration,
    deaths: usize,
    had_locks_of_the_dead: bool,
    was_empty: bool,
    /// The number of the file that had the database's name.
    file: Option<usize>,
}

impl Before {
    fn now(world: &mut World) -> Self {
        Self {
            time: world.now,
            deaths: world.dead.len(),
            had_locks_of_the_dead: world.dead.iter().any(|disk| disk.holds_any_lock()),
            was_empty: world.promise_by_name().visible == 0,
            file: world.disk.file_number(Path::new(NAMES[0])),
        }
    }
}

pub struct Process {
    stage: Arc<Stage>,
    index: usize,
    habit: Habit,
    fate: Rc<Fate>,
    handle: Option<Handle>,
    /// Whether the handle that is open, or is being opened, is a sole writer.
    is_sole: bool,
    /// The number of the database file that it has opened, if it got that far.
    file: Option<usize>,
    /// Whether that handle has met an error of the disk, and so may be poisoned.
    has_met_error: bool,
}

impl Process {
    /// Lives the life of the process with this index, on the calling thread.
    pub fn live(stage: &Arc<Stage>, index: usize) {
        let fate = Rc::new(Fate::new(Arc::clone(stage), index));
        scheduled(fate.clone(), || {
            let mut process = Self::new(stage, index, fate);
            match &stage.plan.timetable {
                Some(timetable) => process.follow(timetable),
                None => process.run(),
            }
        });
    }

    fn new(stage: &Arc<Stage>, index: usize, fate: Rc<Fate>) -> Self {
        Self {
            stage: Arc::clone(stage),
            index,
            habit: CAST[index],
            fate,
            handle: None,
            is_sole: false,
            file: None,
            has_met_error: false,
        }
    }

    /// Takes its own steps, each when it is due or as soon after that as it can. Then it stays to the end.
    fn follow(&mut self, timetable: &Timetable) {
        for (due, step) in timetable.steps_of(self.index) {
            self.sleep_until(due);
            let mut world = self.stage.world();
            if world.failure.is_some() {
                break;
            }
            // A step then means much the same when others are taken away.
            world.rng = Rng::with_seed(step.seed.into());
            if let (Goal::Meddle, Some(meddling)) = (step.goal, self.stage.plan.meddling) {
                world.check_crashes(&self.stage.plan);
                meddle(&mut world, meddling);
            }
            drop(world);
            self.fate.expect(step.incident);
            for &action in step.goal.actions() {
                if action.is_possible(self.handle.as_ref(), self.habit) {
                    self.stage.world().check_crashes(&self.stage.plan);
                    self.take_step(action);
                }
            }
            self.fate.expect(None);
            if step.goal == Goal::Die {
                self.die();
            }
            self.stage.world().check_crashes(&self.stage.plan);
        }
        self.sleep_until(timetable.end());
        self.die();
    }

    fn sleep_until(&self, time: Duration) {
        let now = self.stage.world().now;
        self.stage.sleep(self.index, time.saturating_sub(now));
    }

    /// Takes random steps until the run has had them all.
    fn run(&mut self) {
        loop {
            let mut world = self.stage.world();
            if world.steps_left == 0 || world.failure.is_some() {
                break;
            }
            world.steps_left -= 1;
            world.check_crashes(&self.stage.plan);
            if let Some(meddling) = self.stage.plan.meddling
                && world.rng.u32(..100) == 0
            {
                meddle(&mut world, meddling);
                world.check_crashes(&self.stage.plan);
            }
            let rest = Duration::from_micros(world.rng.u64(..8000));
            drop(world);
            self.take_step(Action::choose(self.handle.as_ref(), self.habit, &self.stage));
            self.stage.sleep(self.index, self.pace(rest));
        }
        self.die();
    }

    /// Gives most steps to the writers, and keeps their transactions short.
    fn pace(&self, rest: Duration) -> Duration {
        match &self.handle {
            Some(handle) if handle.is_in_transaction() => rest / 8,
            Some(_) if self.habit.writes => rest,
            _ => rest * 3,
        }
    }

    fn take_step(&mut self, action: Action) {
        let before = Before::now(&mut self.stage.world());
        let outcome = self.act(action);
        self.has_met_error |= self.fate.has_failed.get();
        if self.fate.disk.borrow().is_dead() {
            return self.die();
        }
        self.show_presence(false);
        let Err(error) = outcome else { return };
        assert!(
            self.is_excused(&error, &before),
            "process {} was refused for no reason: {error}",
            self.index
        );
        match error {
            Error::Busy { .. } => return,
            Error::OtherLog { .. } => self.stage.world().tally.note("refusals: a second log"),
            Error::Moved { .. } => {
                self.stage.world().tally.note("refusals: a file that lost its name");
            }
            _ => {}
        }
        self.stage.world().forgive(self.index);
        // Some programs close a handle that has failed, and some go on with it.
        if let Some(handle) = &mut self.handle {
            handle.roll_back();
            if self.stage.world().rng.u8(..4) == 0 {
                self.show_presence(true);
                self.handle = None;
            }
        }
        // It may have been killed in that rollback or close, and the others must know that its locks can linger.
        if self.fate.disk.borrow().is_dead() {
            return self.die();
        }
        self.show_presence(false);
    }

    fn act(&mut self, action: Action) -> Result<()> {
        let Some(handle) = &self.handle else { return self.open() };
        self.fate.begin(match action {
            Action::Open => Activity::Opening,
            Action::Read | Action::EndSnapshots => Activity::Reading,
            Action::Begin if !handle.has_had_turn => Activity::Joining,
            Action::Begin | Action::RollBack => Activity::Writing,
            Action::Submit | Action::AwaitCommits => Activity::Committing,
            Action::Checkpoint => Activity::Checkpointing,
            Action::Close => Activity::Closing,
        });
        self.show_presence(!matches!(action, Action::Read | Action::EndSnapshots));
        let handle = self.handle.as_mut().unwrap();
        match action {
            Action::Open => Ok(()),
            Action::Read => self.read(),
            Action::EndSnapshots => handle.end_snapshots(),
            Action::Begin => handle.begin(),
            Action::RollBack => {
                handle.roll_back();
                Ok(())
            }
            Action::Submit => handle.submit(),
            Action::AwaitCommits => {
                handle.await_commits()?;
                if self.has_met_error {
                    self.stage.world().tally.note("commits by a handle that had failed");
                }
                Ok(())
            }
            Action::Checkpoint => handle.checkpoint(),
            Action::Close => self.handle.take().unwrap().close(),
        }
    }

    fn open(&mut self) -> Result<()> {
        let mut world = self.stage.world();
        let options = self.stage.plan.options(self.habit, &mut world.rng);
        let is_linked = world.promise_by_name().is_linked;
        let name = NAMES[usize::from(is_linked && world.rng.bool())];
        drop(world);
        self.is_sole = options.share_writes.is_none();
        self.has_met_error = false;
        self.fate.has_failed_sync.set(false);
        self.fate.begin(Activity::Opening);
        self.show_presence(true);
        let disk = self.fate.disk.borrow().clone();
        let opened = Handle::open(&self.stage, self.index, &disk, name, &options);
        self.file = disk.opened_database();
        self.handle = Some(opened?);
        Ok(())
    }

    fn read(&mut self) -> Result<()> {
        let handle = self.handle.as_mut().unwrap();
        let stamp = handle.read(self.habit.writes && self.is_sole && self.has_met_error)?;
        let mut world = self.stage.world();
        // A reader syncs for a writer that has died. It does not mind if that fails, and cannot
        // tell whether an earlier sync has lost the commit.
        let has_failed = self.has_met_error || self.fate.has_failed.get();
        if has_failed || world.tally.count("syncs that lost writes") > 0 {
            world.oracle.witness_visible(handle.file, stamp);
        } else {
            world.oracle.witness(handle.file, stamp);
        }
        Ok(())
    }

    /// Ends the process without closing anything, and puts a new one in its place.
    fn die(&mut self) {
        let disk = self.fate.disk.replace(self.stage.world().disk.spawn());
        disk.kill_after(0);
        self.stage.world().forgive(self.index);
        if self.handle.as_ref().is_some_and(Handle::has_spilled_to_log) {
            self.stage.world().tally.note("transactions that spilled and died");
        }
        unscheduled(|| self.handle = None);
        self.stage.world().dead.push(disk);
        self.show_presence(false);
    }

    /// Tells the others what this process may be holding. `is_in_call` is for a call that writes.
    fn show_presence(&self, is_in_call: bool) {
        let mut world = self.stage.world();
        let now = world.now;
        let update = |until: &mut Duration, holds: bool| {
            *until = if holds && self.habit.writes { Duration::MAX } else { (*until).min(now) };
        };
        let is_open = is_in_call || self.handle.is_some();
        let is_writing = is_in_call || self.handle.as_ref().is_some_and(Handle::is_in_transaction);
        let presence = &mut world.presences[self.index];
        update(&mut presence.wrote_until, is_writing || (is_open && self.is_sole));
        update(&mut presence.sole_until, is_open && self.is_sole);
        update(&mut presence.sharing_until, is_open && !self.is_sole);
    }

    /// Whether something that happened during the step accounts for `error`.
    fn is_excused(&self, error: &Error, before: &Before) -> bool {
        let mut world = self.stage.world();
        let may_linger = self.stage.plan.lock_rules == LockRules::Windows
            && (before.had_locks_of_the_dead || world.dead.len() > before.deaths);
        let promise = self.file.map_or(Promise::default(), |file| *world.oracle.promise(file));
        let is_meddled = promise.is_parted || promise.is_linked;
        let has_other = |until: fn(&Presence) -> Duration| {
            let mut others = world.presences.iter().enumerate();
            others.any(|(index, other)| index != self.index && until(other) >= before.time)
        };
        let is_opening = self.handle.is_none();
        match error {
            // On Windows even a reader holds the turn for a moment, in order to look at it.
            Error::Busy { .. } => {
                has_other(|other| other.wrote_until)
                    || self.stage.plan.lock_rules == LockRules::Windows
            }
            Error::Locked { .. } if self.habit.writes && is_opening => {
                has_other(|other| other.sole_until)
                    || (self.is_sole && has_other(|other| other.sharing_until))
                    || may_linger
                    || is_meddled
            }
            Error::Locked { .. } => is_meddled,
            Error::Empty { .. } => {
                // After a removal, the file that it found may be one that another has only just made.
                let is_new = self.stage.plan.meddling == Some(Meddling::RemoveBoth)
                    && self.file != before.file;
                is_opening && (before.was_empty || is_meddled || is_new)
            }
            Error::Io { source, .. } if source.kind() == ErrorKind::NotFound => is_opening,
            Error::Io { .. } | Error::CommitUnknown(_) | Error::Poisoned { .. } => {
                // A sole writer stays poisoned after any error. For others only a sync has such
                // lasting effects, and that may be one of another process.
                self.fate.has_failed.get()
                    || (self.has_met_error && (self.is_sole || self.fate.has_failed_sync.get()))
                    || is_meddled
                    || world.tally.count("syncs that lost writes") > 0
            }
            _ => promise.may_be_refused_with(error),
        }
    }
}
