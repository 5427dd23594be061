//! Carries out a script, keeping track of what each call has promised.

use std::fmt;
use std::rc::Rc;

use fastrand::Rng;
use orthant_pager::{Call, Durability, Error, Moment, SimDisk};

use super::examine::{Examiner, inspect};
use super::promise::{Crash, Promise};
use super::{Action, Failure, Mishap, Result, Script, Step, Subject, ensure};

/// What an action has achieved once it returns.
enum Effect<Model> {
    Nothing,
    Committed(Durability),
    Synced,
    Recovered(Model),
}

/// A database on a simulated disk, part of the way through a script.
pub struct Run<S: Subject> {
    disk: SimDisk,
    subject: Option<S>,
    readers: Vec<(S::Reader, Rc<S::Model>)>,
    promise: Promise<S::Model>,
    examiner: Examiner,
    /// The kind of call that failed in the last step.
    failed_call: Option<Call>,
}

impl<S: Subject> Run<S> {
    /// Runs a whole script, drawing `crashes_per_moment` crashes after every call that changes
    /// the disk. Returns the number of crash states examined.
    pub fn sweep(script: &Script, crashes_per_moment: usize) -> Result<u64> {
        let mut run = Self::new(script);
        run.crash_from_now(crashes_per_moment);
        run.steps(&script.steps)?;
        Ok(run.states())
    }

    /// Runs a whole script with no crashes but its own, and one at the end.
    pub fn through(script: &Script) -> Result<()> {
        let mut run = Self::new(script);
        run.steps(&script.steps)?;
        run.release_readers()?;
        if let Some(subject) = &run.subject {
            let found = S::contents(&subject.reader()?)?;
            ensure(found == *run.promise.current(), || "the last commit is not seen".into())?;
        }
        run.examiner.crash_each_once::<S>(&[run.disk.moment()], &run.promise, false)
    }

    /// An empty disk, on which nothing is crashed but by the script's own mishaps.
    pub fn new(script: &Script) -> Self {
        let disk = SimDisk::new(script.seed);
        let rng = Rng::with_seed(script.seed);
        Self {
            disk,
            subject: None,
            readers: Vec::new(),
            promise: Promise::new(S::Model::default()),
            examiner: Examiner { settings: script.settings, rng, crashes_per_moment: 0, states: 0 },
            failed_call: None,
        }
    }

    /// Sets how many crashes later steps draw after every call.
    pub fn crash_from_now(&mut self, crashes_per_moment: usize) {
        self.examiner.crashes_per_moment = crashes_per_moment;
    }

    /// The disk as the run has left it.
    pub fn disk(&self) -> &SimDisk {
        &self.disk
    }

    /// The number of crash states examined so far.
    pub fn states(&self) -> u64 {
        self.examiner.states
    }

    /// The kind of call that a fault made fail in the last step.
    pub fn failed_call(&self) -> Option<Call> {
        self.failed_call
    }

    /// Carries out some steps.
    pub fn steps(&mut self, steps: &[Step]) -> Result<()> {
        steps.iter().enumerate().try_for_each(|(index, &step)| {
            self.step(step)
                .map_err(|failure| failure.during(format_args!("step {index}, {step:?}")))
        })
    }

    fn step(&mut self, Step { action, mishap }: Step) -> Result<()> {
        if mishap.is_some() || self.examiner.crashes_per_moment > 0 {
            self.disk.record();
        }
        self.disk.take_moments();
        if let Some(Mishap::Fault(fault)) = mishap {
            self.disk.set_fault(Some(fault));
        }
        let outcome = self.perform(action);
        self.failed_call = self.disk.first_failure();
        if let Some(Mishap::Fault(_)) = mishap {
            self.disk.set_fault(None);
        }
        let moments = self.disk.take_moments();
        self.examiner.crash_each::<S>(&moments, &self.promise)?;

        match (outcome, mishap) {
            (Ok(_), Some(Mishap::PowerLoss(when))) => self.crash(Crash::PowerLoss, &moments, when),
            (Ok(_), Some(Mishap::Kill(when))) => self.crash(Crash::Kill, &moments, when),
            (Ok(effect), _) => self.record(effect),
            (Err(failure), _) if failure.blames_disk() && self.failed_call.is_some() => {}
            (Err(failure), _) => return Err(failure),
        }
        if let Some(call) = self.failed_call {
            self.abandon_if_poisoned(call)?;
        }
        if self.failed_call == Some(Call::Sync) && self.examiner.rng.bool() {
            self.disk.evict_cache();
            self.promise.suffer(Crash::PowerLoss);
        }
        // A step that has returned may have promised more than it had while it ran.
        self.examiner.crash_each::<S>(&[self.disk.moment()], &self.promise)
    }

