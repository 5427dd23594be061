//! What all the trees promise, tried on each.

use fastrand::Rng;

use super::{Input, Item, Rig, Trial, seeds};
use crate::{Schema, Tree};

macro_rules! for_each_tree {
    ($($test:ident),*) => {
        $(mod $test {
            #[test] fn pk() { super::$test(crate::Pk::default().into()) }
            #[test] fn kdb() { super::$test(crate::Kdb::default().into()) }
            #[test] fn lsd() { super::$test(crate::Lsd::default().into()) }
            #[test] fn hb() { super::$test(crate::Hb::default().into()) }
            #[test] fn bv() { super::$test(crate::Bv::default().into()) }
            #[test] fn rstar() { super::$test(crate::Rstar::default().into()) }
        })*
    };
}

for_each_tree!(
    small_nodes_stay_sound_under_churn,
    ties_in_many_dimensions_stay_sound,
    one_id_can_be_at_many_places,
    loaded_trees_of_every_small_size_take_updates,
    removal_frees_pages,
    damage_is_survived
);

fn small_nodes_stay_sound_under_churn(tree: Tree) {
    for (seed, input) in seeds(15).zip(Input::all().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let (dims, capacity) = (rng.usize(1..=4), rng.usize(4..=9));
        println!("seed {seed}: {input:?} in {dims} dimensions, capacity {capacity}");
        let items = input.items(rng, dims, 700);
        let mut trial = Trial::grown(tree, Some(capacity), &items);
        trial.churn(&items);
        trial.thin(&items, 1.0);
        trial.slide(&items, 200);
    }
}

fn ties_in_many_dimensions_stay_sound(tree: Tree) {
    let items = Input::Sparse.items(&mut Rng::with_seed(1), 32, 800);
    Trial::grown(tree, None, &items).churn(&items);
    Trial::loaded(tree, None, &items).churn(&items);
}

fn one_id_can_be_at_many_places(tree: Tree) {
    let mut rng = Rng::with_seed(2);
    // Whole degrees make ties, and half the boxes cross the antimeridian.
    let mut geo_box = |_| -> Item {
        let [west, east] = [(); 2].map(|()| f64::from(rng.i32(-18..=18) * 10));
        let south = rng.i32(-90..=90);
        (u64::MAX, vec![west, south.into(), east, rng.i32(south..=90).into()])
    };
    let items: Vec<Item> = (0..1500).map(&mut geo_box).collect();
    let schema = Schema::geo().boxes().with_tree(tree).with_node_capacity(6);
    let mut trial = Trial::new(Rig::new(schema));
    trial.load(&items);
    trial.churn(&items);
}

fn loaded_trees_of_every_small_size_take_updates(tree: Tree) {
    for len in (1..=70).chain([224, 225, 257, 897]) {
        let items = [Input::Uniform, Input::Lattice, Input::Cross][len % 3].flat(len);
        let with_a_repeat = [&items[..], &items[..1]].concat();
        Trial::loaded(tree, Some(4), &with_a_repeat).churn(&items);
    }
}

fn removal_frees_pages(tree: Tree) {
    for input in [Input::Uniform, Input::Diagonal, Input::TwoPoints] {
        for (capacity, len) in [(Some(4), 2000), (None, 12_000)] {
            let items = input.flat(len);
            for make in [Trial::grown, Trial::loaded] {
                let mut trial = make(tree, capacity, &items);
                let before = trial.rig.pages().len();
                trial.thin(&items, 0.9);
                let after = trial.rig.pages().len();
                assert!(after * 3 < before, "{input:?}, {capacity:?}: {before}, then {after}");
            }
        }
    }
}

/// All that matters is that each call ends, and without a panic.
fn damage_is_survived(tree: Tree) {
    let items = Input::Uniform.flat(400);
    let others: Vec<Item> = items.iter().map(|(id, point)| (!id, point.clone())).collect();
    let fails = |&seed: &u64| {
        let (rng, mut trial) = (&mut Rng::with_seed(seed), Trial::loaded(tree, Some(4), &items));
        damage(rng, &mut trial.rig);
        let surveyed = trial.rig.survey().is_ok();
        let is_sound = trial.rig.problems().is_empty();
        let added = if seed % 2 == 0 { &others[..] } else { &[] };
        let updated = trial.rig.try_updates(added, &items).is_ok();
        assert!(!is_sound || (surveyed && updated), "seed {seed}: the checker missed harm");
        !updated
    };
    assert!(seeds(150).filter(fails).count() as u64 >= seeds(150).end / 10);
}

/// Changes a few nodes at random.
fn damage(rng: &mut Rng, rig: &mut Rig) {
    let pages = rig.pages();
    for _ in 0..8 {
        let [id, other] = [(); 2].map(|()| pages[rng.usize(..pages.len())].0);
        let other_entries = rig.nodes().load(other).unwrap().entries;
        rig.tamper(id, |node| {
            let (word, child) = (rng.choice(&mut node.structure), rng.choice(&mut node.children));
            match (rng.u8(..8), word, child) {
                (0, Some(word), _) => *word ^= 1 << rng.u32(..64),
                (1, _, Some(child)) => child.page = other,
                (2, _, Some(child)) => child.tag = rng.u32(..) >> rng.u32(..32),
                (3, _, Some(child)) => child.summary.count = rng.u64(..) >> rng.u32(..64),
                (4, _, _) => node.level = rng.u32(..) >> rng.u32(24..32),
                (5, _, _) => other_entries.iter().for_each(|entry| node.entries.push(entry)),
                (6, _, _) => node.children.truncate(rng.usize(..2)),
                _ => node.entries.truncate(rng.usize(..2)),
            }
        });
    }
}
