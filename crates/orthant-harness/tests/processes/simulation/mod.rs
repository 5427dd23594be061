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
mod planted;
mod process;
mod tally;
mod world;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use orthant_pager::Flaw;

use crate::setting;
use plan::{CAST, Mishap, Plan};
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
                let life = AssertUnwindSafe(|| Process::live(stage, index));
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
            world.tally.note("runs");
            let tally = std::mem::take(&mut world.tally);
            Ok(Report { tally, delicate_calls: world.delicate_calls })
        }
    }
}

fn seeds(count: u64) -> Range<u64> {
    let first = setting("ORTHANT_SEED", 0);
    first..first + setting("ORTHANT_SEEDS", count)
}

/// Runs the plan of each seed, as `adjust` leaves it, and fails if any run does.
fn run_all(seeds: Range<u64>, adjust: fn(&mut Plan)) -> Tally {
    let mut tally = Tally::default();
    let mut failures = Vec::new();
    for seed in seeds {
        let mut plan = Plan::new(seed);
        adjust(&mut plan);
        let label = format!("seed {seed}, {:?}, {:?}", plan.lock_rules, plan.meddling);
        match run(plan) {
            Ok(report) => tally.add(report.tally),
            Err(failure) => failures.push(format!("{label}: {failure}")),
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
    tally
}

#[test]
fn no_commit_is_lost_and_no_snapshot_is_torn() {
    let tally = run_all(seeds(250), |_| {});
    println!("{tally}");
    let rare_situations = [
        "groups of commits",
        "kills while Opening",
        "kills while Joining",
        "kills while Closing",
        "errors while Opening",
        "errors while Joining",
        "errors while Closing",
        "syncs that lost writes",
        "transactions that spilled and died",
        "transactions that spilled and rolled back",
        "logs cut beside another open writer",
        "commits by a handle that had failed",
        "meddlings: RemoveBoth",
        "meddlings: Replace",
        "meddlings: RemoveLog",
        "meddlings: Link",
        "refusals: a second log",
        "refusals: a file that lost its name",
    ];
    if tally.count("runs") >= 250 {
        for situation in rare_situations {
            assert!(tally.count(situation) >= 10, "too few {situation}");
        }
    }
}

/// A short run is repeated with a kill, and with an error, at each call that any process makes in
/// opening, in joining as a writer and in closing.
#[test]
fn the_others_go_on_wherever_an_open_a_recovery_or_a_close_is_cut_short() {
    let mut tally = Tally::default();
    for seed in seeds(2) {
        let plan = Plan { steps: 70, sharing_in_8: 8, meddling: None, ..Plan::new(seed) };
        for call in 0..run(plan.clone()).unwrap().delicate_calls {
            for mishap in [Mishap::Kill, Mishap::Fail(1)] {
                match run(Plan { aimed_mishap: Some((call, mishap)), ..plan.clone() }) {
                    Ok(report) => tally.add(report.tally),
                    Err(failure) => panic!("seed {seed}, {mishap:?} at call {call}: {failure}"),
                }
            }
        }
    }
    println!("{tally}");
    assert!(tally.count("runs") > 200);
}

/// Writers of release 0.2 cut the log whenever they join, and may be stopped before they say so.
#[test]
fn a_log_that_is_cut_unannounced_loses_nothing() {
    let tally = run_all(seeds(100), |plan| {
        plan.flaws = &[Flaw::RecoversOnJoining];
        plan.meddling = None;
        plan.sharing_in_8 = 8;
    });
    assert!(tally.count("logs cut beside another open writer") >= tally.count("runs"));
}