    fn perform(&mut self, action: Action) -> Result<Effect<S::Model>> {
        let Some(subject) = &self.subject else { return self.open() };
        match action {
            Action::Transact { seed, size, durability } => {
                let mut model = S::Model::clone(&self.promise.current());
                let outcome = subject.transact(&mut model, seed.into(), size.into(), durability);
                let Some(durability) = durability else { return outcome.map(|()| Effect::Nothing) };
                if matches!(outcome, Ok(()) | Err(Failure::Pager(Error::CommitUnknown(_)))) {
                    self.promise.attempt(model);
                }
                outcome.map(|()| Effect::Committed(durability))
            }
            Action::Checkpoint => subject.checkpoint().map(|()| Effect::Synced),
            Action::HoldReader => {
                self.readers.push((subject.reader()?, self.promise.current()));
                Ok(Effect::Nothing)
            }
            Action::Read => {
                self.readers.push((subject.reader()?, self.promise.current()));
                self.release_readers().map(|()| Effect::Nothing)
            }
            Action::Close => {
                self.release_readers()?;
                self.subject.take().map_or(Ok(()), S::close).map(|()| Effect::Synced)
            }
        }
    }

    fn open(&mut self) -> Result<Effect<S::Model>> {
        let subject = S::open(&self.disk, self.examiner.settings, false)?;
        if self.disk.first_failure().is_none() {
            // A checker reports a failed read as damage, so it gets a sound disk.
            self.disk.set_fault(None);
        }
        let found = inspect(&subject)?;
        self.promise.admit(&found)?;
        self.subject = Some(subject);
        Ok(Effect::Recovered(found))
    }

    fn release_readers(&mut self) -> Result<()> {
        self.readers.drain(..).try_for_each(|(reader, model)| {
            ensure(S::contents(&reader)? == *model, || "a snapshot has changed".into())
        })
    }

    fn record(&mut self, effect: Effect<S::Model>) {
        match effect {
            Effect::Nothing => {}
            Effect::Committed(Durability::Durable) => {
                self.promise.confirm();
                self.promise.harden();
            }
            Effect::Committed(_) => self.promise.confirm(),
            Effect::Synced => self.promise.harden(),
            Effect::Recovered(model) => self.promise = Promise::new(model),
        }
    }

    fn crash(&mut self, crash: Crash, moments: &[Moment], when: u8) {
        let now = self.disk.moment();
        let moment = moments.get(usize::from(when) % (moments.len() + 1)).unwrap_or(&now);
        self.disk = crash.strike(moment, self.examiner.rng.u64(..));
        self.promise.suffer(crash);
        self.readers.clear();
        self.subject = None;
    }

    /// After a failed write the handle must refuse to write, while its snapshots stay whole. Only
    /// the zeros ahead of the log may fail unnoticed.
    fn abandon_if_poisoned(&mut self, failed_call: Call) -> Result<()> {
        let Some(subject) = &self.subject else { return Ok(()) };
        let mut model = S::Model::clone(&self.promise.current());
        match subject.transact(&mut model, 0, 0, None) {
            Err(Failure::Pager(Error::Poisoned { .. })) => {}
            Ok(()) if failed_call == Call::Read || self.disk.failed_on_zeros() => return Ok(()),
            other => {
                return Err(Failure::Wrong(format!("{other:?} after a failed {failed_call:?}")));
            }
        }
        self.readers.push((subject.reader()?, self.promise.current()));
        self.release_readers()?;
        self.subject = None;
        ensure(self.disk.take_moments().is_empty(), || "a poisoned handle wrote".into())
    }
}

impl<S: Subject> fmt::Debug for Run<S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Run").field("disk", &self.disk).finish_non_exhaustive()
    }
}
