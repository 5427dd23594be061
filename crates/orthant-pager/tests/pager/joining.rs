//! Writers that come to a log which others are using, and writers that fail beside others.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{
    Call, Error, Fault, PAGE_SIZE, PageId, Pager, PagerOptions, SimDisk, WriteTxn, log_path,
};

use crate::fixture::{Fixture, append, common_value, data_pages, newest_value, set_all};

const NAME: &str = "test.db";

fn sharing() -> PagerOptions {
    PagerOptions {
        create: true,
        share_writes: Some(Duration::ZERO),
        memory_bytes: 16 * PAGE_SIZE,
        ..PagerOptions::default()
    }
}

fn open(disk: &SimDisk, options: &PagerOptions) -> Pager {
    Pager::open_on(Arc::new(disk.clone()), Path::new(NAME), options).unwrap()
}

fn read_only(disk: &SimDisk) -> Pager {
    open(disk, &PagerOptions { read_only: true, ..PagerOptions::default() })
}

/// A sharing writer of a new database, whose pages hold 1 and are in the file.
fn first_writer(disk: &SimDisk, pages: u32) -> Pager {
    let writer = open(disk, &sharing());
    let mut txn = writer.begin().unwrap();
    append(&mut txn, pages, 1);
    txn.commit(Durable).unwrap();
    assert!(writer.checkpoint().unwrap());
    writer
}

/// Changes the whole of every page, which spills if there are many.
fn scribble(txn: &mut WriteTxn, byte: u8) -> orthant_pager::Result<()> {
    for id in data_pages(txn) {
        txn.write(PageId(id))?.body_mut().fill(byte);
    }
    Ok(())
}

fn log_length(disk: &SimDisk) -> usize {
    disk.read_file(&log_path(Path::new(NAME))).unwrap().len()
}

fn after_power_loss(disk: &SimDisk, seed: u64) -> u64 {
    newest_value(&read_only(&disk.moment().power_loss(seed)))
}

#[test]
fn joining_a_sound_log_changes_no_byte() {
    let mut fixture = Fixture::with_pages(60, 0);
    fixture.options = sharing();
    let writer = fixture.open();
    let assert_joins = || {
        let before = fixture.files();
        fixture.open().close().unwrap();
        let joiner = fixture.open();
        drop(joiner.begin().unwrap());
        assert!(fixture.files() == before);
        joiner
    };
    let mut joiners = Vec::new();
    for durability in [Durable, Relaxed] {
        let mut txn = writer.begin().unwrap();
        append(&mut txn, 1, 0);
        txn.commit(durability).unwrap();
        joiners.push(assert_joins());
    }
    scribble(&mut writer.begin().unwrap(), 7).unwrap();
    joiners.push(assert_joins());
}

#[test]
fn beside_an_old_reader_writers_that_come_and_go_log_only_their_commits() {
    for share_writes in [Some(Duration::ZERO), None] {
        let disk = SimDisk::new(0);
        drop(first_writer(&disk, 40));
        let options = PagerOptions { share_writes, ..sharing() };
        let _old = read_only(&disk).snapshot().unwrap();
        let first = open(&disk, &options);
        let mut txn = first.begin().unwrap();
        scribble(&mut txn, 2).unwrap();
        txn.commit(Durable).unwrap();
        let before = first.stats().log_bytes;
        drop(first);
        for _ in 0..10 {
            open(&disk, &options).close().unwrap();
            let writer = open(&disk, &options);
            let mut txn = writer.begin().unwrap();
            append(&mut txn, 1, 2);
            txn.commit(Durable).unwrap();
        }
        // A block for each commit, and one for each frame that attests a commit.
        assert!(open(&disk, &options).stats().log_bytes <= before + 21 * PAGE_SIZE as u64);
    }
}

#[test]
fn a_writer_that_followed_a_rolled_back_transaction_survives_any_cut_of_it() {
    let mut cuts = 0;
    for calls in 0.. {
        let disk = SimDisk::new(calls);
        let survivor = first_writer(&disk, 60);
        set_all(&survivor, 2, Durable);
        let reader = read_only(&disk);
        let crashed = disk.spawn();
        let mut txn = open(&crashed, &sharing()).begin().unwrap();
        scribble(&mut txn, 7).unwrap();
        crashed.kill_after(0);
        drop(txn);
        assert_eq!([&survivor, &reader].map(newest_value), [2, 2]);

        let length = log_length(&disk);
        let doomed = disk.spawn();
        let recovering = open(&doomed, &PagerOptions { checkpoint_bytes: 1, ..sharing() });
        doomed.kill_after(calls);
        let has_finished = recovering.begin().is_ok();
        doomed.kill_after(0);
        cuts += u32::from(log_length(&disk) < length);
        for value in [3, 4] {
            set_all(&survivor, value, Durable);
            assert_eq!([&reader, &read_only(&disk)].map(newest_value), [value; 2], "{calls} calls");
            assert_eq!(after_power_loss(&disk, calls), value, "{calls} calls");
        }
        if has_finished {
            break;
        }
    }
    assert!(cuts > 0);
}

#[test]
fn a_full_disk_costs_a_sharing_writer_its_transaction_and_nothing_else() {
    let disk = SimDisk::new(0);
    let failing = first_writer(&disk, 60);
    let other = open(&disk, &sharing());
    set_all(&other, 2, Durable);
    let length = log_length(&disk);
    disk.set_fault(Some(Fault::FullAt(length as u64 + (100 << 10))));
    let mut txn = failing.begin().unwrap();
    let outcome = scribble(&mut txn, 7).and_then(|()| txn.commit(Durable));
    assert!(outcome.unwrap_err().to_string().contains("no storage space"));
    assert!(log_length(&disk) <= length + (64 << 10), "the space did not come back");

    disk.set_fault(None);
    for (value, writer) in (3..).zip([&other, &open(&disk, &sharing()), &failing]) {
        assert_eq!(newest_value(&failing), value - 1);
        set_all(writer, value, Durable);
        assert_eq!(after_power_loss(&disk, value), value);
    }
    failing.close().unwrap();
}

