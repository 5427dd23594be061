//! Which process does what, in which order, and what befalls it. Any bytes are a timetable.

use std::fmt;
use std::time::Duration;

use orthant_pager::{LockRules, planted_flaws};

use super::action::Action;
use super::plan::{CAST, Meddling, Mishap, Plan};

/// The steps are due at this interval. They overlap where one pauses or waits for another.
const INTERVAL: Duration = Duration::from_millis(1);

/// The steps of all processes, in order.
#[derive(Clone, Debug)]
pub struct Timetable(Vec<Step>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    process: usize,
    pub goal: Goal,
    /// Chooses the options of a handle, and the changes of a transaction.
    pub seed: u8,
    pub incident: Option<Incident>,
}

/// What a step is to achieve. It first does whatever that takes, such as to open a handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    Read,
    EndSnapshots,
    Begin,
    RollBack,
    Submit,
    Commit,
    Checkpoint,
    Close,
    Die,
    Meddle,
}

/// What befalls a step at one of its calls to the disk.
#[derive(Clone, Copy, Debug)]
pub(super) struct Incident {
    pub trouble: Trouble,
    pub calls_before: u32,
    pub counts_only_changes: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Trouble {
    Pause(Duration),
    Mishap(Mishap),
}

impl Timetable {
    /// The bytes that choose the settings.
    pub const HEAD_BYTES: usize = 2;
    /// The bytes of each step.
    pub const STEP_BYTES: usize = 5;
    /// Later steps are ignored.
    pub const MAX_STEPS: usize = 64;

    /// The plan that `bytes` describe. It has the flaws that are planted in this thread.
    pub fn plan(bytes: &[u8]) -> Plan {
        let (&[settings, person], steps) = bytes.split_first_chunk().unwrap_or((&[0, 0], &[]));
        let steps = steps.as_chunks().0.iter().take(Self::MAX_STEPS).map(Step::new).collect();
        let meddlings =
            [Meddling::RemoveBoth, Meddling::Replace, Meddling::RemoveLog, Meddling::Link];
        Plan {
            timetable: Some(Self(steps)),
            lock_rules: if settings % 4 == 3 { LockRules::Windows } else { LockRules::Linux },
            sharing_in_8: [8, 8, 7, 0][usize::from(settings / 4 % 4)],
            checkpoint_bytes: [4 << 20, 4 << 20, 128 << 10, 16 << 10]
                [usize::from(settings / 16 % 4)],
            meddling: usize::from(person % 8).checked_sub(4).map(|number| meddlings[number]),
            checks_names: person / 8 % 2 == 0,
            has_mishaps: false,
            calls_per_pause: u32::MAX,
            flaws: planted_flaws(),
            ..Plan::new(0)
        }
    }

    /// What [`Self::plan`] makes of `bytes`, a line for the settings and then one for each step.
    pub fn explain(bytes: &[u8]) -> Vec<String> {
        let Plan { timetable, lock_rules, sharing_in_8, checkpoint_bytes, meddling, .. } =
            Self::plan(bytes);
        let mut lines = vec![format!(
            "The locks are those of {lock_rules:?}, {sharing_in_8} in 8 writers share their writes, and \
             a checkpoint is due after {} KiB of log.",
            checkpoint_bytes >> 10
        )];
        for (number, step) in (1..).zip(timetable.iter().flat_map(|it| &it.0)) {
            let role = if CAST[step.process].writes { "writer" } else { "reader" };
            let incident = step.incident.map(|it| format!(", and {it}")).unwrap_or_default();
            lines.push(match (step.goal, meddling) {
                (Goal::Meddle, Some(meddling)) => {
                    format!("{number}. A person {}.", words_for(meddling))
                }
                (Goal::Meddle, None) => format!("{number}. Nothing happens."),
                (goal, _) => {
                    format!("{number}. Process {}, a {role}, {goal}{incident}.", step.process)
                }
            });
        }
        lines
    }

    /// The steps of one process, each with the time at which it is due.
    pub(super) fn steps_of(&self, process: usize) -> impl Iterator<Item = (Duration, Step)> {
        let due = (1..).map(|number| INTERVAL * number);
        due.zip(self.0.iter().copied()).filter(move |(_, step)| step.process == process)
    }

