//! The harness is only worth having if it notices a sync that is left out.

use orthant_harness::crash::{Action, Mishap, Pages, Run, Script, Settings, Step};
use orthant_pager::Durability::Durable;
use orthant_pager::Fault;

use crate::commit;

/// Runs `action` after some steps, and tells for each of its syncs whether leaving that one
/// out is noticed.
fn noticed(before: &[Step], action: Action) -> Vec<bool> {
    let settings = Settings { memory_bytes: 1 << 22, checkpoint_bytes: 1 << 22, variant: 0 };
    let script = Script { seed: 1, settings, steps: before.to_vec() };
    let prepared = || {
        let mut run = Run::<Pages>::new(&script);
        run.steps(before).unwrap();
        run
    };
    let mut honest = prepared();
    let syncs_before = honest.disk().syncs();
    honest.steps(&[action.into()]).unwrap();
    (0..honest.disk().syncs() - syncs_before)
        .map(|sync| {
            let mut run = prepared();
            run.crash_from_now(40);
            let mishap = Some(Mishap::Fault(Fault::SkipSync(sync)));
            run.steps(&[Step { action, mishap }]).is_err()
        })
        .collect()
}

fn some_commits() -> Vec<Step> {
    vec![
        Action::Read.into(),
        commit(4, 8, Durable),
        Action::Checkpoint.into(),
        commit(1, 8, Durable),
    ]
}

#[test]
fn a_commit_needs_its_one_sync() {
    assert_eq!(noticed(&some_commits(), commit(2, 4, Durable).action), [true]);
}

#[test]
fn a_bulk_commit_needs_both_of_its_syncs() {
    assert_eq!(noticed(&some_commits(), commit(4, 140, Durable).action), [true, true]);
}

#[test]
fn closing_needs_every_sync_up_to_the_header() {
    // Images, a slot, pages, two slots. Without the last two, a log that is empty or stale may come back.
    assert_eq!(
        noticed(&some_commits(), Action::Close),
        [true, true, true, true, true, false, false]
    );
}

// In the sequences below, a `false` is a sync that the next one of the same file makes up for, or
// that guards against a second failure, which these runs seldom have.

#[test]
fn creation_needs_its_log_before_its_header() {
    // The log's header, the directory, two slots, the log's new header.
    assert_eq!(noticed(&[], Action::Read), [true, true, false, false, false]);
}

#[test]
fn the_first_commit_after_opening_needs_the_directory_and_the_header() {
    let mut before = some_commits();
    before.extend([Step::from(Action::Close), Action::Read.into()]);
    // As in creation, and then the commit.
    assert_eq!(
        noticed(&before, commit(2, 4, Durable).action),
        [true, true, true, true, false, true]
    );
}

#[test]
fn recovery_needs_the_syncs_of_its_checkpoint() {
    let mut before = some_commits();
    before.push(Step { action: Action::Read, mishap: Some(Mishap::Kill(0)) });
    // The log's new end, the directory, two slots, images, a slot, pages, two slots, the log's new header.
    assert_eq!(
        noticed(&before, Action::Read),
        [false, false, true, false, true, true, true, true, false, false]
    );
}
