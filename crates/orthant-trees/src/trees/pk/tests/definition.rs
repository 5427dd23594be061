//! The stored tree is the one that the paper's Definitions 3.3 and 3.4 describe.

use fastrand::Rng;

use super::{Element, WORLD, rig, sorted, stored};
use crate::testing::{Item, Rig};
use crate::{Pk, Schema};

/// Builds the tree by halving cells with arithmetic, where the real one reads bits.
struct Naive {
    dims: usize,
    rank: usize,
    halvings_per_level: usize,
}

impl Naive {
    /// The sign, and eleven halvings from `WORLD` down to an eighth, which parts any two of the
    /// coordinates used here.
    const HALVINGS_PER_AXIS: usize = 12;

    /// The instantiated cells that `cell`, the result of so many `halvings`, directly holds.
    fn elements(&self, rows: Vec<&Item>, cell: &[(f64, f64)], halvings: usize) -> Vec<Element> {
        if rows.len() <= 1 {
            return rows.iter().map(|row| Element::Entry(row.0)).collect();
        }
        let id_bit = halvings.checked_sub(Self::HALVINGS_PER_AXIS * self.dims);
        let axis = halvings % self.dims;
        let (low, high) = cell[axis];
        let middle = low.midpoint(high);
        let (lower, upper) = rows.into_iter().partition(|(id, point)| match id_bit {
            Some(bit) => id << bit >> 63 == 0,
            // Cells below zero mirror those above, so there they are closed at the top.
            None => point[axis] < middle || middle < 0.0 && point[axis] == middle,
        });
        let halves = [(lower, (low, middle)), (upper, (middle, high))].map(|(rows, side)| {
            let mut half = cell.to_vec();
            half[axis] = side;
            let elements = self.elements(rows, &half, halvings + 1);
            if elements.len() < self.rank || !(halvings + 1).is_multiple_of(self.halvings_per_level)
            {
                return elements;
            }
            vec![Element::Node(id_bit.is_none().then_some(half), elements)]
        });
        sorted(halves.concat())
    }
}

/// Quarters below 64 in magnitude, crowded towards zero, so that there are ties and deep cells.
fn rows(rng: &mut Rng, dims: usize, count: u64) -> Vec<Item> {
    let mut row = |id: u64| {
        let reach = 1 << rng.u32(..8);
        (id * 7919, (0..dims).map(|_| f64::from(rng.i32(-reach..=reach)) / 4.0).collect())
    };
    (0..count).map(&mut row).collect()
}

/// Asserts Property 4.3 of every node below, and returns their number.
fn count_nodes(elements: &[Element], allowed: &std::ops::RangeInclusive<usize>) -> usize {
    let count = |element: &Element| match element {
        Element::Entry(_) => 1,
        Element::Node(_, below) => {
            assert!(allowed.contains(&below.len()), "{} elements", below.len());
            1 + count_nodes(below, allowed)
        }
    };
    elements.iter().map(count).sum()
}

#[test]
fn any_order_of_updates_and_a_bulk_load_give_the_papers_tree() {
    for seed in 0..48 {
        let mut rng = Rng::with_seed(seed);
        let (dims, branching) = (1 + seed as usize % 3, [2, 4][seed as usize / 3 % 2]);
        let rank = [2, 3, 5, 20][seed as usize / 6 % 4];
        let mut all = rows(&mut rng, dims, 500);
        let kept = all[..300].to_vec();
        let naive = Naive { dims, rank, halvings_per_level: branching / 2 };
        let expected = naive.elements(kept.iter().collect(), &vec![(-WORLD, WORLD); dims], 0);

        let new = || rig(dims, branching as u32, rank as u32);
        let (mut loaded, mut inserted, mut thinned) = (new(), new(), new());
        loaded.load(kept.iter().cloned());
        kept.iter().for_each(|(id, point)| assert!(inserted.insert(*id, point)));
        rng.shuffle(&mut all);
        all.iter().for_each(|(id, point)| assert!(thinned.insert(*id, point)));
        rng.shuffle(&mut all);
        all.iter()
            .filter(|row| !kept.contains(row))
            .for_each(|(id, point)| assert!(thinned.remove(*id, point)));
        for rig in [loaded, inserted, thinned] {
            assert_eq!(stored(&rig, rig.root()), expected, "seed {seed}");
            rig.assert_sound();
        }

        // Property 4.4, in which the root and each point count as nodes.
        let most = branching * (rank - 1);
        let (nodes, points) =
            ((1 + count_nodes(&expected, &(rank..=most))) as f64, kept.len() as f64);
        assert!(nodes >= points + (points - 1.0) / (most as f64 - 1.0), "seed {seed}");
        assert!(
            nodes <= points + (points + rank as f64 - 2.0) / (rank as f64 - 1.0),
            "seed {seed}"
        );
    }
}

#[test]
fn the_eight_cities_make_two_nodes_and_two_loose_points() {
    let (chicago, mobile, toronto, buffalo, denver, omaha, atlanta, miami) =
        (0, 1, 2, 3, 4, 5, 6, 7);
    let places = [[35, 42], [52, 10], [62, 77], [82, 65], [5, 45], [27, 35], [85, 15], [90, 5]];
    let mut cities: Vec<_> =
        (0..).zip(places.map(|place| place.map(|at| f64::from(at) * 1.28))).collect();
    let node = |cell: [(f64, f64); 2], ids: [u64; 3]| {
        Element::Node(Some(cell.into()), ids.map(Element::Entry).into())
    };
    let square = vec![
        Element::Entry(toronto),
        Element::Entry(buffalo),
        node([(0.0, 64.0), (0.0, 64.0)], [chicago, denver, omaha]),
        node([(64.0, 128.0), (0.0, 64.0)], [mobile, atlanta, miami]),
    ];
    for seed in 0..20 {
        Rng::with_seed(seed).shuffle(&mut cities);
        let mut rig = rig(2, 4, 3);
        cities.iter().for_each(|(id, point)| assert!(rig.insert(*id, point)));
        assert_eq!(
            stored(&rig, rig.root()),
            [Element::Node(Some(vec![(0.0, 128.0); 2]), square.clone())]
        );
    }
}

#[test]
fn the_default_rank_is_the_largest_that_fits_a_page() {
    for (dims, branching, rank) in [(2, 2, 79), (2, 4, 40), (32, 2, 8)] {
        let tree = Pk::default().with_branching(branching);
        assert_eq!(tree.rules(&Rig::new(Schema::planar(dims)).tree.spec).rank, rank);
    }
}
