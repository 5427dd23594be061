//! Clustered records against a `BTreeMap`, and what their changes cost in pages.

use fastrand::Rng;
use orthant_pager::{Durability, PageId};

use super::Clustered;
use crate::by_place::branch;
use crate::by_place::bucket::MAX_INLINE_BYTES;
use crate::{BUCKET, MAX_VALUE_BYTES, OVERFLOW};

fn any_length(rng: &mut Rng, axes: usize) -> usize {
    match rng.u8(..20) {
        0..12 => rng.usize(..100),
        12..17 => rng.usize(..1700),
        17..19 => MAX_INLINE_BYTES - 8 * axes - 2 + rng.usize(..5),
        _ => rng.usize(..12_000),
    }
}

#[test]
fn random_edits_equal_a_map() {
    for (axes, ids, places) in [(1, 5, 3), (2, 3000, 1), (2, 3000, 10_000), (32, 2000, 10_000)] {
        let (mut rng, mut it) = (Rng::with_seed(ids + axes as u64), Clustered::new(axes));
        for put_percent in [70, 40, 5, 60, 0] {
            for _ in 0..4000 {
                let (id, x) = (rng.u64(..ids).wrapping_sub(ids / 2), rng.u32(..places));
                let near = it.displaced(id).map_or(x, |old| old.0[0] as u32 + rng.u32(..2));
                match rng.u16(..1000) {
                    0 => {
                        let record =
                            |_| (rng.u64(..ids), (rng.u32(..places), any_length(&mut rng, axes)));
                        it.load(&(0..100).map(record).collect(), 20_000);
                    }
                    1..200 => it.relocate(id, near),
                    200..300 => it.relocate(id, x),
                    _ if rng.u8(..100) < put_percent => it.put(id, x, any_length(&mut rng, axes)),
                    _ => it.remove(id),
                }
                let asked = [id, id ^ 1];
                assert!(
                    it.fetch(&asked, false).unwrap() == asked.map(|id| it.model.get(&id).cloned())
                );
            }
            it.verify();
            it.txn.commit(Durability::Relaxed).unwrap();
            it.txn = it.pager.begin().unwrap();
        }
        it.store.clear(&mut it.txn).unwrap();
        assert!(it.pages().is_empty());
    }
}

#[test]
fn a_loaded_tree_of_any_size_is_sound_and_can_be_emptied() {
    // Two records fill a bucket. The sizes lie around those at which a branch, or a level, is added.
    let fanout = branch::capacity(32) as u64;
    for buckets in
        (0..3).chain(fanout - 1..fanout + 4).chain(fanout * fanout - 1..fanout * (fanout + 2) + 4)
    {
        let mut it = Clustered::new(32);
        it.load(&(0..2 * buckets).map(|id| (id, (id as u32 * 7 % 500, 1700))).collect(), 1 << 16);
        it.verify();
        assert_eq!(
            it.pages().iter().filter(|page| page.1.kind() == BUCKET).count() as u64,
            buckets
        );
        (0..2 * buckets).for_each(|id| it.remove(id));
        assert!(it.pages().is_empty());
    }
}

#[test]
fn many_records_are_removed_although_merges_give_those_that_drifted_other_anchors() {
    let (mut rng, mut it) = (Rng::with_seed(1), Clustered::new(2));
    for _ in 0..10 {
        it.load(&(0..3000).map(|id| (id, (rng.u32(..10_000), 90))).collect(), 20_000);
        for id in 0..3000 {
            let near = it.displaced(id).map_or(0, |old| old.0[0] as u32 + rng.u32(..60));
            it.relocate(id, near);
        }
        // Some ids come twice, and some have no record.
        it.remove_all(&Vec::from_iter((0..6000).map(|_| rng.u64(..3500))), 20_000);
        it.verify();
    }
}

#[test]
fn the_longest_value_comes_back() {
    let mut it = Clustered::new(1);
    it.put(1, 1, MAX_VALUE_BYTES - 8);
    assert!(it.store.put(&mut it.txn, 2, &vec![0; MAX_VALUE_BYTES + 1]).is_err());
    it.verify();
}

fn changed_pages(it: &mut Clustered, change: impl FnOnce(&mut Clustered)) -> Vec<(PageId, u8)> {
    let before = it.pages();
    change(it);
    let is_old = |id, bytes| before.iter().any(|old| (old.0, *old.1.bytes()) == (id, bytes));
    let changed = it.pages().into_iter().filter(|(id, page)| !is_old(*id, *page.bytes()));
    changed.map(|(id, page)| (id, page.kind().0)).collect()
}

#[test]
fn a_short_move_changes_one_page_and_no_move_rewrites_a_chain() {
    let mut it = Clustered::new(2);
    it.load(
        &(0..500).map(|id| (id, (id as u32 * 10, if id == 7 { 20_000 } else { 90 }))).collect(),
        1 << 20,
    );
    let changed = changed_pages(&mut it, |it| it.relocate(7, 71));
    assert!(matches!(changed[..], [(_, kind)] if kind == BUCKET.0));
    let changed = changed_pages(&mut it, |it| it.relocate(7, 4000));
    assert!(changed.len() > 2 && changed.iter().all(|page| page.1 != OVERFLOW.0));
    it.verify();
}
