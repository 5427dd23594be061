//! Pages that hold the wrong bytes under a good checksum.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant_pager::{BODY_SIZE, Durability, Owner, Page, PageId, PageKind, PageSource};

use super::Fixture;
use crate::by_id::node::{Cell, Content, Node};
use crate::{BRANCH, LEAF, OVERFLOW, describe, scavenge};

/// A branch over several leaves, with a three-page value at every 50th key.
fn sample() -> Fixture {
    let mut fixture = Fixture::new();
    (0..200).for_each(|key| fixture.insert(key * 3, if key % 50 == 9 { 9000 } else { 100 }));
    fixture
}

fn nth(fixture: &Fixture, kind: PageKind, index: usize) -> (PageId, Page) {
    fixture.pages().into_iter().filter(|(_, page)| page.kind() == kind).nth(index).unwrap()
}

/// Damages the second page of a kind (the only branch), and expects `check` to say `complaint`.
fn plant(kind: PageKind, complaint: &str, damage: impl Fn(&mut Page)) {
    let mut fixture = sample();
    let (id, _) = nth(&fixture, kind, usize::from(kind != BRANCH));
    damage(fixture.txn.write(id).unwrap());
    let problems = format!("{:?}", fixture.audit().0.problems());
    assert!(problems.contains(complaint), "expected {complaint:?} in {problems}");
}

fn rewrite(edit: impl Fn(&mut Vec<Cell<'_>>)) -> impl Fn(&mut Page) {
    move |page| {
        let copy = page.clone();
        let node = Node::parse(PageId(0), &copy).unwrap();
        let mut cells = node.cells().unwrap();
        edit(&mut cells);
        Node::fill(PageId(0), page, node.level(), &cells).unwrap();
    }
}

#[test]
fn check_finds_each_planted_fault() {
    plant(LEAF, "out of order", rewrite(|cells| cells.swap(3, 4)));
    plant(LEAF, "out of order", rewrite(|cells| cells[4].key = cells[3].key));
    plant(LEAF, "its parent expects", rewrite(|cells| cells[0].key -= 1));
    plant(LEAF, "too few keys", rewrite(|cells| cells.clear()));
    plant(LEAF, "miscounts", |page| page.body_mut()[7] -= 1);
    plant(LEAF, "impossible", |page| page.body_mut()[3] = 0xff);
    plant(LEAF, "outside its page", |page| page.body_mut()[11] = 0xff);
    plant(LEAF, "overlap", |page| page.body_mut()[BODY_SIZE - 212] += 1);
    plant(LEAF, "not the record node", |page| page.set_kind(OVERFLOW));
    plant(BRANCH, "too few keys", rewrite(|cells| cells.truncate(1)));
    plant(BRANCH, "its parent expects", rewrite(|cells| cells[0].key = 1));
    plant(BRANCH, "its parent expects", rewrite(|cells| cells[2].key += 1));
    plant(BRANCH, "malformed", rewrite(|cells| cells[1].content = Content::Inline(&[1])));
    plant(BRANCH, "wrong level", |page| page.body_mut()[0] = 2);
    plant(OVERFLOW, "not part of the record", |page| page.body_mut()[0] ^= 1);
    plant(OVERFLOW, "not part of the record", |page| page.body_mut()[12] ^= 1);
    plant(OVERFLOW, "not a sound overflow", |page| page.body_mut()[16..20].fill(0));
}

#[test]
fn pages_of_another_owner_are_refused() {
    let mut fixture = sample();
    fixture.tree.owner = Owner(8);
    assert_eq!(fixture.audit().0.problems().len(), 1);
    assert!(fixture.get(0).is_err());
}

#[test]
fn a_wrong_pointer_is_an_error_and_never_a_missing_record() {
    let mut fixture = sample();
    let (root, branch) = nth(&fixture, BRANCH, 0);
    let right = nth(&fixture, LEAF, 1).0;
    for wrong in (0..=fixture.txn.page_count()).map(PageId).filter(|&id| id != right) {
        let page = fixture.txn.write(root).unwrap();
        page.clone_from(&branch);
        rewrite(|cells| cells[1].content = Content::child(wrong))(page);

        assert!(!fixture.audit().0.problems().is_empty());
        for (key, value) in &fixture.model {
            let found = fixture.get(*key);
            assert!(found.is_err() || found.unwrap().as_ref() == Some(value));
        }
        assert!(fixture.tree.iter_from(&fixture.txn, 0).last().unwrap().is_err());
    }
}

#[test]
fn mutated_pages_never_panic_or_loop() {
    let fixture = sample();
    let pages = fixture.pages();
    fixture.txn.commit(Durability::Relaxed).unwrap();
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let (mut txn, mut tree) = (fixture.pager.begin().unwrap(), fixture.tree);
        let id = pages[rng.usize(..pages.len())].0;
        let page = txn.write(id).unwrap();
        for _ in 0..rng.usize(1..4) {
            // Headers, slots and a branch's cells lie at the two ends.
            let places = [0..20, 0..90, BODY_SIZE - 110..BODY_SIZE, 0..BODY_SIZE];
            let byte = &mut page.body_mut()[rng.usize(places[seed as usize % 4].clone())];
            *byte = [rng.u8(..), rng.u8(..24), *byte ^ (1 << rng.u8(..8))][rng.usize(..3)];
        }
        let page = page.clone();
        drop((describe(&page), scavenge(&txn, id, &page), tree.last_key(&txn)));

        let mut audit = orthant_pager::audit::Audit::new(txn.page_count());
        let count = tree.check(&txn, &mut audit);
        let records: Vec<_> = tree.iter_from(&txn, 0).take(5000).collect();
        assert!(records.len() < 5000, "seed {seed}");
        let mut errors = records.iter().filter(|record| record.is_err()).count();
        let start = rng.u64(..500);
        for key in start..start + 100 {
            let edit = match seed % 3 {
                0 => tree.insert(&mut txn, key, &[1; 300]),
                _ => tree.remove(&mut txn, key).map(drop),
            };
            errors += usize::from(edit.is_err());
        }
        errors += usize::from(tree.clear(&mut txn).is_err());
        if audit.problems().is_empty() {
            assert_eq!((errors, records.len() as u64), (0, count), "check passed seed {seed}");
        }
    }
}

#[test]
fn scavenging_needs_no_branch_and_a_long_value_no_leaf() {
    let fixture = sample();
    let whole_records = |kinds: &[PageKind]| -> BTreeMap<_, _> {
        let pages = fixture.pages().into_iter().filter(|(_, page)| kinds.contains(&page.kind()));
        let remnants = pages.flat_map(|(id, page)| scavenge(&fixture.txn, id, &page).unwrap());
        remnants.filter(|found| found.is_whole).map(|found| (found.key, found.value)).collect()
    };
    assert_eq!(whole_records(&[LEAF, OVERFLOW]), fixture.model);
    assert!(whole_records(&[OVERFLOW]).into_keys().eq([27, 177, 327, 477]));
}

#[test]
fn a_prefix_is_read_without_the_rest() {
    let mut fixture = sample();
    let (second_of_chain, _) = nth(&fixture, OVERFLOW, 1);
    fixture.txn.write(second_of_chain).unwrap().body_mut().fill(0);
    let prefix = fixture.prefix(27, 256).unwrap().unwrap();
    assert_eq!(prefix, fixture.model[&27][..256]);
    assert!(fixture.get(27).is_err());
}
