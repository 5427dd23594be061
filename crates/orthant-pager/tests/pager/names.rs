//! Files that are removed, replaced, moved and linked while a writer has them open.
#![cfg(unix)]

use std::fs;
use std::time::Duration;

use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{Durability, Error, PageId, Pager, Result};

use crate::fixture::{Fixture, append, newest_value, set, set_all};

/// A database of one page that holds 1, for a sole writer and for writers that share it.
fn fixtures() -> [Fixture; 2] {
    [None, Some(Duration::ZERO)].map(|share_writes| {
        let mut fixture = Fixture::with_pages(1, 1);
        fixture.options.share_writes = share_writes;
        fixture
    })
}

fn try_set(pager: &Pager, value: u64, durability: Durability) -> Result<()> {
    let mut txn = pager.begin()?;
    set(&mut txn, PageId::FIRST_DATA, value);
    txn.commit(durability)
}

fn assert_refuses_everything(pager: Pager) {
    for durability in [Durable, Durable, Relaxed] {
        assert!(matches!(try_set(&pager, 9, durability), Err(Error::Moved { .. })));
    }
    assert!(matches!(pager.begin().unwrap().commit(Durable), Err(Error::Moved { .. })));
    assert!(matches!(pager.checkpoint(), Err(Error::Moved { .. })));
    assert!(matches!(pager.close(), Err(Error::Moved { .. })));
}

#[test]
fn closing_an_old_handle_leaves_the_log_of_a_new_database() {
    for mut fixture in fixtures() {
        let old = fixture.open();
        set_all(&old, 2, Durable);
        fs::remove_file(&fixture.path).unwrap();
        fs::remove_file(fixture.log()).unwrap();
        fixture.options.create = true;
        let new = fixture.open();
        let mut txn = new.begin().unwrap();
        append(&mut txn, 1, 3);
        txn.commit(Durable).unwrap();
        let files = fixture.files();
        assert_refuses_everything(old);
        assert!(fixture.files() == files);
        assert_eq!(newest_value(&fixture.copy().open()), 3);
    }
}

#[test]
fn a_file_that_takes_the_place_of_another_is_not_left_beside_its_log() {
    for fixture in fixtures() {
        let pager = fixture.open();
        set_all(&pager, 2, Durable);
        fs::rename(&Fixture::with_pages(1, 5).path, &fixture.path).unwrap();
        assert_refuses_everything(pager);
        assert_eq!(newest_value(&fixture.open()), 5);
    }
}

#[test]
fn a_copy_of_the_open_file_that_takes_its_place_keeps_the_log() {
    for fixture in fixtures() {
        let pager = fixture.open();
        set_all(&pager, 2, Durable);
        fs::rename(&fixture.copy().path, &fixture.path).unwrap();
        let beside = fixture.try_open().and_then(|second| try_set(&second, 3, Durable));
        assert!(matches!(beside, Err(Error::Locked { .. })));
        assert_refuses_everything(pager);
        assert_eq!(newest_value(&fixture.open()), 2);
    }
}

#[test]
fn a_writer_that_has_missed_a_checkpoint_leaves_the_log_to_such_a_copy_too() {
    let [_, fixture] = fixtures();
    let idle = fixture.open();
    set_all(&idle, 2, Durable);
    let busy = fixture.open();
    assert!(busy.checkpoint().unwrap());
    set_all(&busy, 3, Durable);
    fs::rename(&fixture.copy().path, &fixture.path).unwrap();
    for writer in [busy, idle] {
        assert!(matches!(writer.close(), Err(Error::Moved { .. })));
    }
    assert_eq!(newest_value(&fixture.open()), 3);
}

#[test]
fn closing_saves_the_commits_of_a_log_that_was_removed() {
    for fixture in fixtures() {
        let pager = fixture.open();
        set_all(&pager, 2, Durable);
        fs::remove_file(fixture.log()).unwrap();
        assert_refuses_everything(pager);
        assert_eq!(newest_value(&fixture.open()), 2);
    }
}

#[test]
fn a_writer_that_only_read_saves_them_too() {
    let [_, fixture] = fixtures();
    let idle = fixture.open();
    let writer = fixture.open();
    let old = fixture.open_read_only().unwrap().snapshot().unwrap();
    set_all(&writer, 2, Durable);
    writer.close().unwrap();
    drop(old);
    assert_eq!(newest_value(&idle), 2);
    fs::remove_file(fixture.log()).unwrap();
    idle.close().unwrap();
    assert_eq!(newest_value(&fixture.open()), 2);
}

