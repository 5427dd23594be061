//! What is decided before a run begins.

use std::time::Duration;

use fastrand::Rng;
use orthant_pager::{Fault, Flaw, LockRules, PAGE_SIZE, PagerOptions};

use super::Timetable;

/// The processes of a run, by what they do with their handles.
pub const CAST: [Habit; 6] = [
    Habit { writes: true, stays: true },
    Habit { writes: true, stays: true },
    Habit { writes: true, stays: false },
    Habit { writes: true, stays: false },
    Habit { writes: false, stays: true },
    Habit { writes: false, stays: false },
];

#[derive(Clone, Copy, Debug)]
pub struct Habit {
    pub writes: bool,
    /// Keeps its handle for long, as a service does. The others open one for each piece of work.
    pub stays: bool,
}

/// What befalls a process at one of its calls to the disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mishap {
    /// It is the process's last call.
    Kill,
    /// This call fails, and so many in all.
    Fail(u32),
}

/// What a person does to the files while processes have them open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meddling {
    /// Removes the file and its log, so that the next writer starts afresh.
    RemoveBoth,
    /// Renames another database over the file.
    Replace,
    /// Removes the log alone.
    RemoveLog,
    /// Gives the file a second name, by which processes then open it too.
    Link,
}

/// All that a run depends on.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Decides whatever the other fields leave open.
    pub seed: u64,
    /// If there is one, it says who does what in place of the seed, and `steps` does not count.
    pub timetable: Option<Timetable>,
    /// The steps that the processes take in all.
    pub steps: u32,
    /// Whose locks the disk has.
    pub lock_rules: LockRules,
    /// What a person does now and then.
    pub meddling: Option<Meddling>,
    /// Whether a commit that returns is looked for under its writer's name. Half of the runs do
    /// without that, since a failure of this check would hide those that come later.
    pub checks_names: bool,
    /// Whether processes are killed, and calls fail, at random.
    pub has_mishaps: bool,
    /// A mishap at the call with this number, of those made in opening, joining and closing.
    pub aimed_mishap: Option<(u64, Mishap)>,
    /// One call in so many is preceded by a pause.
    pub calls_per_pause: u32,
    /// So many in 8 of the writable handles share their writes.
    pub sharing_in_8: u8,
    /// So many in 8 of the transactions are rolled back.
    pub rollbacks_in_8: u8,
    /// The length of log at which a checkpoint is due.
    pub checkpoint_bytes: u64,
    /// What is planted in the disk, for the simulation to find.
    pub fault: Option<Fault>,
    /// What is planted in the pager.
    pub flaws: &'static [Flaw],
}

impl Plan {
    /// The plan that `seed` draws.
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let meddlings =
            [Meddling::RemoveBoth, Meddling::Replace, Meddling::RemoveLog, Meddling::Link];
        Self {
            seed,
            timetable: None,
            steps: 500,
            lock_rules: if rng.u8(..3) == 0 { LockRules::Windows } else { LockRules::Linux },
            meddling: meddlings.get(rng.usize(..10)).copied(),
            checks_names: rng.bool(),
            has_mishaps: rng.u8(..8) > 0,
            aimed_mishap: None,
            calls_per_pause: [10, 60, 400][rng.usize(..3)],
            sharing_in_8: [0, 7, 8, 8, 8][rng.usize(..5)],
            rollbacks_in_8: [1, 4][rng.usize(..2)],
            checkpoint_bytes: [16 << 10, 128 << 10, 4 << 20, 4 << 20][rng.usize(..4)],
            fault: None,
            flaws: &[],
        }
    }

    /// The options for one handle.
    pub(super) fn options(&self, habit: Habit, rng: &mut Rng) -> PagerOptions {
        let timeout = Duration::from_millis([0, 3, 30][rng.usize(..3)]);
        PagerOptions {
            create: rng.u8(..4) > 0,
            read_only: !habit.writes,
            memory_bytes: [16, 16, 1024][rng.usize(..3)] * PAGE_SIZE,
            checkpoint_bytes: self.checkpoint_bytes,
            share_writes: (rng.u8(..8) < self.sharing_in_8).then_some(timeout),
            ..PagerOptions::default()
        }
    }
}