#[test]
fn a_checkpoint_that_finds_the_disk_full_is_tried_again_without_growing_the_log() {
    let disk = SimDisk::new(0);
    let options = PagerOptions { memory_bytes: 1 << 20, ..sharing() };
    let writer = open(&disk, &options);
    let mut txn = writer.begin().unwrap();
    append(&mut txn, 100, 1);
    txn.commit(Durable).unwrap();
    // The images fit, but the file cannot grow to hold all pages.
    disk.set_fault(Some(Fault::FullAt(90 * PAGE_SIZE as u64)));
    assert!(writer.checkpoint().is_err());
    let length = log_length(&disk);
    for _ in 0..20 {
        assert!(matches!(writer.checkpoint(), Err(Error::Io { .. })));
    }
    assert!(log_length(&disk) <= length);
    disk.set_fault(None);
    assert!(writer.checkpoint().unwrap());
    assert_eq!(after_power_loss(&disk, 0), 1);
}

/// The disk, a writer whose commit has failed at this call, and one that was open meanwhile.
/// `None` unless the call was the commit's sync.
fn fail_sync(seed: u64, call: u64) -> Option<(SimDisk, Pager, Pager)> {
    let disk = SimDisk::new(seed);
    let failing = first_writer(&disk, 3);
    let witness = open(&disk, &sharing());
    set_all(&witness, 2, Relaxed);
    let mut txn = failing.begin().unwrap();
    scribble(&mut txn, 0).unwrap();
    disk.set_fault(Some(Fault::FailOnce(call)));
    let is_unknown = matches!(txn.commit(Durable), Err(Error::CommitUnknown(_)));
    let is_of_sync = disk.first_failure() == Some(Call::Sync);
    disk.set_fault(None);
    (is_unknown && is_of_sync).then_some((disk, failing, witness))
}

#[test]
fn after_a_failed_sync_the_others_write_on_and_rely_on_nothing_that_it_lost() {
    for (seed, is_newcomer) in (0..40).zip([false, true].into_iter().cycle()) {
        let (disk, failing, witness) = (0..20).find_map(|call| fail_sync(seed, call)).unwrap();
        assert!(matches!(failing.begin(), Err(Error::Poisoned { .. })));
        let writer = if is_newcomer { open(&disk, &sharing()) } else { witness };
        let mut txn = writer.begin().unwrap();
        append(&mut txn, 1, 0);
        txn.commit(Durable).unwrap();
        let found = read_only(&disk.moment().power_loss(seed)).snapshot().unwrap();
        assert_eq!((data_pages(&found).len(), common_value(&found)), (4, 0));
        set_all(&writer, 3, Durable);
        assert_eq!(newest_value(&failing), 3);
    }
}

#[test]
fn a_handle_whose_last_commit_a_failed_sync_has_lost_neither_reads_nor_writes_past_the_others() {
    let mut refusals = 0;
    for (seed, call) in (0..20).flat_map(|seed| (0..8).map(move |call| (seed, call))) {
        let disk = SimDisk::new(seed);
        let idle = first_writer(&disk, 3);
        // A checkpoint would give every handle a fresh start.
        let _old = read_only(&disk).snapshot().unwrap();
        set_all(&idle, 2, Durable);
        let ahead = open(&disk, &sharing());
        set_all(&ahead, 3, Relaxed);
        let failing = open(&disk, &sharing());
        let txn = failing.begin().unwrap();
        disk.set_fault(Some(Fault::FailOnce(call)));
        let _ = txn.commit(Durable);
        let has_sync_failed = disk.first_failure() == Some(Call::Sync);
        disk.set_fault(None);
        if !has_sync_failed {
            continue;
        }
        disk.evict_cache();

        let newcomer = open(&disk, &sharing());
        set_all(&newcomer, 4, Durable);
        set_all(&newcomer, 5, Durable);
        match ahead.snapshot() {
            Ok(snapshot) => assert_eq!(common_value(&snapshot), 5),
            Err(error) => {
                assert!(matches!(error, Error::Poisoned { .. }) && ahead.begin().is_err());
                refusals += 1;
            }
        }
        drop(ahead);
        assert_eq!(newest_value(&read_only(&disk)), 5);
    }
    assert!(refusals > 0);
}

#[test]
fn a_reader_makes_the_commit_of_a_dead_writer_durable_before_it_shows_it() {
    let mut unreturned_commits = 0;
    for (seed, calls) in (0..8).flat_map(|seed| (0..12).map(move |calls| (seed, calls))) {
        let disk = SimDisk::new(seed);
        drop(first_writer(&disk, 3));
        let doomed = disk.spawn();
        let writer = open(&doomed, &PagerOptions::default());
        set_all(&writer, 2, Durable);
        let mut txn = writer.begin().unwrap();
        scribble(&mut txn, 0).unwrap();
        doomed.kill_after(calls);
        let has_returned = txn.commit(Durable).is_ok();
        doomed.kill_after(0);
        let seen = newest_value(&read_only(&disk));
        unreturned_commits += u32::from(seen == 0 && !has_returned);
        for seed in 0..10 {
            assert!(seen != 0 || after_power_loss(&disk, seed) == 0, "{calls} calls");
        }
    }
    assert!(unreturned_commits > 0);
}
