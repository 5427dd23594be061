//! Insertion and removal against a list, and the hard cases that they must pass through.

use fastrand::Rng;

use super::*;
use crate::witness;

/// Grows a tree, churns it and empties it, with a full check every few updates.
fn grow_churn_and_empty(seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let (input, dims, capacity) = (INPUTS[seed as usize % 5], rng.usize(1..=5), rng.usize(4..=8));
    println!("seed {seed}: {input:?}, {dims} dimensions, capacity {capacity}");
    let mut absent = input.items(&mut rng, dims, 600);
    if rng.bool() {
        absent.reverse();
    }
    let (mut rig, mut present) = (tiny(dims, capacity), Vec::new());
    if seed.is_multiple_of(3) {
        present = absent.split_off(300);
        rig.load(present.iter().cloned());
    }
    for (updates, insert_share) in [(600, 0.95), (500, 0.5), (1200, 0.0)] {
        for _ in 0..updates {
            if rng.f64() < insert_share
                && let Some((id, point)) = absent.pop()
            {
                assert!(
                    !rig.remove(id, &point) && rig.insert(id, &point) && !rig.insert(id, &point)
                );
                present.push((id, point));
            } else if !present.is_empty() {
                let oldest_first = seed.is_multiple_of(7);
                let (id, point) =
                    present.remove(if oldest_first { 0 } else { rng.usize(..present.len()) });
                assert!(rig.remove(id, &point));
                absent.push((id, point));
            }
            if rng.usize(..16) == 0 {
                rig.assert_sound();
            }
        }
        rig.assert_holds(&present);
    }
    assert_eq!(rig.tree.root.page, None);
}

#[test]
fn random_updates_keep_every_invariant() {
    seeds(25).for_each(grow_churn_and_empty);
    for event in
        ["merge with a hole", "merge outward", "merge across parents", "demotion after a merge"]
    {
        assert!(witness::peak(event) >= 1, "no {event} of a directory node");
    }
}

#[test]
fn insertion_promotes_splits_and_demotes_guards() {
    let items = Input::Skewed.items(&mut Rng::with_seed(1), 2, 3000);
    tiny(2, 4).filled(&items).assert_holds(&items);
    assert!(witness::peak("promotion") >= 2, "no guard was promoted a second time");
    assert!(witness::peak("guard split") >= 1, "no guard that is a directory node split");
    assert!(witness::peak("demotion after a split") >= 1, "no directory node was demoted");
}

#[test]
fn splits_leave_point_pages_a_third_full() {
    for (input, capacity) in INPUTS.into_iter().flat_map(|input| (4..=9).map(move |at| (input, at)))
    {
        let rig = tiny(2, capacity).filled(&input.items(&mut Rng::with_seed(2), 2, 400));
        for (_, node) in regions(&rig).iter().filter(|(_, node)| node.level == 0) {
            assert!(3 * node.entries.len() > capacity, "{input:?} at capacity {capacity}");
        }
    }
}

#[test]
fn a_directory_node_with_many_guards_takes_more_pages() {
    // Seven links fill a page in 32 dimensions.
    let mut items = Input::Skewed.items(&mut Rng::with_seed(3), 32, 4000);
    let mut rig = Rig::planar(Bv::default(), 32, None).filled(&items);
    assert!(rig.pages().len() > regions(&rig).len());
    rig.assert_holds(&items);
    items.split_off(400).iter().for_each(|(id, point)| assert!(rig.remove(*id, point)));
    rig.assert_holds(&items);
}

#[test]
fn awkward_input_keeps_the_tree_low_and_changes_local() {
    for input in INPUTS {
        witness::reset();
        let items = input.items(&mut Rng::with_seed(5), 2, 20_000);
        let mut rig = tiny(2, 8).filled(&items);
        let (levels, nodes) = (regions(&rig)[0].1.level, regions(&rig).len());
        assert!(levels <= 8, "{input:?}: {levels} levels");
        assert!(guard_count(&rig) < nodes / 3, "{input:?}: {} guards", guard_count(&rig));
        items.iter().for_each(|(id, point)| assert!(rig.remove(*id, point)));
        let opened = witness::peak("nodes opened");
        assert!(opened < nodes / 20, "{input:?}: one update opened {opened} of {nodes} nodes");
    }
}
