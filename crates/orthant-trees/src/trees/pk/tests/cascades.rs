//! The overflow buffer's bound, cascades to the root, and nodes that outgrow a page.

use fastrand::Rng;

use super::{rig, stored};
use crate::testing::{Rig, events_of};
use crate::trace::EventKind::{Deinstantiate, Instantiate, Overflow};
use crate::{Pk, witness};

/// The depth of the deepest node, the most elements in a node, and the nodes' pages beyond their first.
fn shape(rig: &Rig) -> (usize, usize, usize) {
    let (mut deepest, mut fullest, mut continuations) = (0, 0, 0);
    let visit = |page: &crate::node::NodePage<'_>, depth: usize| {
        let node = rig.nodes().load(page.id())?;
        deepest = deepest.max(depth);
        fullest = fullest.max(node.entries.len() + node.children.len());
        continuations += usize::from(page.continuation().is_some());
        Ok(())
    };
    rig.nodes().walk(rig.root(), visit).unwrap();
    (deepest, fullest, continuations)
}

#[test]
fn the_overflow_bound_is_reached_and_never_passed_or_written() {
    for (branching, rank) in [(2, 3), (2, 5), (4, 3), (4, 4)] {
        let most = (branching * (rank - 1)) as usize;
        let (mut rig, mut rng) = (rig(2, branching, rank), Rng::with_seed(rank.into()));
        // A full node, k-1 elements in each sub-cell, one of which is a child that then loses its kth.
        for (cell, step) in
            (0..branching).flat_map(|cell| (0..rank - 1).map(move |step| (cell, step)))
        {
            rig.insert(1, &[f64::from(cell % 2 * 8 + step), f64::from(cell / 2 * 8)]);
        }
        (2..=rank).for_each(|id| assert!(rig.insert(id.into(), &[0.0, 0.0])));
        let bound = most + rank as usize - 2;
        let events = events_of(|| assert!(rig.remove(2, &[0.0, 0.0])));
        let told: Vec<_> = events.iter().map(|event| (event.kind, event.elements)).collect();
        assert_eq!(told, [(Deinstantiate, None), (Overflow, Some(bound)), (Instantiate, None)]);

        let events = events_of(|| {
            for _ in 0..6000 {
                let cell = rng.u32(..144);
                let point = [f64::from(cell % 12), f64::from(cell / 12)];
                assert!(rig.insert(0, &point) || rig.remove(0, &point));
                assert!(rig.tree.root.page.is_none() || shape(&rig).1 <= most);
            }
        });
        for overflow in events.iter().filter(|event| event.kind == Overflow) {
            assert_eq!(overflow.bound, Some(bound));
            assert!((most + 1..=bound).contains(&overflow.elements.unwrap()));
        }
        rig.assert_sound();
    }
}

#[test]
fn one_entry_can_regroup_every_node_from_the_bottom_to_the_root() {
    // At powers of two each cell holds one point more than the next, so each node is its child and
    // k-1 points. One more point at the bottom, or one fewer, shifts every group along by one.
    let at = |exponent: u64| [0.5_f64.powi(exponent as i32)];
    let mut rig = rig(1, 2, 5);
    rig.load((0..100).map(|id| (id, at(id))));
    let (before, depth) = (stored(&rig, rig.root()), shape(&rig).0);
    assert_eq!(depth, 24);

    witness::reset();
    rig.insert(100, &at(100));
    assert_eq!(witness::peak("cascade to the root"), depth);
    assert_eq!(shape(&rig).0, depth + 1);
    rig.assert_sound();

    witness::reset();
    rig.remove(100, &at(100));
    assert_eq!(witness::peak("cascade to the root"), depth + 1);
    assert_eq!(stored(&rig, rig.root()), before);
    rig.assert_sound();
}

#[test]
fn a_node_of_many_children_continues_on_further_pages_and_comes_back() {
    // 150 clusters of k points, and room for only some 70 links on a page.
    let point = |id: u64| [(id % 150) as f64 * 256.0 / 150.0 + (id / 150) as f64 * 1e-9, 1.0];
    let mut rig = rig(2, 2, 79);
    (0..150 * 79).for_each(|id| assert!(rig.insert(id, &point(id))));
    assert_eq!(shape(&rig), (2, 150, 2));
    rig.assert_sound();
    for id in 0..150 * 79 {
        assert!(!rig.insert(id, &point(id)) && rig.remove(id, &point(id)));
        if id % 997 == 0 {
            rig.assert_sound();
        }
    }
    assert_eq!(rig.tree.root.page, None);
}

/// Input in order gives a node one more child after every k entries, so it passes through each mix.
#[test]
fn a_node_takes_every_mix_of_entries_and_children() {
    for dims in 1..=5 {
        let mut rig = Rig::planar(Pk::default(), dims, None);
        let len = 2 * rig.tree.spec.entry_capacity.pow(2) as u64;
        (0..len).for_each(|id| assert!(rig.insert(id, &vec![1.0; dims])));
        rig.assert_sound();
    }
}
