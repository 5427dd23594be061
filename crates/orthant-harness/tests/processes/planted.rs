//! The simulation is only worth having if it finds the faults that are planted for it.
//!
//! No test here scripts its fault. Each only leaves out a safeguard, and tries seed after seed.

use orthant_harness::processes::{Meddling, Plan, run};
use orthant_pager::{Fault, Flaw};

const MOST_SEEDS: u64 = 1500;

/// Fails unless a run with these flaws ends in a failure that contains `expected`.
fn assert_found(flaws: &'static [Flaw], meddling: Option<Meddling>, expected: &str) {
    let plan = |seed| Plan { flaws, meddling, sharing_in_8: 8, ..Plan::new(seed) };
    assert_found_in(plan, expected);
}

fn assert_found_in(plan: impl Fn(u64) -> Plan, expected: &str) {
    let finds = |&turn: &u64| run(plan(turn)).is_err_and(|failure| failure.contains(expected));
    let found = plan((0..MOST_SEEDS).find(finds).expect("no seed found the fault"));
    let seed = found.seed;
    println!("seed {seed} found it");
    let unplanted = Plan { flaws: &[], fault: None, ..found };
    assert!(run(unplanted).is_ok(), "seed {seed} fails without the planted fault too");
}

#[test]
fn a_commit_beyond_a_hole_in_the_log_is_found() {
    assert_found(&[Flaw::RecoversOnJoining, Flaw::TrustsTail], None, "lacks a commit");
}

#[test]
fn the_removal_of_another_database_s_log_is_found() {
    let expected = "after a crash is refused: the log test.db-wal is missing";
    assert_found(&[Flaw::RemovesByName], Some(Meddling::RemoveBoth), expected);
}

#[test]
fn two_logs_for_one_file_are_found() {
    assert_found(&[Flaw::IgnoresOtherLog], Some(Meddling::Link), "lacks a commit");
}

#[test]
fn a_commit_to_a_file_that_was_replaced_is_found() {
    let expected = "under a writer's name lacks a commit";
    assert_found(&[Flaw::IgnoresMoves], Some(Meddling::Replace), expected);
}

#[test]
fn a_commit_that_rests_on_a_failed_sync_is_found() {
    // Few seeds show this fault, so the search starts near one that does.
    let plan = |turn: u64| Plan {
        flaws: &[Flaw::TrustsCache],
        meddling: None,
        sharing_in_8: 8,
        ..Plan::new((950 + turn) % MOST_SEEDS)
    };
    assert_found_in(plan, "the database after a crash");
}

#[test]
fn a_sync_that_is_left_out_is_found() {
    let plan = |seed| Plan {
        fault: Some(Fault::SkipSync(8 + seed % 50)),
        meddling: None,
        ..Plan::new(seed)
    };
    assert_found_in(plan, "the database after a crash lacks a commit");
}