    /// When a process that has nothing left to do ends.
    pub(super) fn end(&self) -> Duration {
        INTERVAL * (self.0.len() as u32 + 1)
    }
}

impl Step {
    fn new(&[process, goal, seed, trouble, when]: &[u8; Timetable::STEP_BYTES]) -> Self {
        // The writers come first in the cast, and get more of the steps.
        let process = usize::from(process % 10) % CAST.len();
        let goal = match (goal % 16, CAST[process].writes) {
            (0..5, true) => Goal::Commit,
            (5, true) => Goal::Submit,
            (6, true) => Goal::Begin,
            (7 | 8, true) => Goal::RollBack,
            (9, true) => Goal::Checkpoint,
            (0..7 | 10, _) => Goal::Read,
            (7..12, _) => Goal::EndSnapshots,
            (12 | 13, _) => Goal::Close,
            (14, _) => Goal::Die,
            _ => Goal::Meddle,
        };
        let trouble = match trouble % 16 {
            10 | 11 => Some(Trouble::Pause(INTERVAL * (1 << (trouble / 16 % 6)))),
            12 | 13 => Some(Trouble::Mishap(Mishap::Kill)),
            14 => Some(Trouble::Mishap(Mishap::Fail(1))),
            15 => Some(Trouble::Mishap(Mishap::Fail(20))),
            _ => None,
        };
        let counts_only_changes = when < 160;
        let calls_before = u32::from(if counts_only_changes { when % 20 } else { when - 160 });
        let incident =
            trouble.map(|trouble| Incident { trouble, calls_before, counts_only_changes });
        Self { process, goal, seed, incident: incident.filter(|_| !goal.actions().is_empty()) }
    }
}

impl Goal {
    /// The way to it. A process leaves out what it has done already, or cannot do.
    pub fn actions(self) -> &'static [Action] {
        use Action::{
            AwaitCommits, Begin, Checkpoint, Close, EndSnapshots, Open, Read, RollBack, Submit,
        };
        match self {
            Self::Read => &[Open, Read],
            Self::EndSnapshots => &[EndSnapshots],
            Self::Begin => &[Open, Begin],
            Self::RollBack => &[Open, Begin, RollBack],
            Self::Submit => &[Open, Begin, Submit],
            Self::Commit => &[Open, Begin, Submit, AwaitCommits],
            Self::Checkpoint => &[Open, RollBack, Checkpoint],
            Self::Close => &[AwaitCommits, Close],
            Self::Die | Self::Meddle => &[],
        }
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Read => "reads a snapshot, which it may keep",
            Self::EndSnapshots => "reads the snapshots that it kept, and ends them",
            Self::Begin => "changes pages in a transaction that it leaves open",
            Self::RollBack => "rolls a transaction back",
            Self::Submit => "commits a transaction without waiting for its sync",
            Self::Commit => "commits a transaction",
            Self::Checkpoint => "checkpoints",
            Self::Close => "closes its handle",
            Self::Die => "is killed",
            Self::Meddle => "lets a person at the files",
        })
    }
}

impl fmt::Display for Incident {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.trouble {
            Trouble::Pause(pause) => write!(formatter, "pauses for {pause:?}")?,
            Trouble::Mishap(Mishap::Kill) => formatter.write_str("is killed")?,
            Trouble::Mishap(Mishap::Fail(1)) => formatter.write_str("gets an error")?,
            Trouble::Mishap(Mishap::Fail(calls)) => {
                write!(formatter, "gets {calls} errors in a row")?
            }
        }
        let counted = if self.counts_only_changes { "change" } else { "call" };
        write!(formatter, " at its {counted} {} to the disk", self.calls_before + 1)
    }
}

fn words_for(meddling: Meddling) -> &'static str {
    match meddling {
        Meddling::RemoveBoth => "removes the file and its log",
        Meddling::Replace => "puts another database in the file's place",
        Meddling::RemoveLog => "removes the log",
        Meddling::Link => "gives the file a second name",
    }
}
