//! The fuzz targets. Each takes any bytes, and panics if it finds a fault.
//!
//! The targets that damage files take a valid pair that this crate generates, and read their
//! input as a list of edits to it. A fuzzer's insertions and deletions then never shift a page.

mod edit;
mod exercise;
mod indexes;
mod input;
mod nodes;
mod operations;
mod outcome;
mod recovery;
mod repair;
mod shapes;
mod specimen;
mod texts;

use std::sync::LazyLock;

use orthant_pager::{Flaw, with_flaws};

use crate::processes::{self, Timetable};
use edit::EDIT_BYTES;
pub use outcome::{Finding, minimise};

/// If this variable is set, [`run`] plants the target's flaws.
pub const PLANT_VARIABLE: &str = "ORTHANT_PLANT";

/// A fuzz target.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// Its name in `fuzz/`.
    pub name: &'static str,
    /// Runs one input.
    pub run: fn(&[u8]),
    /// Says in words what an input does, a line for each edit or step.
    pub explain: fn(&[u8]) -> Vec<String>,
    /// Makes up an input. The first seeds go through every variant of what the target damages.
    pub input: fn(seed: u64) -> Vec<u8>,
    /// The bytes at the start of an input that choose its settings.
    pub head_bytes: usize,
    /// The bytes of each edit or step after those.
    pub unit_bytes: usize,
    /// The flaws that it can be tried on. The targets of text have theirs in their own crates' tests.
    pub flaws: &'static [Flaw],
}

/// All of them.
pub const TARGETS: [Target; 9] = [
    Target {
        name: "recovery",
        run: recovery::run,
        explain: recovery::explain,
        input: input::random,
        head_bytes: input::HEAD_BYTES,
        unit_bytes: EDIT_BYTES,
        flaws: &[Flaw::TrustsPages, Flaw::TrustsShortLog, Flaw::CreatesOverLog],
    },
    Target {
        name: "nodes",
        run: nodes::run,
        explain: nodes::explain,
        input: input::random,
        head_bytes: input::HEAD_BYTES,
        unit_bytes: EDIT_BYTES,
        flaws: &[
            Flaw::ChecksNoSchema,
            Flaw::ChecksNoStrips,
            Flaw::ChecksNoLabel,
            Flaw::TrustsRowCount,
        ],
    },
    Target {
        name: "indexes",
        run: indexes::run,
        explain: indexes::explain,
        input: input::random,
        head_bytes: input::HEAD_BYTES,
        unit_bytes: EDIT_BYTES,
        flaws: &[Flaw::ChecksNoIndex],
    },
    Target {
        name: "repair",
        run: repair::run,
        explain: repair::explain,
        input: input::random,
        head_bytes: input::HEAD_BYTES,
        unit_bytes: EDIT_BYTES,
        flaws: &[Flaw::HidesLosses],
    },
    Target {
        name: "operations",
        run: operations::run,
        explain: operations::explain,
        input: operations::random,
        head_bytes: input::HEAD_BYTES,
        unit_bytes: crate::crash::STEP_BYTES,
        flaws: &[Flaw::SkipsSyncs],
    },
    Target {
        name: "processes",
        run: |bytes| {
            if let Err(failure) = processes::run(Timetable::plan(bytes)) {
                panic!("{failure}");
            }
        },
        explain: Timetable::explain,
        input: |seed| {
            let mut bytes = vec![0; Timetable::HEAD_BYTES + 40 * Timetable::STEP_BYTES];
            fastrand::Rng::with_seed(seed).fill(&mut bytes);
            bytes
        },
        head_bytes: Timetable::HEAD_BYTES,
        unit_bytes: Timetable::STEP_BYTES,
        flaws: &[Flaw::IgnoresMoves, Flaw::IgnoresOtherLog, Flaw::RemovesByName],
    },
    Target {
        name: "geometries",
        run: shapes::run,
        explain: shapes::explain,
        input: shapes::random_pair,
        head_bytes: 1,
        unit_bytes: 1,
        flaws: &[Flaw::ContainsWhatItMeets],
    },
    Target {
        name: "filters",
        run: |bytes| _ = orthant_properties::fuzzing::parse_and_evaluate(bytes),
        explain: texts::explain_filter,
        input: texts::filter,
        head_bytes: 0,
        unit_bytes: 1,
        flaws: &[],
    },
    Target {
        name: "import_formats",
        run: |bytes| _ = orthant_io::fuzzing::read_and_round_trip(bytes),
        explain: texts::explain_file,
        input: texts::file,
        head_bytes: 0,
        unit_bytes: 1,
        flaws: &[],
    },
];

impl Target {
    /// The one that is called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        TARGETS.iter().find(|target| target.name == name)
    }
}

/// Runs one input of the target called `name`, for libFuzzer.
pub fn run(name: &str, bytes: &[u8]) {
    static PLANTS: LazyLock<bool> = LazyLock::new(|| std::env::var_os(PLANT_VARIABLE).is_some());
    let target = Target::named(name).expect("each file in fuzz_targets has its target");
    with_flaws(if *PLANTS { target.flaws } else { &[] }, || (target.run)(bytes));
}
