//! The commit that makes a file's first property index, metadata or segment, crashed after every call.

use orthant_harness::crash::{Action, Appended, Indexed, Run, SHOPS, Script, Settings, Subject};
use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{Durability, Fault, PAGE_SIZE, SimDisk};

use crate::commit;
use crate::raising::versions;

/// Variant 0 begins with format 1, and the odd ones with format 2. Variants 3 and 5 keep columns.
fn settings(variant: u8) -> Settings {
    Settings { memory_bytes: 16 * PAGE_SIZE, checkpoint_bytes: 1 << 22, variant }
}

const COMMITS: [(Durability, u8); 3] = [(Durable, 6), (Relaxed, 6), (Durable, 120)];

#[test]
fn no_commit_is_lost_and_the_index_is_whole_or_absent() {
    for variant in [0, 1] {
        for (durability, size) in COMMITS {
            let steps = vec![Action::Read.into(), commit(1, 3, Durable), commit(2, 3, Relaxed)];
            let script = Script { seed: 3, settings: settings(variant), steps };
            let mut run = Run::<Indexed>::new(&script);
            run.steps(&script.steps).unwrap();
            assert_eq!(versions(run.disk()), [Some(1 + variant); 2]);
            run.crash_from_now(if size < 100 { 20 } else { 2 });
            run.steps(&[commit(4, size, durability)]).unwrap();
            assert_eq!(versions(run.disk()), [Some(3); 2]);
        }
    }
}

#[test]
fn no_commit_is_lost_and_the_columns_are_whole_or_absent() {
    for variant in [3, 5] {
        for durability in [Durable, Relaxed] {
            let steps = vec![Action::Read.into(), commit(1, 0, Durable)];
            let script = Script { seed: 3, settings: settings(variant), steps };
            let mut run = Run::<Indexed>::new(&script);
            run.steps(&script.steps).unwrap();
            assert_eq!(versions(run.disk()), [Some(2); 2]);
            run.crash_from_now(20);
            run.steps(&[commit(4, 3, durability)]).unwrap();
            assert_eq!(versions(run.disk()), [Some(3); 2]);
        }
    }
}

#[test]
fn no_commit_is_lost_and_the_segment_is_whole_or_absent() {
    for durability in [Durable, Relaxed] {
        let steps = vec![Action::Read.into(), commit(1, 1, Durable)];
        let script = Script { seed: 3, settings: settings(0), steps };
        let mut run = Run::<Appended>::new(&script);
        run.steps(&script.steps).unwrap();
        assert_eq!(versions(run.disk()), [Some(2); 2]);
        run.crash_from_now(4);
        run.steps(&[commit(2, 1, durability)]).unwrap();
        assert_eq!(versions(run.disk()), [Some(3); 2]);
    }
}

/// Whether an earlier release could ever come upon an index or metadata, which it would not keep right.
fn is_exposed(variant: u8, (durability, size): (Durability, u8), fault: Option<Fault>) -> bool {
    let disk = SimDisk::new(3);
    let subject = Indexed::open(&disk, settings(variant), false).unwrap();
    let mut model = Default::default();
    let size_before = if variant < 2 { 3 } else { 0 };
    subject.transact(&mut model, 3, size_before, Some(Relaxed)).unwrap();
    disk.record();
    disk.set_fault(fault);
    subject.transact(&mut model, 4, size.into(), Some(durability)).unwrap();
    let mut was_exposed = false;
    let mut was_found = false;
    for moment in disk.take_moments() {
        for crashed in (0..20).map(|seed| moment.power_loss(seed)).chain([moment.kill(0)]) {
            let reader =
                Indexed::open(&crashed, settings(variant), true).unwrap().reader().unwrap();
            let needs_format_3 = reader.dataset(SHOPS).is_ok_and(|shops| {
                !shops.indexes().is_empty() || !shops.view().columns().unwrap().is_empty()
            });
            was_exposed |= needs_format_3
                && versions(&crashed).into_iter().flatten().any(|version| version < 3);
            was_found |= needs_format_3;
        }
    }
    assert!(was_found);
    was_exposed
}

#[test]
fn both_slots_declare_format_3_before_an_index_or_a_column_counts() {
    for variant in [0, 1] {
        assert!(!COMMITS.into_iter().any(|commit| is_exposed(variant, commit, None)));
    }
    for variant in [3, 5] {
        assert!(
            !is_exposed(variant, (Durable, 3), None) && !is_exposed(variant, (Relaxed, 3), None)
        );
    }
    assert!(is_exposed(1, COMMITS[0], Some(Fault::SkipSync(1))), "a missing sync goes unnoticed");
}
