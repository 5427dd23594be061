//! Inserts, removals and loads against a list of what should be stored.

use fastrand::Rng;

use super::{INPUTS, filled, index_nodes, nodes, rig};
use crate::testing::{Input, Item, Rig, seeds};
use crate::trees::kd::{Brick, KdTree, Plane, Side};
use crate::witness;

/// Grows a tree, churns it and empties it.
fn life_cycle(seed: u64) {
    let rng = &mut Rng::with_seed(seed);
    // Crosses and spirals make the most holes, and so the most shared children.
    let kinds = [&INPUTS[..], &[Input::Cross, Input::Outward].repeat(2)].concat();
    let input = kinds[seed as usize % kinds.len()];
    let (dims, capacity, len) = (rng.usize(1..=5), rng.usize(4..=8), rng.usize(100..800));
    // The more arms a cross has, the more faces its corners have.
    let dims = if seed % 10 == 8 { 4 * dims } else { dims };
    println!("seed {seed}: {len} of {input:?} in {dims} dimensions, capacity {capacity}");
    let mut rig = rig(dims, capacity);
    let loaded = if rng.bool() { len / 4 } else { 0 };
    let mut unused = input.items(rng, dims, 5 * len).into_iter();
    let mut stored: Vec<Item> = unused.by_ref().take(loaded).collect();
    rig.load(stored.iter().cloned());
    for (inserts_in_ten, steps) in [(10, len), (5, len), (2, len), (8, len), (0, usize::MAX)] {
        for step in 0..steps {
            if rng.u8(..10) < inserts_in_ten {
                let (id, point) = unused.next().unwrap();
                assert!(rig.insert(id, &point) && !rig.insert(id, &point));
                stored.push((id, point));
            } else if stored.is_empty() {
                break;
            } else {
                let (id, point) = stored.swap_remove(rng.usize(..stored.len()));
                assert!(rig.remove(id, &point) && !rig.remove(id, &point));
            }
            if step % 256 == 0 {
                rig.assert_sound();
            }
        }
        rig.assert_holds(&stored);
    }
    assert_eq!(rig.tree.root, crate::Root::default());
}

#[test]
fn random_updates_meet_every_hard_case() {
    witness::reset();
    seeds(30).for_each(life_cycle);
    for event in [
        "corner cut",
        "plane moved off a tie",
        "equal points split by id",
        "shared point page split",
        "shared index node split",
        "split moved a child to another owner",
        "search left the owners' path",
        "shared point page dissolved",
        "shared index node merged",
    ] {
        assert!(witness::count(event) > 0, "no {event}");
    }
}

#[test]
fn a_child_may_have_more_than_two_parents() {
    witness::reset();
    let entries = Input::Outward.items(&mut Rng::with_seed(0), 12, 3000);
    let mut rig = filled(4, &entries);
    rig.assert_holds(&entries);
    entries[..2900].iter().for_each(|(id, point)| assert!(rig.remove(*id, point)));
    rig.assert_holds(&entries[2900..]);
    assert!(witness::peak("parents of one child") > 2);
}

#[test]
fn splits_leave_every_node_a_third_full() {
    for (seed, input) in (0..).zip(INPUTS) {
        let entries = input.items(&mut Rng::with_seed(seed), 3, 3000);
        let rig = filled(14, &entries);
        rig.assert_holds(&entries);
        for (id, _) in nodes(&rig).into_iter().skip(1) {
            let node = rig.nodes().load(id).unwrap();
            assert!(node.entries.len() + node.children.len() >= 5, "{input:?}");
        }
    }
}

/// Planes that no longer divide anything must go, or they would pile up in the index nodes.
#[test]
fn churn_does_not_bloat_the_index() {
    let leaves = |rig: &Rig| -> usize {
        index_nodes(rig).iter().map(|(_, node)| node.layout.leaf_count()).sum()
    };
    let rng = &mut Rng::with_seed(1);
    let mut entries = Input::Uniform.items(rng, 2, 1000);
    let mut rig = filled(6, &entries);
    let before = leaves(&rig);
    for _ in 0..200 {
        let (x, y) = (rng.f64() - 0.5, rng.f64() - 0.5);
        let distance = |(_, point): &Item| (point[0] - x).hypot(point[1] - y);
        let (patch, _, _) =
            entries.select_nth_unstable_by(100, |a, b| distance(a).total_cmp(&distance(b)));
        patch.iter().for_each(|(id, point)| assert!(rig.remove(*id, point)));
        patch.iter().for_each(|(id, point)| assert!(rig.insert(*id, point)));
    }
    rig.assert_holds(&entries);
    assert!(leaves(&rig) < before * 4 / 3, "{before} leaves became {}", leaves(&rig));
}

/// Every page that goes lies around a hole, the index node that holds the rest of the spiral.
#[test]
fn a_spiral_removed_from_the_outside_leaves_no_cells_behind() {
    let entries = Input::Inward.flat(60_000);
    let mut rig = filled(usize::MAX, &entries);
    for batch in entries.chunks(6000) {
        let most = index_nodes(&rig).iter().map(|(_, node)| node.layout.leaf_count()).max();
        assert!(most < Some(256), "{most:?} leaves in one node");
        rig.try_updates(&[], batch).unwrap();
    }
    rig.assert_holds([]);
}

#[test]
fn nodes_of_full_size_keep_to_one_page_and_the_tree_stays_low() {
    for (dims, len, height) in [(2, 12_000, 2), (32, 1000, 5)] {
        for input in INPUTS {
            let entries = input.items(&mut Rng::with_seed(2), dims, len);
            let rig = filled(usize::MAX, &entries);
            rig.assert_holds(&entries);
            assert_eq!(rig.pages().len(), nodes(&rig).len(), "{input:?}");
            assert!(nodes(&rig)[0].1 <= height, "{input:?}");
        }
    }
}

/// A k-d tree may outgrow its page in a node that has too few children to split.
#[test]
fn a_node_that_continues_on_another_page_still_works() {
    let entries = Input::Cross.items(&mut Rng::with_seed(4), 3, 300);
    let mut rig = filled(5, &entries[..200]);
    for (id, mut node) in index_nodes(&rig) {
        let mut position = 1000.0;
        while node.fits_page(&rig.tree.spec) {
            position += 1.0;
            let plane = Plane::at(0, position);
            let beyond = Brick::everything()
                .half(&plane, Side::High, |half| node.layout.clip(half, &|target| target));
            node.layout = KdTree::split(plane, node.layout, beyond);
        }
        node.write(&mut rig.writer(), id).unwrap();
    }
    assert!(rig.pages().len() > nodes(&rig).len());
    rig.assert_holds(&entries[..200]);
    entries[200..].iter().for_each(|(id, point)| assert!(rig.insert(*id, point)));
    entries[..250].iter().for_each(|(id, point)| assert!(rig.remove(*id, point)));
    rig.assert_holds(&entries[250..]);
}
