//! Every call of a script fails in turn, once or from then on.
//!
//! The run demands a typed error, a poisoned handle after a failed write, and that nothing
//! committed is lost: on reopening at once, and after a power loss during that reopening.

use std::collections::BTreeSet;

use orthant::Tree;
use orthant_harness::crash::{
    Action, Mishap, Pages, Run, Script, Settings, Spatial, Step, Subject,
};
use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{Call, Fault, PAGE_SIZE};

use crate::commit;

const POWER_LOSS: Step = Step { action: Action::Read, mishap: Some(Mishap::PowerLoss(0)) };

/// Creation, commits, a spill, a checkpoint, a close, a rollback after a spill, and recoveries
/// of a log without commits and of one with.
fn script(variant: u8, large: u8) -> Script {
    let steps = vec![
        Action::Read.into(),
        commit(4, 6, Durable),
        commit(1, 3, Relaxed),
        Action::HoldReader.into(),
        commit(2, large, Durable),
        Action::Read.into(),
        commit(3, 3, Relaxed),
        Action::Checkpoint.into(),
        commit(5, 3, Relaxed),
        Action::Close.into(),
        Action::Read.into(),
        Action::Transact { seed: 4, size: large, durability: None }.into(),
        Step { action: Action::Read, mishap: Some(Mishap::Kill(0)) },
        Action::Read.into(),
        commit(6, 3, Durable),
        Step { mishap: Some(Mishap::Kill(0)), ..commit(7, 3, Durable) },
        Action::Read.into(),
        Action::Close.into(),
    ];
    let settings = Settings { memory_bytes: 16 * PAGE_SIZE, checkpoint_bytes: 64 << 10, variant };
    Script { seed: 7, settings, steps }
}

fn fail_every_call<S: Subject>(script: &Script, crash_recovery: bool) {
    let mut failed_calls = BTreeSet::new();
    for (index, step) in script.steps.iter().enumerate() {
        for fault in [Fault::FailOnce, Fault::FailFrom] {
            for call in 0.. {
                let failing = Step { mishap: Some(Mishap::Fault(fault(call))), ..*step };
                let mut run = Run::<S>::new(script);
                run.steps(&script.steps[..index]).unwrap();
                run.steps(&[failing]).unwrap_or_else(|failure| panic!("{index}: {failure}"));
                let Some(failed_call) = run.failed_call() else { break };
                failed_calls.insert(failed_call);
                // A failed read changes nothing on the disk, so crashes would show nothing new.
                run.crash_from_now(usize::from(crash_recovery && failed_call != Call::Read));
                run.steps(&[
                    Action::Read.into(),
                    commit(8, 2, Durable),
                    POWER_LOSS,
                    Action::Read.into(),
                ])
                .unwrap_or_else(|failure| panic!("after {index}, {failing:?}: {failure}"));
            }
        }
    }
    use Call::{Open, Read, Remove, Sync, SyncDirectory, Truncate, Write};
    assert_eq!(failed_calls, [Open, Read, Write, Truncate, Sync, Remove, SyncDirectory].into());
}

#[test]
fn pages_survive_the_failure_of_any_call() {
    fail_every_call::<Pages>(&script(0, 40), true);
}

#[test]
fn every_tree_survives_the_failure_of_any_call() {
    for tree in 0..Tree::all().count() as u8 {
        // The layouts go by turns. A clustered collection raises the format's version.
        fail_every_call::<Spatial>(&script(tree + tree % 2 * Spatial::variants() / 2, 24), false);
    }
}
