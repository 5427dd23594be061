//! Bulk loading.

use fastrand::Rng;

use super::*;

#[test]
fn a_loaded_tree_of_any_size_is_sound() {
    let mut guards = 0;
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let (dims, count) =
            (rng.usize(1..=5), if seed < 100 { 1 + seed as usize / 5 } else { rng.usize(1..700) });
        let items = INPUTS[seed as usize % 5].items(&mut rng, dims, count);
        let mut rig = tiny(dims, rng.usize(4..=8));
        rig.load(items.iter().chain(&items[..count / 2]).cloned());
        rig.assert_holds(&items);
        guards += guard_count(&rig);
    }
    assert!(guards > 0);
}

#[test]
fn loaded_pages_are_more_than_half_full() {
    for input in INPUTS {
        let items = input.items(&mut Rng::with_seed(6), 2, 30_000);
        let mut rig = Rig::planar(Bv::default(), 2, None);
        rig.load(items.iter().cloned());
        rig.assert_holds(&items);
        assert!(rig.fill() > 0.5, "{input:?}: {} full", rig.fill());
    }
}
