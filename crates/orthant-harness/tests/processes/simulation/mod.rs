//! Handles as processes on one simulated disk, with everything drawn from a seed.
//!
//! Some keep their handles for long, and some open one for each piece of work. Any of their calls
//! to the disk may be preceded by a pause, may fail, or may be their last. Meanwhile a person may
//! remove, replace or link the files. Copies of the disk lose all processes, and the power.
//!
//! `ORTHANT_SEED` sets the first seed, and `ORTHANT_SEEDS` their number.

mod action;
mod baton;
mod fate;
mod handle;
mod ledger;
mod oracle;
mod person;
mod plan;
mod process;
mod tally;
mod world;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use orthant_pager::{Fault, LockRules};

use crate::setting;
use plan::{CAST, Meddling, Mishap, Plan};
use process::Process;
use tally::Tally;
use world::Stage;

/// What a run that found no fault went through.
struct Report {
    tally: Tally,
    delicate_calls: u64,
}

/// Runs the processes, each on a thread of its own. The error says which promise was broken.
fn run(plan: Plan) -> Result<Report, String> {
    let stage = Arc::new(Stage::new(plan));
    std::thread::scope(|scope| {
        for index in 0..CAST.len() {
            let stage = &stage;
            scope.spawn(move || {
                stage.enter(index);
                let life = AssertUnwindSafe(|| Process::new(stage, index).run());
                if let Err(panic) = catch_unwind(life) {
                    let text = panic.downcast_ref::<&str>().map(|text| text.to_string());
                    let message = text.or_else(|| panic.downcast_ref::<String>().cloned());
                    stage.world().failure.get_or_insert(message.unwrap_or_default());
                }
                stage.leave(index);
            });
        }
    });
    let mut world = stage.world();
    match world.failure.take() {
        Some(failure) => Err(failure),
        None => {
            let tally = std::mem::take(&mut world.tally);
            Ok(Report { tally, delicate_calls: world.delicate_calls })
        }
    }
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    let first = setting("ORTHANT_SEED", 0);
    first..first + setting("ORTHANT_SEEDS", count)
}

#[test]
#[should_panic(expected = "lacks a commit")]
fn the_simulation_finds_lost_commits() {
    let mut tally = Tally::default();
    let mut failures = Vec::new();
    for seed in seeds(300) {
        let plan = Plan::new(seed);
        match run(plan.clone()) {
            Ok(report) => tally.add(report.tally),
            Err(failure) => failures.push(format!(
                "seed {seed}, {:?}, {:?}: {failure}",
                plan.lock_rules, plan.meddling
            )),
        }
    }
    println!("{tally}");
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
