//! What keeps index nodes small, and what happens to one that is not.

use fastrand::Rng;

use super::{filled, index_nodes};
use crate::testing::{Input, Item, Trial};
use crate::trees::hb::layout::Layout;
use crate::trees::hb::node::IndexNode;
use crate::trees::kd::{MAX_HEIGHT, Plane};
use crate::{Error, Hb, witness};

/// 32 running totals, whose steps shrink by `decay` from row to row.
fn counters(len: u64, decay: f64) -> Vec<Item> {
    let (mut rng, mut totals) = (Rng::with_seed(1), vec![0.0; 32]);
    let row = |id: u64| {
        totals
            .iter_mut()
            .for_each(|total| *total += f64::from(rng.u8(..10)) * decay.powi(id as i32));
        (id, totals.clone())
    };
    (0..len).map(row).collect()
}

#[test]
fn removal_from_correlated_data_works_on_small_nodes() {
    for decay in [1.0, 0.999] {
        let items = counters(10_000, decay);
        for make in [Trial::grown, Trial::loaded] {
            let mut trial = make(Hb::default(), None, &items);
            witness::reset();
            trial.thin(&items, 0.95);
            let (steps, leaves) =
                (witness::count("plane clipped"), witness::peak("leaves written"));
            assert!(steps < 5 * items.len() && leaves < 40, "{steps} steps, {leaves} leaves");
        }
    }
}

#[test]
fn a_node_beyond_the_format_is_refused_without_blaming_the_file() {
    let mut rig = filled(4, &Input::Uniform.flat(5));
    let (id, node) = index_nodes(&rig).remove(0);
    let tall = |planes: usize| {
        let planes = (0..planes - node.layout.height()).map(|at| Plane::at(0, 9.0 + at as f64));
        planes.fold(node.layout.clone(), |low, plane| Layout::split(plane, low, Layout::EXTERNAL))
    };
    let wide = (0..15)
        .fold(node.layout.clone(), |half, _| Layout::split(Plane::at(0, 0.0), half.clone(), half));
    for layout in [tall(MAX_HEIGHT + 1), wide] {
        let refusal = IndexNode { layout, ..node.clone() }.write(&mut rig.writer(), id);
        assert!(matches!(refusal, Err(Error::NodeTooLarge { page }) if page == id));
        rig.assert_sound();
    }
    let tallest = IndexNode { layout: tall(MAX_HEIGHT), ..node.clone() };
    tallest.write(&mut rig.writer(), id).unwrap();
    assert!(IndexNode::read(rig.nodes(), id, 1).unwrap() == tallest);
}
