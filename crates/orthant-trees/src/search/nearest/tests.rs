//! The short way to the single nearest, against a scan.

use fastrand::Rng;
use orthant_pager::PageSource;

use super::query::Terms;
use super::{Nearest, single};
use crate::Tree;
use crate::node::likely_strip;
use crate::search::Neighbor;
use crate::search::visitor::Visitor;
use crate::testing::{Input, Item, Rig};
use crate::trees::{Kdb, Lsd};

const QUERIES: usize = 300;

/// What the short way finds within `radius`, unless it gives up.
fn by_planes(rig: &Rig, point: [f64; 2], radius: f64) -> Option<Vec<Neighbor>> {
    let terms = Terms::new(rig.tree.frame(), Nearest::to(point).within(radius)).unwrap();
    assert!(single::serves(&rig.tree, &terms));
    let (mut visitor, root) = Visitor::new(&rig.tree, &rig.txn);
    let mut found = Vec::new();
    single::search(&mut visitor, root.unwrap(), &terms, &mut found).unwrap().then_some(found)
}

/// The bits of the least distance, and the least id at that distance.
fn by_scan(rig: &Rig, items: &[Item], point: [f64; 2]) -> (u64, u64) {
    let measure = |(id, at): &Item| (rig.tree.distance(&point, at, None).unwrap().to_bits(), *id);
    items.iter().map(measure).min().unwrap()
}

/// The point of an entry, one near it, or one halfway to another.
fn query(items: &[Item], rng: &mut Rng) -> [f64; 2] {
    let [from, to] = [(); 2].map(|()| &items[rng.usize(..items.len())].1);
    let share = [0.0, 1e-9, 1e-3, 0.5][rng.usize(..4)];
    [0, 1].map(|axis| from[axis] * (1.0 - share) + to[axis] * share)
}

/// Compares the answers to some queries with a scan, and counts those that the short way gave.
fn settled_queries(rig: &Rig, items: &[Item]) -> usize {
    let mut rng = Rng::with_seed(1);
    let mut settled = 0;
    for _ in 0..QUERIES {
        let point = query(items, &mut rng);
        let expected = by_scan(rig, items, point);
        let mut found = Vec::new();
        rig.tree.k_nearest(&rig.txn, Nearest::to(point), 1, &mut found).unwrap();
        assert_eq!((found[0].distance.to_bits(), found[0].id), expected, "at {point:?}");
        assert_eq!(found[0].point[..], items[found[0].id as usize].1);

        let distance = found[0].distance;
        if let Some(short) = by_planes(rig, point, distance) {
            assert_eq!(short, found);
            assert!(distance == 0.0 || by_planes(rig, point, distance.next_down()) == Some(vec![]));
            settled += 1;
        }
    }
    settled
}

#[test]
fn the_guess_at_a_strip_is_mostly_right_for_points_that_are_spread_evenly() {
    let items = Input::Uniform.flat(3000);
    let mut rig = Rig::planar(Kdb::default(), 2, None);
    rig.load(items.iter().cloned());
    let root = rig.nodes().page(rig.root()).unwrap();
    let mut right = 0;
    for slot in 0..root.children.len() {
        let (links, lane) = root.child_lane(slot);
        let page = rig.txn.page(links.page(lane)).unwrap();
        for entry in rig.nodes().page(links.page(lane)).unwrap().to_entries().iter() {
            let strip = likely_strip(&links, lane, [entry.point[0], entry.point[1]]);
            let bytes = page.bytes().get(rig.tree.spec.leaf_strip_bytes(strip)).unwrap_or_default();
            right += usize::from(bytes.as_chunks().0.contains(&entry.point[0].to_le_bytes()));
        }
    }
    assert!(right > items.len() * 6 / 10, "{right} of {}", items.len());
}

#[test]
fn the_single_nearest_is_that_of_a_scan_and_mostly_takes_the_short_way() {
    for tree in [Tree::from(Kdb::default()), Lsd::default().into()] {
        for input in Input::all() {
            let items = input.flat(1000);
            let mut loaded = Rig::planar(tree, 2, None);
            loaded.load(items.iter().cloned());
            let settled = settled_queries(&loaded, &items);
            settled_queries(&Rig::planar(tree, 2, Some(5)).filled(&items), &items);
            match input {
                Input::Uniform => assert!(settled > QUERIES * 9 / 10, "{settled} of {QUERIES}"),
                Input::OnePoint => assert_eq!(settled, 0),
                _ => {}
            }
        }
    }
}
