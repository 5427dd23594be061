//! The simulation of processes, with everything drawn from a seed.
//!
//! `ORTHANT_SEED` sets the first seed, and `ORTHANT_SEEDS` their number.

use std::ops::Range;

use orthant_harness::processes::{Mishap, Plan, Tally, run};
use orthant_pager::Flaw;

use crate::setting;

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
