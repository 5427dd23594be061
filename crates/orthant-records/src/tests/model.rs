//! The tree against a `BTreeMap`.

use fastrand::Rng;
use orthant_pager::Durability;

use super::{Fixture, value};
use crate::MAX_VALUE_BYTES;
use crate::by_id::node::MAX_INLINE_BYTES;
use crate::error::Error;
use crate::overflow::DATA_BYTES;

fn any_length(rng: &mut Rng) -> usize {
    match rng.u8(..10) {
        0..4 => rng.usize(..40),
        4..7 => rng.usize(..MAX_INLINE_BYTES),
        7..9 => rng.usize(MAX_INLINE_BYTES - 2..MAX_INLINE_BYTES + 3),
        _ => rng.usize(..3 * DATA_BYTES),
    }
}

fn compare_reads(fixture: &Fixture, key: u64, len: usize) {
    let Fixture { tree, txn, model, .. } = fixture;
    let prefix = |value: &Vec<u8>| value[..len.min(value.len())].to_vec();
    assert_eq!(fixture.get(key).unwrap().as_ref(), model.get(&key));
    assert_eq!(fixture.prefix(key, len).unwrap(), model.get(&key).map(prefix));
    let expected = model.range(key..).map(|(key, value)| (*key, value.clone())).take(4);
    assert!(tree.iter_from(txn, key).map(Result::unwrap).take(4).eq(expected));
}

#[test]
fn random_edits_equal_a_map() {
    for (seed, keys) in [(1, 4), (2, 60), (3, 4000)] {
        let (mut rng, mut fixture) = (Rng::with_seed(seed), Fixture::new());
        for insert_percent in [90, 50, 10, 70, 2] {
            for _ in 0..4000 {
                // Half the keys lie at each end of the range.
                let key = rng.u64(..keys).wrapping_sub(keys / 2);
                if rng.u8(..100) < insert_percent {
                    fixture.insert(key, any_length(&mut rng));
                } else {
                    fixture.remove(key);
                }
                compare_reads(&fixture, key.wrapping_add(rng.u64(..2)), any_length(&mut rng));
            }
            fixture.verify();
            fixture.txn.commit(Durability::Relaxed).unwrap();
            fixture.txn = fixture.pager.begin().unwrap();
        }
    }
}

#[test]
fn a_deep_tree_empties_in_any_order() {
    let ascending: Vec<u64> = (0..1400).collect();
    let descending = ascending.iter().rev().copied().collect();
    let mut shuffled = ascending.clone();
    Rng::with_seed(4).shuffle(&mut shuffled);
    let orders = [ascending, descending, shuffled];
    for (inserts, removals) in orders.iter().flat_map(|one| orders.iter().map(move |o| (one, o))) {
        let mut fixture = Fixture::new();
        inserts.iter().for_each(|&key| fixture.insert(key, MAX_INLINE_BYTES));
        assert_eq!(fixture.height(), 3);
        for keys in removals.chunks(200) {
            fixture.verify();
            keys.iter().for_each(|&key| fixture.remove(key));
        }
        assert_eq!((fixture.tree.root, fixture.pages().len()), (None, 0));
    }
}

#[test]
fn values_of_every_boundary_length_come_back() {
    let mut fixture = Fixture::new();
    for boundary in [1, MAX_INLINE_BYTES, DATA_BYTES, 2 * DATA_BYTES] {
        (boundary - 1..=boundary + 1).for_each(|len| fixture.insert(len as u64, len));
    }
    fixture.insert(u64::MAX, MAX_VALUE_BYTES);
    let refusal = fixture.tree.insert(&mut fixture.txn, u64::MAX, &value(0, MAX_VALUE_BYTES + 1));
    assert!(matches!(refusal, Err(Error::TooLong { .. })));
    fixture.verify();
}
