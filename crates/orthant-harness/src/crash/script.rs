//! What a run does. Any bytes are a script, so a seed and a fuzzer can both write one.

use fastrand::Rng;
use orthant_pager::{Durability, Fault, PAGE_SIZE};

/// The bytes of each step of a script.
pub const STEP_BYTES: usize = 5;
const MAX_STEPS: usize = 64;

/// How the database is opened.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The memory budget. A small one makes transactions spill.
    pub memory_bytes: usize,
    /// The length of log at which a checkpoint is due.
    pub checkpoint_bytes: u64,
    /// For the subject to choose what it stores: the tree, the node capacity, ...
    pub variant: u8,
}

/// One thing to do. A step that finds the database closed opens it instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// A write transaction.
    Transact {
        /// Chooses the changes.
        seed: u8,
        /// About how many there are.
        size: u8,
        /// How it commits, or `None` to roll back.
        durability: Option<Durability>,
    },
    /// An explicit checkpoint.
    Checkpoint,
    /// Takes a snapshot and keeps it.
    HoldReader,
    /// Reads the kept snapshots and a new one, and lets them go.
    Read,
    /// A clean close.
    Close,
}

/// What befalls a step. The run goes on from there.
#[derive(Clone, Copy, Debug)]
pub enum Mishap {
    /// Power is lost after one of the step's calls, chosen by this number.
    PowerLoss(u8),
    /// The process is killed in the same way.
    Kill(u8),
    /// The disk fails until the step ends.
    Fault(Fault),
}

/// An action and its fate.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// What is done.
    pub action: Action,
    /// What goes wrong meanwhile.
    pub mishap: Option<Mishap>,
}

impl From<Action> for Step {
    fn from(action: Action) -> Self {
        Self { action, mishap: None }
    }
}

/// A whole run.
#[derive(Clone, Debug)]
pub struct Script {
    /// Seeds the disk and the crashes.
    pub seed: u64,
    /// How the database is opened.
    pub settings: Settings,
    /// The steps. The first one creates the database.
    pub steps: Vec<Step>,
}

impl Script {
    /// A script of `steps` steps for the given variant.
    pub fn from_seed(seed: u64, variant: u8, steps: usize) -> Self {
        Self { seed, ..Self::from_bytes(&Self::random_bytes(seed, variant, steps)) }
    }

    /// The bytes of a script of `steps` steps for the given variant.
    pub fn random_bytes(seed: u64, variant: u8, steps: usize) -> Vec<u8> {
        let mut bytes = vec![variant; 2 + steps * STEP_BYTES];
        Rng::with_seed(seed).fill(&mut bytes[1..]);
        bytes
    }

    /// Reads a variant, a byte of settings and five bytes for each step.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let (&[variant, limits], steps) = bytes.split_first_chunk().unwrap_or((&[0, 0], &[]));
        let settings = Settings {
            memory_bytes: [16, 16, 48, 4096][usize::from(limits % 4)] * PAGE_SIZE,
            checkpoint_bytes: [8 << 10, 32 << 10, 128 << 10, 1 << 20][usize::from(limits / 4 % 4)],
            variant,
        };
        let steps = steps.as_chunks().0.iter().take(MAX_STEPS).map(step_from).collect();
        Self { seed: limits.into(), settings, steps }
    }

    /// Its first steps, up to so much work. A change counts 1, and reading everything 8.
    #[must_use]
    pub fn cut_at(mut self, most_work: usize) -> Self {
        let mut work = 0;
        self.steps.retain(|step| {
            let reopening = 8 * usize::from(step.mishap.is_some());
            work += reopening
                + match step.action {
                    Action::Transact { size, .. } => size.into(),
                    _ => 8,
                };
            work <= most_work
        });
        self
    }
}

fn step_from(&[action, seed, size, mishap, when]: &[u8; STEP_BYTES]) -> Step {
    // Mostly small transactions, so that a run has many commits and stays cheap to examine.
    let size = if size < 248 { size % 16 } else { 20 * (size - 247) };
    let transact = |durability| Action::Transact { seed, size, durability };
    let action = match action % 16 {
        0..6 => transact(Some(Durability::Durable)),
        6..10 => transact(Some(Durability::Relaxed)),
        10 => transact(None),
        11 => Action::Checkpoint,
        12 => Action::HoldReader,
        13 | 14 => Action::Read,
        _ => Action::Close,
    };
    let call = u64::from(when % if when < 128 { 8 } else { 64 });
    let mishap = match mishap % 32 {
        28 => Some(Mishap::PowerLoss(when)),
        29 => Some(Mishap::Kill(when)),
        30 => Some(Mishap::Fault(Fault::FailOnce(call))),
        31 => Some(Mishap::Fault(Fault::FailFrom(call))),
        _ => None,
    };
    Step { action, mishap }
}
