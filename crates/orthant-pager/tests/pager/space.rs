//! How much of the disk the file and its log take, and what happens when there is no more.

use std::collections::VecDeque;
use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed as Any};
use std::time::{Duration, Instant};

use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{Fault, PAGE_SIZE, PageId, Pager, PagerOptions, log_path};

use crate::fixture::{
    Fixture, append, common_value, data_pages, get, newest_value, set, set_all, simulated,
};

fn free(pager: &Pager, is_freed: impl Fn(u32) -> bool) {
    let mut txn = pager.begin().unwrap();
    data_pages(&txn)
        .filter(|&page| is_freed(page))
        .for_each(|page| txn.free(PageId(page)).unwrap());
    txn.commit(Durable).unwrap();
}

fn pages_of(path: &Path) -> u64 {
    fs::metadata(path).unwrap().len() / PAGE_SIZE as u64
}

#[test]
fn recovery_gives_back_a_failed_batch_before_it_needs_any_space() {
    let (disk, pager) = simulated(0);
    let path = Path::new("test.db");
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 10, 1);
    txn.commit(Durable).unwrap();
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 500, 2);
    let disk = disk.moment().kill(0);
    let used = || [path, &log_path(path)].map(|path| disk.read_file(path).unwrap().len() as u64);
    assert!(used()[0] > 400 * PAGE_SIZE as u64);
    disk.set_fault(Some(Fault::FullAtTotal(used().iter().sum())));
    let pager = Pager::open_on(Arc::new(disk.clone()), path, &PagerOptions::default()).unwrap();
    assert_eq!(newest_value(&pager), 1);
    set_all(&pager, 3, Durable);
    pager.close().unwrap();
}

#[test]
fn a_commit_that_fits_does_without_the_zeros_ahead_of_it() {
    let (disk, pager) = simulated(1 << 20);
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 1, 0);
    txn.commit(Durable).unwrap();
    disk.set_fault(Some(Fault::FullAt(21 * PAGE_SIZE as u64)));
    (1..20).for_each(|value| set_all(&pager, value, Durable));
    assert!(disk.failed_on_zeros());
    assert_eq!(newest_value(&pager), 19);
}

#[test]
fn a_load_into_free_pages_bypasses_the_log_unless_a_snapshot_needs_them() {
    for (memory_bytes, holds_snapshot) in [(1 << 20, false), (64 << 20, false), (1 << 20, true)] {
        let mut fixture = Fixture::with_pages(2001, 1);
        fixture.options.memory_bytes = memory_bytes;
        let pager = fixture.open();
        let held = holds_snapshot.then(|| pager.snapshot().unwrap());
        free(&pager, |page| page < 2002);
        pager.checkpoint().unwrap();
        let mut txn = pager.begin().unwrap();
        append(&mut txn, 2000, 1);
        for page in data_pages(&txn) {
            txn.write(PageId(page)).unwrap().body_mut()[8..].fill_with(|| fastrand::u8(..));
        }
        txn.commit(Durable).unwrap();
        assert_eq!(pages_of(&fixture.path), 2003);
        match held {
            Some(held) => assert_eq!(held.raw_page(PageId(9)).unwrap().body()[8..40], [0; 32]),
            None => assert!(pages_of(&fixture.log()) < 1000, "{}", pages_of(&fixture.log())),
        }
        assert_eq!(newest_value(&fixture.copy().open()), 1);
    }
}

#[test]
fn a_rollback_gives_back_what_it_spilled() {
    for share_writes in [None, Some(Duration::from_secs(5))] {
        let mut fixture = Fixture::with_pages(1000, 1);
        fixture.options.memory_bytes = 0;
        fixture.options.checkpoint_bytes = 10 * PAGE_SIZE as u64;
        fixture.options.share_writes = share_writes;
        let pager = fixture.open();
        let mut txn = pager.begin().unwrap();
        append(&mut txn, 1000, 2);
        data_pages(&txn).for_each(|page| txn.write(PageId(page)).unwrap().body_mut().fill(7));
        assert!(pages_of(&fixture.path) > 1900 && pages_of(&fixture.log()) > 900);
        drop(txn);
        assert_eq!((pages_of(&fixture.path), pages_of(&fixture.log())), (1002, 40));
        assert_eq!(newest_value(&pager), 1);
    }
}

