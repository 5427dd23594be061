//! Seeded scripts, crashed after every call.
//!
//! `ORTHANT_CRASH_STATES` sets how many crash states each test examines. `ORTHANT_SEED` runs the
//! one script that a failure names, and `ORTHANT_FIRST_SEED` lets several runs share the work.

use orthant_harness::crash::{Appended, Indexed, Pages, Run, Script, Spatial, Subject};

use crate::setting;

const STEPS: usize = 16;

/// Goes through every variant, with the layouts by turns.
fn variant(seed: u64) -> u8 {
    let half = u64::from(Spatial::variants() / 2);
    (seed / 2 % half + seed % 2 * half) as u8
}

fn sweep<S: Subject>(default_states: u64, steps: usize) {
    let wanted = setting("ORTHANT_CRASH_STATES").unwrap_or(default_states);
    let first = setting("ORTHANT_FIRST_SEED").unwrap_or(0);
    let seeds = setting("ORTHANT_SEED").map_or(first..=u64::MAX, |seed| seed..=seed);
    let (mut states, mut scripts) = (0, 0);
    for seed in seeds {
        let script = Script::from_seed(seed, variant(seed), steps);
        states += Run::<S>::sweep(&script, 1)
            .unwrap_or_else(|failure| panic!("ORTHANT_SEED={seed}: {failure}"));
        scripts += 1;
        if states >= wanted {
            break;
        }
    }
    println!("{states} crash states from {scripts} scripts");
}

#[test]
fn pages_survive_a_crash_after_any_call() {
    sweep::<Pages>(3_000, STEPS);
}

#[test]
fn every_tree_survives_a_crash_after_any_call() {
    sweep::<Spatial>(14_000, STEPS);
}

#[test]
fn property_indexes_survive_a_crash_after_any_call() {
    sweep::<Indexed>(3_000, STEPS);
}

#[test]
fn segments_and_their_merges_survive_a_crash_after_any_call() {
    // Each of its transactions makes hundreds of calls. The third append merges all the segments.
    sweep::<Appended>(1_000, STEPS / 2);
}