#[test]
fn a_backup_that_is_copied_over_the_file_is_noticed_and_left_alone() {
    for is_in_transaction in [false, true] {
        for fixture in fixtures() {
            let pager = fixture.open();
            set_all(&pager, 2, Durable);
            let backup = fs::read(&Fixture::with_pages(1, 5).path).unwrap();
            let txn = is_in_transaction.then(|| pager.begin().unwrap());
            fs::write(&fixture.path, &backup).unwrap();
            if let Some(mut txn) = txn {
                append(&mut txn, 1, 3);
                assert!(matches!(txn.commit(Durable), Err(Error::Moved { .. })));
            }
            assert!(matches!(try_set(&pager, 4, Durable), Err(Error::Moved { .. })));
            assert!(matches!(pager.checkpoint(), Err(Error::Moved { .. })));
            assert!(matches!(pager.close(), Err(Error::Moved { .. })));
            assert!(fs::read(&fixture.path).unwrap() == backup);
        }
    }
}

#[test]
fn closing_leaves_a_file_that_was_moved_whole() {
    for mut fixture in fixtures() {
        let pager = fixture.open();
        set_all(&pager, 2, Durable);
        let moved = fixture.path.with_file_name("moved.db");
        fs::rename(&fixture.path, &moved).unwrap();
        assert_refuses_everything(pager);
        assert!(!fixture.log().exists());
        fixture.path = moved;
        assert_eq!(newest_value(&fixture.open()), 2);
    }
}

#[test]
fn a_slow_commit_whose_log_is_removed_before_its_sync_is_in_doubt() {
    let fixture = Fixture::with_pages(1, 1);
    let pager = fixture.open();
    let mut txn = pager.begin().unwrap();
    set(&mut txn, PageId::FIRST_DATA, 2);
    let submitted = txn.submit(Durable).unwrap();
    fs::remove_file(fixture.log()).unwrap();
    std::thread::sleep(Duration::from_millis(20));
    let Err(Error::CommitUnknown(cause)) = submitted.wait() else { panic!("it was not refused") };
    assert!(matches!(*cause, Error::Moved { .. }));
}

#[test]
fn writing_goes_on_once_the_file_is_back() {
    for fixture in fixtures() {
        let pager = fixture.open();
        set_all(&pager, 2, Durable);
        let moved = fixture.path.with_file_name("moved.db");
        fs::rename(&fixture.path, &moved).unwrap();
        assert!(try_set(&pager, 3, Durable).is_err());
        fs::rename(&moved, &fixture.path).unwrap();
        set_all(&pager, 4, Relaxed);
        assert_eq!(newest_value(&fixture.copy().open()), 4);
    }
}

#[test]
fn a_writer_under_a_second_name_is_refused() {
    let [_, fixture] = fixtures();
    let first = fixture.open();
    set_all(&first, 2, Durable);
    assert!(first.checkpoint().unwrap());
    let link = fixture.path.with_file_name("link.db");
    fs::hard_link(&fixture.path, &link).unwrap();
    let second = Pager::open(&link, &fixture.options).unwrap();
    let files = fixture.files();
    assert!(matches!(second.begin(), Err(Error::OtherLog { path }) if path == link));
    assert!(fixture.files() == files && !orthant_pager::log_path(&link).exists());

    set_all(&first, 3, Durable);
    assert!(matches!(second.snapshot(), Err(Error::LogMissing { .. })));
    first.close().unwrap();
    set_all(&second, 4, Durable);
    second.close().unwrap();
    assert_eq!(newest_value(&fixture.open()), 4);
}

#[test]
fn a_log_that_is_left_under_one_name_hides_no_commit_made_under_another() {
    let mut fixture = Fixture::with_pages(1, 1);
    let writer = fixture.open();
    set_all(&writer, 2, Durable);
    // The reader keeps the empty log in place.
    let reader = fixture.open_read_only().unwrap();
    writer.close().unwrap();
    let link = fixture.path.with_file_name("link.db");
    fs::hard_link(&fixture.path, &link).unwrap();
    let first_name = std::mem::replace(&mut fixture.path, link);
    let writer = fixture.open();
    set_all(&writer, 3, Durable);
    assert!(matches!(reader.snapshot(), Err(Error::OtherLog { .. })));
    fixture.path = first_name;
    assert!(matches!(fixture.open_read_only(), Err(Error::ForeignLog { .. })));
}
