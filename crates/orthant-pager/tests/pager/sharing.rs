//! Several handles on one real file. They share only what processes would.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{Error, PageId, Pager, PagerOptions, SimDisk};

use crate::fixture::{Fixture, append, common_value, get, newest_value, set, set_all, simulated};

const MOMENT: Duration = Duration::from_millis(5);

#[test]
fn a_reader_keeps_up_through_commits_checkpoints_and_other_writers() {
    let fixture = Fixture::with_pages(3, 0);
    let reader = fixture.open_read_only().unwrap();
    for value in (1..30).step_by(3) {
        let writer = fixture.open();
        set_all(&writer, value, Durable);
        assert_eq!(newest_value(&reader), value);
        assert!(writer.checkpoint().unwrap());
        set_all(&writer, value + 1, Relaxed);
        let held = reader.snapshot().unwrap();
        set_all(&writer, value + 2, Relaxed);
        assert!(!writer.checkpoint_within(MOMENT).unwrap());
        assert_eq!((common_value(&held), newest_value(&reader)), (value + 1, value + 2));
    }
    drop(reader);
    fixture.open().close().unwrap();
    assert!(!fixture.log().exists());
}

#[test]
fn writers_that_share_take_turns_and_give_up_in_time() {
    let mut fixture = Fixture::with_pages(3, 0);
    let sole = fixture.options.clone();
    fixture.options.share_writes = Some(MOMENT);
    let writers = [fixture.open(), fixture.open()];
    assert!(matches!(Pager::open(&fixture.path, &sole), Err(Error::Locked { .. })));
    for value in 1..10 {
        let [one, other] = [&writers[value % 2], &writers[1 - value % 2]];
        let txn = one.begin().unwrap();
        assert_eq!(common_value(&txn), value as u64 - 1);
        assert!(matches!(other.begin(), Err(Error::Busy { timeout: MOMENT, .. })));
        assert!(matches!(other.checkpoint(), Err(Error::Busy { .. })));
        drop(txn);
        set_all(one, value as u64, Relaxed);
    }
}

#[test]
fn a_thread_gives_up_waiting_for_another() {
    let fixture = Fixture::with_pages(1, 0);
    let pager = fixture.open();
    let txn = pager.begin().unwrap();
    assert!(matches!(pager.begin_within(MOMENT), Err(Error::Busy { .. })));
    assert!(matches!(pager.checkpoint_within(MOMENT), Err(Error::Busy { .. })));
    drop(txn);
    pager.begin_within(Duration::ZERO).unwrap();
}

#[test]
fn commits_that_wait_together_share_a_sync_and_are_hidden_until_then() {
    let (disk, pager) = simulated(1 << 20);
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 1, 0);
    txn.commit(Durable).unwrap();
    let options = PagerOptions { read_only: true, ..Default::default() };
    let reader = Pager::open_on(Arc::new(disk.spawn()), Path::new("test.db"), &options).unwrap();
    let syncs = disk.syncs();
    let submit = |_| {
        let mut txn = pager.begin().unwrap();
        let value = get(&txn, PageId::FIRST_DATA).unwrap();
        set(&mut txn, PageId::FIRST_DATA, value + 1);
        txn.submit(Durable).unwrap()
    };
    let group: Vec<_> = (0..16).map(submit).collect();
    assert_eq!([&pager, &reader].map(newest_value), [0, 0]);
    group.into_iter().for_each(|commit| commit.wait().unwrap());
    assert_eq!([&pager, &reader].map(newest_value), [16, 16]);
    assert_eq!(disk.syncs() - syncs, 1);
}

#[test]
fn closing_during_a_write_transaction_syncs_relaxed_commits() {
    let (disk, pager) = simulated(1 << 20);
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 3, 7);
    txn.commit(Relaxed).unwrap();
    let _open = pager.begin().unwrap();
    pager.close().unwrap();
    for seed in 0..20 {
        let disk = Arc::new(disk.moment().power_loss(seed));
        let pager = Pager::open_on(disk, Path::new("test.db"), &PagerOptions::default()).unwrap();
        assert_eq!(newest_value(&pager), 7);
    }
}

#[test]
fn the_others_agree_wherever_a_checkpoint_is_killed() {
    let options = PagerOptions { create: true, share_writes: Some(MOMENT), ..Default::default() };
    let open =
        |disk: SimDisk| Pager::open_on(Arc::new(disk), Path::new("test.db"), &options).unwrap();
    // The slots change places with each checkpoint.
    for earlier_checkpoints in 0..4 {
        for calls in 0.. {
            let disk = SimDisk::new(calls);
            let doomed = disk.spawn();
            let (survivor, victim) = (open(disk.spawn()), open(doomed.clone()));
            let mut txn = survivor.begin().unwrap();
            append(&mut txn, 3, 0);
            txn.commit(Durable).unwrap();
            for _ in 0..earlier_checkpoints {
                survivor.checkpoint().unwrap();
                set_all(&survivor, 1, Durable);
            }
            doomed.kill_after(calls);
            let has_finished = victim.checkpoint().is_ok();
            doomed.kill_after(0);
            set_all(&survivor, 2, Durable);
            assert_eq!(
                newest_value(&open(disk.moment().power_loss(calls))),
                2,
                "after {calls} calls"
            );
            if has_finished {
                break;
            }
        }
    }
}