#[test]
fn a_rollback_spares_the_pages_of_a_commit_that_still_waits_for_its_sync() {
    let mut fixture = Fixture::with_pages(10, 1);
    fixture.options.memory_bytes = 0;
    let pager = fixture.open();
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 200, 1);
    let waiting = txn.submit(Durable).unwrap();
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 200, 2);
    drop(txn);
    waiting.wait().unwrap();
    assert_eq!((pages_of(&fixture.path), newest_value(&fixture.copy().open())), (212, 1));
}

#[test]
fn free_pages_at_the_end_are_given_back() {
    let fixture = Fixture::with_pages(500, 1);
    let pager = fixture.open();
    let held = pager.snapshot().unwrap();
    free(&pager, |page| page >= 100 || page % 10 == 5);
    assert!(!pager.checkpoint().unwrap());
    assert_eq!(common_value(&held), 1);
    drop(held);
    assert!(pager.checkpoint().unwrap());
    assert_eq!((pages_of(&fixture.path), pager.stats().free_pages), (100, 10));

    let mut txn = pager.begin().unwrap();
    append(&mut txn, 20, 1);
    txn.commit(Durable).unwrap();
    pager.close().unwrap();
    assert_eq!((pages_of(&fixture.path), newest_value(&fixture.open())), (110, 1));
}

/// With `ORTHANT_SECONDS=60`, each of the four readers lasts 2 s.
#[test]
fn the_log_levels_off_under_readers_that_overlap() {
    let seconds = std::env::var("ORTHANT_SECONDS").map_or(3, |text| text.parse().unwrap());
    let total = Duration::from_secs(seconds);
    let fixture = Fixture::with_pages(350, 0);
    let (pager, reader, is_over) =
        (fixture.open(), fixture.open_read_only().unwrap(), AtomicBool::new(false));
    let mut peaks = Vec::new();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut snapshots = VecDeque::new();
            for source in [&pager, &reader].iter().cycle().take_while(|_| !is_over.load(Any)) {
                snapshots.push_front(source.snapshot().unwrap());
                snapshots.truncate(4);
                std::thread::sleep(total / 120);
            }
        });
        let (start, mut before) = (Instant::now(), 0);
        while start.elapsed() < total || (peaks.len() < 3 && before < 512 << 20) {
            let mut txn = pager.begin().unwrap();
            let page = PageId(fastrand::u32(data_pages(&txn)));
            let value = get(&txn, page).unwrap();
            set(&mut txn, page, value + 1);
            txn.commit(Relaxed).unwrap();
            let now = pager.stats().log_bytes;
            peaks.extend((now < before).then_some(before >> 20));
            before = now;
        }
        is_over.store(true, Any);
    });
    println!("MiB of log at each checkpoint: {peaks:?}");
    assert!(peaks.len() >= 3 && peaks.iter().all(|&peak| peak < 512));
    assert!(peaks[1..].iter().all(|&peak| peak < 256));
}

#[test]
fn the_log_of_several_writers_levels_off_too() {
    let mut fixture = Fixture::with_pages(2, 0);
    fixture.options.checkpoint_bytes = 1 << 20;
    fixture.options.share_writes = Some(Duration::from_secs(60));
    let reader = fixture.open_read_only().unwrap();
    let is_over = AtomicBool::new(false);
    let write = || {
        let pager = fixture.open();
        let mut checkpoints = 0;
        let mut before = 0;
        while checkpoints < 3 && before < 512 << 20 && !is_over.load(Any) {
            set_all(&pager, 1, Relaxed);
            let now = pager.stats().log_bytes;
            checkpoints += u32::from(now < before);
            before = now;
        }
        is_over.store(true, Any);
        checkpoints
    };
    let checkpoints = std::thread::scope(|scope| {
        let writers = [scope.spawn(write), scope.spawn(write), scope.spawn(write)];
        let mut snapshots = VecDeque::new();
        while !writers.iter().all(|writer| writer.is_finished()) {
            snapshots.push_front(reader.snapshot().unwrap());
            snapshots.truncate(4);
            std::thread::sleep(Duration::from_millis(25));
        }
        writers.map(|writer| writer.join().unwrap())
    });
    assert!(checkpoints.contains(&3), "{checkpoints:?}");
}

#[test]
fn a_reader_that_never_ends_does_not_block_the_writer() {
    let mut fixture = Fixture::with_pages(2, 0);
    fixture.options.checkpoint_bytes = 16 << 10;
    let held = fixture.open_read_only().unwrap().snapshot().unwrap();
    let pager = fixture.open();
    (1..=2000).for_each(|value| set_all(&pager, value, Relaxed));
    assert_eq!((common_value(&held), newest_value(&pager)), (0, 2000));
}
