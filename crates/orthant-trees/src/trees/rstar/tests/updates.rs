//! The paper's choices, against their definitions worked out the slow way.

use fastrand::Rng;

use crate::geometry::EntryRef;
use crate::node::Node;
use crate::testing::{Input, Item, Rig, Trial, seeds};
use crate::trace::EventKind;
use crate::trees::rstar::choose::choose;
use crate::trees::rstar::node::{Row, empty};
use crate::trees::rstar::split::{evict, split};
use crate::{Rstar, Schema, witness};

/// West, south, east and north.
type Rect = [f64; 4];

fn union(rects: impl IntoIterator<Item = Rect>) -> Rect {
    let both = |a: Rect, b: Rect| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])];
    rects.into_iter().reduce(both).unwrap()
}

fn overlap(a: Rect, b: Rect) -> f64 {
    (a[2].min(b[2]) - a[0].max(b[0])).max(0.0) * (a[3].min(b[3]) - a[1].max(b[1])).max(0.0)
}

fn random_rect(rng: &mut Rng) -> Rect {
    let (x, y) = (rng.f64() * 30.0, rng.f64() * 20.0);
    [x, y, x + rng.f64() * 3.0, y + rng.f64() * 3.0]
}

fn rig(capacity: usize) -> Rig {
    Rig::new(Schema::planar(2).boxes().with_tree(Rstar::default()).with_node_capacity(capacity))
}

fn overfull_leaf(rng: &mut Rng) -> Node {
    let mut leaf = empty(0, 4);
    (0..11).for_each(|id| leaf.entries.push(EntryRef { point: &random_rect(rng), id }));
    leaf
}

fn rects(node: &Node) -> Vec<Rect> {
    node.entries.iter().map(|entry| entry.point.try_into().unwrap()).collect()
}

#[test]
fn a_split_takes_the_axis_of_least_margin_and_the_cut_of_least_overlap() {
    for seed in seeds(200) {
        let leaf = overfull_leaf(&mut Rng::with_seed(seed));
        let distributions = |axis: usize| {
            let mut all = Vec::new();
            for end in [axis, axis + 2] {
                let mut rects = rects(&leaf);
                rects.sort_by(|a, b| a[end].total_cmp(&b[end]));
                all.extend(
                    (4..=7)
                        .map(|cut| [&rects[..cut], &rects[cut..]].map(|half| union(half.to_vec()))),
                );
            }
            all
        };
        let margin = |axis| {
            distributions(axis)
                .as_flattened()
                .iter()
                .map(|r| r[2] - r[0] + r[3] - r[1])
                .sum::<f64>()
        };
        let cost = |[a, b]: &[Rect; 2]| (overlap(*a, *b), overlap(*a, *a) + overlap(*b, *b));
        let candidates = distributions(usize::from(margin(1) < margin(0))).into_iter();
        let expected = candidates.min_by(|a, b| cost(a).partial_cmp(&cost(b)).unwrap()).unwrap();
        let found = split(&rig(10).tree.spec, &leaf).1.map(|half| union(rects(&half)));
        assert_eq!(cost(&found), cost(&expected), "seed {seed}");
    }
}

#[test]
fn the_farthest_three_tenths_are_reinserted_closest_first() {
    for seed in seeds(50) {
        let leaf = overfull_leaf(&mut Rng::with_seed(seed));
        let (whole, mut expected) = (union(rects(&leaf)), rects(&leaf));
        let away =
            |r: &Rect| (r[0] + r[2] - whole[0] - whole[2]).hypot(r[1] + r[3] - whole[1] - whole[3]);
        expected.sort_by(|a, b| away(a).total_cmp(&away(b)));
        assert_eq!(rects(&evict(&rig(10).tree.spec, &leaf)[1]), expected[8..], "seed {seed}");
    }
}

#[test]
fn the_leaf_chosen_adds_the_least_overlap() {
    let rng = &mut Rng::with_seed(1);
    let items: Vec<Item> = (0..150).map(|id| (id, random_rect(rng).to_vec())).collect();
    let rig = rig(20).filled(&items);
    let root = rig.nodes().page(rig.root()).unwrap();
    assert_eq!(root.level(), 1);
    let envelope = |slot| rig.tree.frame().envelope(&root.child(slot).summary.bounds);
    let leaves: Vec<Rect> =
        (0..root.children.len()).map(|slot| envelope(slot).corners().try_into().unwrap()).collect();
    witness::reset();
    for new in (0..2000).map(|_| random_rect(rng)) {
        let added = |slot: usize| -> f64 {
            let others = leaves.iter().enumerate().filter(|&(other, _)| other != slot);
            others
                .map(|(_, &other)| {
                    overlap(union([leaves[slot], new]), other) - overlap(leaves[slot], other)
                })
                .sum()
        };
        let least = (0..leaves.len()).map(added).fold(f64::INFINITY, f64::min);
        let chosen = choose(&rig.tree.spec, &root, Row::Entry(EntryRef { point: &new, id: 0 }));
        assert!(added(chosen) <= least + 1e-9, "{new:?}");
    }
    assert!(witness::count("overlap overruled area") > 0);
}

#[test]
fn branches_too_are_reinserted_split_and_condensed() {
    let items = Input::Uniform.flat(2000);
    let mut trial = Trial::grown(Rstar::default(), Some(5), &items);
    trial.thin(&items, 0.99);
    for event in ["forced reinsertion", "split", "condensed"] {
        assert!(witness::peak(event) >= 2, "{event}");
    }
    assert!(trial.told(EventKind::Shrink, "") > 0);
}

#[test]
fn sorted_input_is_not_reinserted_over_and_over() {
    let trial = Trial::grown(Rstar::default(), None, &Input::Diagonal.flat(20_000));
    assert!(trial.told(EventKind::Reinsert, "") < 20_000 / 15);
}
