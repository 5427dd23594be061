//! How full the pages are, when they come back, and how much an edit changes.

use orthant_pager::BODY_SIZE;

use super::{Fixture, OWNER, value};
use crate::{RecordBuilder, describe};

fn fill_percent(fixture: &Fixture) -> usize {
    let pages = fixture.pages();
    let used = pages.iter().map(|(_, page)| describe(page).unwrap().unwrap().used_bytes);
    100 * used.sum::<usize>() / (pages.len() * BODY_SIZE)
}

fn ascending(count: u64) -> Fixture {
    let mut fixture = Fixture::new();
    (0..count).for_each(|key| fixture.insert(key * 2, 24));
    fixture
}

fn built(records: impl IntoIterator<Item = (u64, usize)>) -> Fixture {
    let (mut fixture, mut builder) = (Fixture::new(), RecordBuilder::new(OWNER));
    for (key, len) in records {
        builder.push(&mut fixture.txn, key, &value(key, len)).unwrap();
        fixture.model.insert(key, value(key, len));
    }
    fixture.tree = builder.finish();
    fixture.verify();
    fixture
}

#[test]
fn ascending_keys_fill_their_pages() {
    assert!(fill_percent(&ascending(40_000)) >= 98);
    assert!(fill_percent(&built((0..40_000).map(|key| (key, 24)))) >= 98);
}

#[test]
fn descending_keys_after_a_full_leaf_do_not_get_a_page_each() {
    let mut fixture = ascending(113);
    (1000..9000).rev().for_each(|key| fixture.insert(key, 24));
    assert!(fill_percent(&fixture) >= 45);
}

#[test]
fn a_built_tree_of_any_size_can_be_emptied() {
    // Two records fill a leaf, so the root branch first splits at 509.
    for count in (0..6).chain(506..514) {
        let mut fixture = built((0..count).map(|key| (key, 2000)));
        (0..count).rev().for_each(|key| fixture.remove(key));
        assert!(fixture.pages().is_empty());
    }
}

#[test]
fn the_builder_takes_long_repeated_and_unordered_records() {
    built([(5, 10), (6, 9000), (6, 3), (2, 2000), (3, 2000), (4, 2000), (7, 1), (7, 5000)]);
}

#[test]
fn removing_or_shrinking_records_gives_pages_back() {
    let mut fixture = ascending(20_000);
    (0..20_000).filter(|key| key % 20 != 0).for_each(|key| fixture.remove(key * 2));
    assert!(fill_percent(&fixture) >= 25);

    let mut fixture = built((0..1000).map(|key| (key, 1000)));
    (0..1000).for_each(|key| fixture.insert(key, 8));
    fixture.verify();
    assert!(fill_percent(&fixture) >= 25);
}

#[test]
fn clearing_frees_every_page() {
    let mut fixture = built((0..900).map(|key| (key, 1500 + key as usize * 7)));
    fixture.tree.clear(&mut fixture.txn).unwrap();
    assert_eq!((fixture.tree.root, fixture.pages().len()), (None, 0));
}

#[test]
fn an_edit_leaves_most_of_its_leaf_alone() {
    let mut fixture = ascending(100);
    let mut changed_bytes = |edit: fn(&mut Fixture)| {
        let before = fixture.pages().remove(0).1;
        edit(&mut fixture);
        let after = fixture.pages().remove(0).1;
        before.body().iter().zip(after.body()).filter(|(old, new)| old != new).count()
    };
    assert!(changed_bytes(|fixture| fixture.insert(1, 24)) < 250);
    assert!(changed_bytes(|fixture| fixture.remove(0)) < 250);
}
