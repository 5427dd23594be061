use orthant_pager::Durability::Relaxed;
use orthant_pager::{PAGE_SIZE, PageId, PageKind, PageSource};

use crate::fixture::{
    Fixture, append, common_value, data_pages, newest_value, set, set_all, simulated,
};

const BUDGET_BYTES: usize = 32 * PAGE_SIZE;

fn small_budget(pages: u32, mapped: bool) -> Fixture {
    let mut fixture = Fixture::with_pages(pages, 1);
    (fixture.options.memory_bytes, fixture.options.mapped) = (BUDGET_BYTES, mapped);
    fixture
}

#[test]
fn a_transaction_larger_than_the_budget_commits_or_rolls_back_whole() {
    for (mapped, commits) in [(true, true), (true, false), (false, true), (false, false)] {
        let fixture = small_budget(200, mapped);
        let pager = fixture.open();
        let mut txn = pager.begin().unwrap();
        append(&mut txn, 200, 1);
        for value in 2..5 {
            for page in data_pages(&txn) {
                set(&mut txn, PageId(page), value);
                assert!(pager.stats().frame_bytes <= BUDGET_BYTES);
            }
            assert_eq!((common_value(&txn), newest_value(&pager)), (value, 1));
        }
        let (value, pages) = if commits { (4, 402) } else { (1, 202) };
        if commits {
            txn.commit(Relaxed).unwrap()
        } else {
            drop(txn)
        }
        assert_eq!(newest_value(&pager), value);
        assert_eq!(newest_value(&fixture.copy().open()), value);
        pager.close().unwrap();
        // Windows cannot shorten a file while it is mapped.
        if !(cfg!(windows) && mapped) {
            assert_eq!(fixture.path.metadata().unwrap().len(), pages * PAGE_SIZE as u64);
        }
    }
}

#[test]
fn resident_pages_outlast_a_scan_but_not_the_budget() {
    for resident in [8, 100] {
        let (disk, pager) = simulated(BUDGET_BYTES);
        let mut txn = pager.begin().unwrap();
        append(&mut txn, 200, 1);
        let mut pages = data_pages(&txn).take(resident).map(PageId);
        pages.clone().for_each(|id| txn.write(id).unwrap().set_kind(PageKind(128)));
        txn.commit(Relaxed).unwrap();
        pager.checkpoint().unwrap();

        let snapshot = pager.snapshot().unwrap();
        common_value(&snapshot);
        let calls = disk.calls();
        assert!(pages.all(|id| snapshot.page(id).is_ok()));
        assert_eq!(disk.calls() == calls, resident == 8);
        assert!(pager.stats().frame_bytes <= BUDGET_BYTES);
    }
}

#[test]
fn long_lived_readers_do_not_push_memory_past_the_budget() {
    for mapped in [true, false] {
        let fixture = small_budget(10, mapped);
        let pager = fixture.open();
        let mut readers = Vec::new();
        // More rounds than the longest chain of records that a page may have.
        for value in 1..250 {
            readers.push((pager.snapshot().unwrap(), value));
            set_all(&pager, value + 1, Relaxed);
            assert!(pager.stats().frame_bytes <= BUDGET_BYTES);
        }
        assert_eq!(pager.stats().oldest_reader_age, 249);
        for (reader, value) in &readers {
            assert_eq!(common_value(reader), *value);
            assert!(pager.stats().frame_bytes <= BUDGET_BYTES);
        }
    }
}
