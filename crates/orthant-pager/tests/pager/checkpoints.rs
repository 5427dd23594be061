//! When a checkpoint comes, and what it costs to put it off.

use orthant_pager::Durability::{self, Durable, Relaxed};
use orthant_pager::{PAGE_SIZE, PageId};

use crate::fixture::{Fixture, append, get, set, simulated};

/// The commits, of so many pages each, that come before the first checkpoint.
fn commits_until_checkpoint(pages: u32, durability: Durability) -> u32 {
    let mut fixture = Fixture::with_pages(2100, 0);
    // Room for 512 commits, and an early checkpoint from 128 pages on.
    fixture.options.checkpoint_bytes = 512 * PAGE_SIZE as u64;
    let pager = fixture.open();
    let is_last = |&commit: &u32| {
        let mut txn = pager.begin().unwrap();
        (0..pages).for_each(|page| {
            set(&mut txn, PageId(2 + (commit * pages + page) % 2100), commit.into())
        });
        txn.commit(durability).unwrap();
        pager.stats().log_bytes == 0
    };
    (1..).find(is_last).unwrap()
}

#[test]
fn only_small_durable_commits_checkpoint_before_the_log_is_long() {
    assert_eq!(commits_until_checkpoint(1, Durable), 128);
    assert_eq!(commits_until_checkpoint(4, Durable), 64);
    assert_eq!(commits_until_checkpoint(40, Durable), 512);
    assert_eq!(commits_until_checkpoint(1, Relaxed), 512);
}

#[test]
fn a_page_that_is_spilled_again_and_again_stays_cheap_to_read() {
    let (disk, pager) = simulated(0);
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 100, 0);
    txn.commit(Durable).unwrap();
    let mut txn = pager.begin().unwrap();
    let mut dearest = 0;
    for round in 1..=90 {
        (2..102).for_each(|page| set(&mut txn, PageId(page), round));
        let before = disk.calls();
        assert_eq!(get(&txn, PageId(30)).unwrap(), round);
        dearest = dearest.max(disk.calls() - before);
    }
    assert!((2..=13).contains(&dearest), "{dearest} reads");
}
