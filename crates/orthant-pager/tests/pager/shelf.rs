//! Scattered changes to more pages than there are frames, which a transaction keeps as deltas.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant_pager::Durability::Relaxed;
use orthant_pager::{BODY_SIZE, Owner, PAGE_SIZE, PageId, PageSource, WriteTxn};

use crate::fixture::{Fixture, KIND, common_value, data_pages, newest_value, set, set_all};

const BUDGET_BYTES: usize = 64 * PAGE_SIZE;

type Model = BTreeMap<PageId, [u8; BODY_SIZE]>;

fn small_budget(pages: u32) -> Fixture {
    let mut fixture = Fixture::with_pages(pages, 0);
    fixture.options.memory_bytes = BUDGET_BYTES;
    fixture
}

#[test]
fn a_page_gathers_its_changes_before_it_is_written() {
    let log_bytes = |mapped| {
        let mut fixture = small_budget(300);
        fixture.options.mapped = mapped;
        let pager = fixture.open();
        let mut txn = pager.begin().unwrap();
        for value in 1..=20 {
            data_pages(&txn).for_each(|page| set(&mut txn, PageId(page), value));
        }
        assert_eq!(common_value(&txn), 20);
        // An old reader keeps the checkpoint away.
        let _reader = pager.snapshot().unwrap();
        txn.commit(Relaxed).unwrap();
        assert_eq!(newest_value(&pager), 20);
        pager.stats().log_bytes
    };
    // Without a map a base costs a read, so nothing is shelved.
    assert!(log_bytes(true) * 4 < log_bytes(false));
}

#[test]
fn a_commit_takes_a_shelf_of_any_size() {
    for pages in 50..80 {
        let fixture = small_budget(pages);
        let pager = fixture.open();
        set_all(&pager, 1, Relaxed);
        assert_eq!(newest_value(&pager), 1);
    }
}

fn assert_holds(source: &impl PageSource, model: &Model) {
    for (&id, body) in model {
        assert!(source.page(id).unwrap().body() == body, "page {id}");
    }
}

/// Mostly a small change to any page; sometimes a large one, a new page, a freed one or a look.
fn step(txn: &mut WriteTxn, model: &mut Model, rng: &mut Rng) {
    let id = PageId(rng.u32(data_pages(txn)));
    let Some(body) = model.get_mut(&id) else { return };
    match rng.u8(..40) {
        0 | 1 => drop(model.insert(txn.allocate(KIND, Owner(1)).unwrap(), [0; BODY_SIZE])),
        2 => drop(model.remove(&id).map(|_| txn.free(id).unwrap())),
        3..8 => {
            let (held, before) = (txn.changed(id).unwrap(), *body);
            txn.write(id).unwrap().body_mut()[0] = before[0].wrapping_add(1);
            body[0] = before[0].wrapping_add(1);
            assert!(held.unwrap_or_else(|| txn.base().page(id).unwrap()).body() == &before);
        }
        choice => {
            assert!(txn.page(id).unwrap().body() == body, "page {id}");
            let length = if choice == 8 { 2000 } else { rng.usize(1..60) };
            let start = rng.usize(..BODY_SIZE - length);
            rng.fill(&mut body[start..][..length]);
            *txn.write(id).unwrap().body_mut() = *body;
        }
    }
}

#[test]
fn shelved_pages_commit_and_roll_back_like_any_others() {
    for seed in 0..4 {
        let (fixture, mut rng) = (small_budget(400), Rng::with_seed(seed));
        let pager = fixture.open();
        let pages = data_pages(&pager.snapshot().unwrap());
        let mut committed: Model = pages.map(|page| (PageId(page), [0; BODY_SIZE])).collect();
        for round in 0..6 {
            let (mut txn, mut model) = (pager.begin().unwrap(), committed.clone());
            for _ in 0..rng.usize(200..8000) {
                step(&mut txn, &mut model, &mut rng);
                assert!(pager.stats().frame_bytes <= BUDGET_BYTES);
            }
            assert_holds(&txn, &model);
            assert_holds(&pager.snapshot().unwrap(), &committed);
            if round % 3 == 1 {
                drop(txn);
            } else {
                let _reader = rng.bool().then(|| pager.snapshot().unwrap());
                txn.commit(Relaxed).unwrap();
                committed = model;
            }
            assert_holds(&pager.snapshot().unwrap(), &committed);
            assert_holds(&fixture.copy().open().snapshot().unwrap(), &committed);
        }
    }
}
