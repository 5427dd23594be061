//! The commit that raises a file's format version, crashed after every call.

use std::path::Path;

use orthant_harness::crash::{Action, PATH, Run, Script, Settings, Spatial, Subject};
use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{Durability, Fault, PAGE_SIZE, Page, PageId, SimDisk};

use crate::commit;

/// Commits that are only in the log, and too small to create the collection.
fn script() -> Script {
    let variant = Spatial::variants() / 2;
    let settings = Settings { memory_bytes: 16 * PAGE_SIZE, checkpoint_bytes: 1 << 22, variant };
    let steps = vec![Action::Read.into(), commit(1, 2, Durable), commit(2, 2, Relaxed)];
    Script { seed: 3, settings, steps }
}

fn prepared(script: &Script) -> Run<Spatial> {
    let mut run = Run::new(script);
    run.steps(&script.steps).unwrap();
    assert_eq!(versions(run.disk()), [Some(1); 2]);
    run
}

/// What each sound header slot declares.
pub fn versions(disk: &SimDisk) -> [Option<u8>; 2] {
    let file = disk.read_file(Path::new(PATH)).unwrap();
    [0, 1].map(|slot| {
        let page = Page::from_bytes(&file.as_chunks().0[slot as usize]);
        page.verify(PageId(slot)).ok().map(|()| page.body()[8])
    })
}

/// Whether a release that knows only version 1 could ever come upon the collection, be it only
/// after the loss of a slot.
fn is_exposed(durability: Durability, size: u8, fault: Option<Fault>) -> bool {
    let script = script();
    let disk = SimDisk::new(script.seed);
    let (subject, mut model) =
        (Spatial::open(&disk, script.settings, false).unwrap(), Default::default());
    subject.transact(&mut model, 3, 2, Some(Relaxed)).unwrap();
    disk.record();
    disk.set_fault(fault);
    subject.transact(&mut model, 4, size.into(), Some(durability)).unwrap();
    let (mut exposed, mut found) = (false, false);
    for moment in disk.take_moments() {
        for crashed in (0..20).map(|seed| moment.power_loss(seed)).chain([moment.kill(0)]) {
            let reader = Spatial::open(&crashed, script.settings, true).unwrap().reader().unwrap();
            let has_collection = reader.collection("collection").is_ok();
            exposed |= has_collection && versions(&crashed).contains(&Some(1));
            found |= has_collection;
        }
    }
    assert!(found);
    exposed
}

#[test]
fn no_commit_is_lost_and_the_new_one_is_whole_or_absent() {
    for (durability, size) in [(Durable, 6), (Relaxed, 6), (Durable, 120)] {
        let mut run = prepared(&script());
        run.crash_from_now(if size < 100 { 30 } else { 3 });
        run.steps(&[commit(4, size, durability)]).unwrap();
        assert_eq!(versions(run.disk()), [Some(2); 2]);
    }
}

#[test]
fn both_slots_declare_the_version_before_its_pages_count() {
    for (durability, size) in [(Durable, 6), (Relaxed, 6), (Durable, 120)] {
        assert!(!is_exposed(durability, size, None));
    }
    assert!(is_exposed(Durable, 6, Some(Fault::SkipSync(1))), "a missing sync goes unnoticed");
}
