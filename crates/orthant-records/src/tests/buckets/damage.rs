//! Buckets, branches and anchors that hold the wrong bytes under a good checksum.

use fastrand::Rng;
use orthant_pager::{BODY_SIZE, Durability, Page, PageId, PageKind};

use super::{Clustered, Line};
use crate::by_place::branch::{self, Branch, Link};
use crate::by_place::bucket::{Bucket, Row};
use crate::{BUCKET, BUCKET_BRANCH, LEAF, describe, scavenge};

/// A branch over several buckets, with a three-page payload at every 50th id.
fn sample() -> Clustered {
    let mut it = Clustered::new(2);
    (0..200).for_each(|id| {
        it.put(id, id as u32 * 37 % 200 * 10, if id % 50 == 9 { 9000 } else { 100 })
    });
    it
}

fn nth(it: &Clustered, kind: PageKind, index: usize) -> (PageId, Page) {
    it.pages().into_iter().filter(|(_, page)| page.kind() == kind).nth(index).unwrap()
}

fn assert_says(it: &Clustered, complaint: &str) {
    let problems = format!("{:?}", it.audit().0.problems());
    assert!(problems.contains(complaint), "expected {complaint:?} in {problems}");
}

/// Damages the second bucket or the only branch, and expects `check` to say `complaint`.
fn plant(kind: PageKind, complaint: &str, damage: impl Fn(&mut Page)) {
    let mut it = sample();
    let (id, _) = nth(&it, kind, usize::from(kind == BUCKET));
    damage(it.txn.write(id).unwrap());
    assert_says(&it, complaint);
}

fn rows(edit: impl Fn(&mut Vec<Row<'_>>)) -> impl Fn(&mut Page) {
    move |page| {
        let copy = Bucket::parse(PageId(0), Box::new(page.clone())).unwrap();
        let mut rows = copy.rows().unwrap();
        edit(&mut rows);
        Bucket::fill(PageId(0), page, 2, &rows).unwrap();
    }
}

fn links(edit: impl Fn(&mut Vec<Link>)) -> impl Fn(&mut Page) {
    move |page| {
        let mut links = Branch::parse(PageId(0), &*page).unwrap().links();
        edit(&mut links);
        branch::fill(page, 1, &Line(2), &links);
    }
}

#[test]
fn check_finds_each_planted_fault() {
    plant(BUCKET, "out of order", rows(|rows| rows[4].id = rows[3].id));
    plant(BUCKET, "its parent expects", rows(|rows| rows[5].bytes = &[0x7f; 16]));
    plant(BUCKET, "too few keys", rows(|rows| rows.clear()));
    plant(BUCKET, "outside its page", rows(|rows| rows[5].bytes = &[0; 15]));
    plant(BUCKET, "at its anchor", rows(|rows| rows.truncate(5)));
    plant(BUCKET, "anchors 200 of 201", rows(|rows| rows.push(Row { id: 999, ..rows[0] })));
    plant(BUCKET, "dimensions", |page| page.body_mut()[0] = 3);
    plant(BUCKET, "impossible", |page| page.body_mut()[3] = 0xff);
    plant(BUCKET, "miscounts", |page| page.body_mut()[7] -= 1);
    plant(BUCKET, "overlap", |page| page.body_mut().copy_within(16..20, 28));
    plant(BUCKET, "not the bucket", |page| page.set_kind(LEAF));
    plant(BUCKET_BRANCH, "too few keys", links(|links| links.truncate(1)));
    plant(BUCKET_BRANCH, "out of order", links(|links| links.swap(2, 3)));
    plant(BUCKET_BRANCH, "owned twice", links(|links| links[2].child = links[1].child));
    plant(BUCKET_BRANCH, "wrong level", |page| page.body_mut()[0] = 2);
    plant(BUCKET_BRANCH, "abbreviations", |page| page.body_mut()[24] ^= 1);
}

#[test]
fn check_finds_an_anchor_that_is_wrong_or_a_drift_that_is_not_marked() {
    for (x, complaint) in [(1990, "anchors id 0 where"), (1, "lacks record 0")] {
        let mut it = sample();
        let anchor = it.point(x);
        it.store.ids.insert(&mut it.txn, 0, &anchor).unwrap();
        assert_says(&it, complaint);
    }
    let mut it = sample();
    it.store.ids.insert(&mut it.txn, 0, &[0; 17]).unwrap();
    assert_says(&it, "wrong length");
}

#[test]
fn a_wrong_pointer_is_an_error_and_never_a_missing_record() {
    let mut it = sample();
    let (root, branch) = nth(&it, BUCKET_BRANCH, 0);
    let right = Branch::parse(root, &branch).unwrap().child(1);
    for wrong in (0..it.pages().len() as u32 + 3).map(PageId).filter(|&id| id != right) {
        let page = it.txn.write(root).unwrap();
        page.clone_from(&branch);
        links(|links| links[1].child = wrong)(page);

        assert!(!it.audit().0.problems().is_empty() && it.scan().is_err());
        for (id, value) in &it.model {
            for found in [true, false].map(|by_place| it.fetch(&[*id], by_place)) {
                assert!(found.is_err() || found.unwrap() == [Some(value.clone())]);
            }
        }
    }
}

#[test]
fn mutated_pages_never_panic_or_loop() {
    let mut it = sample();
    let (pages, store) = (it.pages(), it.store.clone());
    it.txn.commit(Durability::Relaxed).unwrap();
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        (it.txn, it.store) = (it.pager.begin().unwrap(), store.clone());
        let id = pages[rng.usize(..pages.len())].0;
        let page = it.txn.write(id).unwrap();
        for _ in 0..rng.usize(1..4) {
            let places = [0..8, 0..90, 0..400, 0..BODY_SIZE];
            let byte = &mut page.body_mut()[rng.usize(places[seed as usize % 4].clone())];
            *byte = [rng.u8(..), rng.u8(..24), *byte ^ (1 << rng.u8(..8))][rng.usize(..3)];
        }
        let page = page.clone();
        drop((describe(&page), scavenge(&it.txn, id, &page)));

        let (audit, count) = it.audit();
        let (scan, ids) = (it.scan(), Vec::from_iter(0..100));
        let mut errors = usize::from(scan.is_err()) + usize::from(it.fetch(&ids, false).is_err());
        drop(it.fetch(&ids, true));
        for id in 0..150 {
            let value = [it.point(rng.u32(..2000)), vec![1; 300]].concat();
            let edit = match seed % 3 {
                0 => it.store.put(&mut it.txn, id, &value),
                1 => it.store.relocate(&mut it.txn, id, &value[..16]),
                _ => it.store.remove(&mut it.txn, id),
            };
            errors += usize::from(edit.is_err());
        }
        errors += usize::from(it.store.clear(&mut it.txn).is_err());
        if audit.problems().is_empty() {
            assert_eq!(
                (errors, scan.unwrap().len() as u64),
                (0, count),
                "check passed seed {seed}"
            );
        }
        drop(it.txn);
    }
}
