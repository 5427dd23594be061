//! The split strategies, paging and merging, each made to happen.

use std::sync::Arc;

use fastrand::Rng;
use orthant_pager::{Durability, PAGE_SIZE, PageId, PageSource, Pager, PagerOptions, SimDisk};

use super::pages_of;
use crate::testing::{Input, Rig, Trial};
use crate::trace::EventKind;
use crate::trees::kd::{KdTree, Plane};
use crate::trees::lsd::node::{BUCKET, EXTERNAL_PAGE, INTERNAL_PAGE};
use crate::trees::structure::Structure;
use crate::{Lsd, SplitStrategy, witness};

fn by_distribution() -> Lsd {
    Lsd::default().with_strategy(SplitStrategy::DistributionDependent)
}

/// The plane at which a bucket of four splits when it gets the fifth of `coordinates`.
fn first_plane(tree: Lsd, coordinates: [f64; 5]) -> Plane {
    let items = coordinates.map(|at| (0, vec![at]));
    let trial = Trial::grown(tree, Some(4), &items);
    let root = trial.rig.root();
    match KdTree::decode(&trial.rig.nodes().load(root).unwrap().structure, 1, 0..2) {
        Some(KdTree::Split(split)) => split.plane,
        other => panic!("no plane in {other:?}"),
    }
}

#[test]
fn the_strategies_split_at_the_median_and_at_the_middle_of_a_cell() {
    let skewed = [33.0, 34.0, 36.0, 50.0, 35.0];
    assert_eq!(first_plane(Lsd::default(), skewed), Plane::at(0, 35.0));
    assert_eq!(first_plane(by_distribution(), skewed), Plane::at(0, 48.0));
    let negative = [-33.0, -34.0, -36.0, -48.0, -35.0];
    assert_eq!(first_plane(by_distribution(), negative), Plane::at(0, (-48.0_f64).next_up()));
    let extreme = [-f64::MAX, f64::MAX, 5e-324, -5e-324, 0.0];
    assert_eq!(first_plane(by_distribution(), extreme), Plane::at(0, 0.0));
}

#[test]
fn the_distribution_strategy_stays_sound() {
    let ordinary = Input::ORDINARY.map(|input| input.flat(1500));
    let skew = Vec::from_iter((0..1075).map(|at| 0.5_f64.powi(at)).map(|at| (0, vec![at, -at])));
    let ties = Input::Sparse.items(&mut Rng::with_seed(1), 7, 1500);
    for items in ordinary.iter().chain([&skew, &ties]) {
        let mut trial = Trial::grown(by_distribution(), Some(4), items);
        assert!(trial.rig.height() <= 12);
        trial.churn(items);
        let before = trial.rig.pages().len();
        trial.thin(items, 0.9);
        assert!(trial.rig.pages().len() * 2 < before);
    }
}

#[test]
fn the_internal_directory_fills_before_anything_is_paged_out() {
    let mut trial = Trial::new(Rig::planar(Lsd::default().with_internal_capacity(100), 2, Some(8)));
    let items = Input::Uniform.flat(1000);
    let mut items = items.iter();
    while pages_of(&trial, BUCKET).len() <= 100 {
        assert_eq!(pages_of(&trial, EXTERNAL_PAGE), []);
        trial.insert(items.next().unwrap());
    }
    assert_eq!(pages_of(&trial, EXTERNAL_PAGE).len(), trial.told(EventKind::PageOut, ""));
    // Only the largest subtrees go: 14 leaves must, and a page takes away up to 7.
    assert!((2..=4).contains(&trial.told(EventKind::PageOut, "")));
    trial.verify();
}

#[test]
fn paths_stay_within_one_external_page_of_each_other_after_every_insert() {
    for input in [Input::Clusters, Input::Diagonal] {
        let mut trial = Trial::new(Rig::planar(Lsd::default(), 2, Some(4)));
        for item in &input.flat(900) {
            trial.insert(item);
            let mut above = Vec::new();
            let lengths = trial.rig.pages().into_iter().filter_map(|(_, kind, depth)| {
                above.truncate(depth);
                above.push(kind);
                (kind == BUCKET)
                    .then(|| above.iter().filter(|&&kind| kind == EXTERNAL_PAGE).count())
            });
            let lengths: std::collections::BTreeSet<usize> = lengths.collect();
            assert!(lengths.last().unwrap() - lengths.first().unwrap() <= 1);
        }
        let root = trial.rig.root();
        assert!(trial.rig.nodes().load(root).unwrap().level >= 2);
        assert!(trial.told(EventKind::Split, "external page") > 0);
    }
}

#[test]
fn sorted_input_lifts_planes_and_a_spiral_is_repacked() {
    let sorted = Trial::grown(Lsd::default(), Some(12), &Input::Diagonal.flat(5000));
    assert!(witness::count("plane lifted") > 0 && sorted.told(EventKind::Repack, "") == 0);
    let spiral = Trial::grown(Lsd::default(), Some(12), &Input::Inward.flat(5000));
    assert!(spiral.told(EventKind::Repack, "") > 0);
}

#[test]
fn removal_merges_pages_and_takes_them_back_in() {
    let items = Input::Uniform.flat(12_000);
    let mut trial = Trial::grown(Lsd::default(), Some(8), &items);
    trial.thin(&items, 0.995);
    assert_eq!(witness::peak("bucket merged"), 2);
    assert!(trial.told(EventKind::Merge, "external pages") > 0);
    assert!(trial.told(EventKind::PageIn, "") > 0);
    assert_eq!(pages_of(&trial, EXTERNAL_PAGE), []);
}

#[test]
fn the_internal_directory_stays_in_a_small_pool_through_a_scan() {
    let (disk, memory_bytes) = (SimDisk::new(0), 48 * PAGE_SIZE);
    let options = PagerOptions { create: true, mapped: false, memory_bytes, ..Default::default() };
    let pager = Pager::open_on(Arc::new(disk.clone()), "lsd.db".as_ref(), &options).unwrap();
    let mut trial = Trial::new(Rig::planar(Lsd::default(), 2, Some(8)));
    trial.rig.txn = pager.begin().unwrap();
    Input::Uniform.flat(3000).iter().for_each(|item| trial.insert(item));
    let [internal, external] = [INTERNAL_PAGE, EXTERNAL_PAGE].map(|kind| pages_of(&trial, kind));
    assert!(internal.len() > 10 && external.len() > 10);
    let (root, tree) = (trial.rig.root(), trial.rig.tree);
    trial.rig.txn.commit(Durability::Relaxed).unwrap();
    pager.checkpoint().unwrap();

    let snapshot = pager.snapshot().unwrap();
    tree.reader(&snapshot).walk(root, |_, _| Ok(())).unwrap();
    let reads_disk = |pages: &[PageId]| {
        let calls = disk.calls();
        assert!(pages.iter().all(|&id| snapshot.page(id).is_ok()));
        disk.calls() != calls
    };
    assert!(!reads_disk(&internal));
    assert!(reads_disk(&external));
}

#[test]
fn options_are_stored_and_bad_ones_refused() {
    let tree = by_distribution().with_internal_capacity(500);
    assert_eq!(Lsd::from_parameters(tree.parameters()), Some(tree));
    assert_eq!(Lsd::default().parameters(), [0; 4]);
    assert_eq!(Lsd::from_parameters([2, 0, 0, 0]), None);
    for (leaves, valid) in [(0, false), (63, false), (64, true), (16_385, false)] {
        assert_eq!(tree.with_internal_capacity(leaves).validate_capacity().is_ok(), valid);
    }
}
