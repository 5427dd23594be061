//! Forced splits, repacking and reorganisation, each made to happen.

use crate::geometry::{Entries, EntryRef};
use crate::testing::{Input, Rig, Trial, events_of};
use crate::trace::EventKind;
use crate::trees::kd::paged::{Directory, Pages};
use crate::trees::kd::{KdTree, Plane};
use crate::trees::kdb::node::FORMAT;
use crate::trees::kdb::split::{crown, store};
use crate::{Kdb, Root, witness};

fn point_page<const DIMS: usize>(pages: &mut Pages<'_, '_>, points: &[[f64; DIMS]]) -> Directory {
    let mut entries = Entries::new(DIMS);
    points.iter().for_each(|point| entries.push(EntryRef { point, id: 0 }));
    KdTree::Leaf(pages.put_leaf(None, entries).unwrap())
}

/// A strip below y = 0 with the given points, under a row of four pages split at x = 1, 2 and 3.
/// Returns the number of children in each half when that is stored in pages of four.
fn split_over_strip(strip: &[[f64; 2]]) -> Vec<usize> {
    let mut trial = Trial::new(Rig::planar(Kdb::default(), 2, Some(4)));
    let mut nodes = trial.rig.writer();
    let pages = &mut Pages::new(&mut nodes, FORMAT);
    let [a, b, c, d] = [0.5, 1.5, 2.5, 3.5].map(|x| point_page(pages, &[[x, 1.0]]));
    let (left, right) =
        (KdTree::split(Plane::at(0, 1.0), a, b), KdTree::split(Plane::at(0, 3.0), c, d));
    let row = KdTree::split(Plane::at(0, 2.0), left, right);
    let overfull = KdTree::split(Plane::at(1, 0.0), point_page(pages, strip), row);
    let top = store(pages, None, 1, overfull).unwrap();
    assert!(matches!(&top, KdTree::Split(split) if split.plane == Plane::at(0, 2.0)));
    let halves = top.leaves().map(|half| pages.read(half.page, 1).unwrap().leaf_count()).collect();
    trial.rig.tree.root.page = Some(crown(pages, top).unwrap());
    assert_eq!(trial.problems_as(Kdb::default().into()), "");
    halves
}

#[test]
fn a_crossed_page_is_split_by_force() {
    assert_eq!(split_over_strip(&[[0.0, -1.0], [4.0, -1.0]]), [3, 3]);
    assert_eq!(witness::count("forced split"), 1);
}

#[test]
fn a_crossed_region_with_entries_on_one_side_is_not_split() {
    assert_eq!(split_over_strip(&[[0.0, -1.0], [1.9, -1.0]]), [3, 2]);
    assert_eq!(witness::count("forced split"), 0);
}

#[test]
fn forced_splits_cascade_through_region_pages() {
    Trial::grown(Kdb::default(), Some(6), &Input::Clusters.flat(8000));
    assert!(witness::peak("forced split") >= 3);
}

#[test]
fn forced_splits_are_few() {
    for input in Input::ORDINARY {
        let trial = Trial::grown(Kdb::default(), Some(24), &input.flat(20_000));
        assert!(trial.told(EventKind::Split, ", into pages") > 40);
        assert!(witness::count("split posted in place") > 400);
        assert!(
            trial.told(EventKind::Split, "by force") * 10 < trial.rig.pages().len(),
            "{input:?}"
        );
    }
}

#[test]
fn a_page_with_no_good_plane_is_repacked() {
    let trial = Trial::grown(Kdb::default(), None, &Input::Inward.flat(20_000));
    assert!(trial.told(EventKind::Repack, "") > 0);
}

#[test]
fn a_root_that_is_repacked_into_one_child_gives_way_to_it() {
    let mut rig = Rig::planar(Kdb::default(), 4, Some(4));
    let mut nodes = rig.writer();
    let pages = &mut Pages::new(&mut nodes, FORMAT);
    // A full region page along the last axis, whose last point page is full too.
    let row = |at: u8| [1.0, 1.0, 1.0, at.into()];
    let mut full = point_page(pages, &[4, 5, 6, 7].map(row));
    for at in [3, 2, 1] {
        let plane = Plane::at(3, f64::from(at) + 0.5);
        full = KdTree::split(plane, point_page(pages, &[row(at)]), full);
    }
    // Around it three slabs of two entries, each of which every later plane crosses.
    let mut top = store(pages, None, 1, full).unwrap();
    for axis in [2, 1, 0] {
        let ends = [-9.0, 9.0].map(|far| {
            let mut end = [1.0; 4];
            end[axis..].fill(far);
            end[axis] = -1.0;
            end
        });
        let slab = point_page(pages, &ends);
        top = KdTree::split(Plane::at(axis, 0.0), store(pages, None, 1, slab).unwrap(), top);
    }
    rig.tree.root = Root { page: Some(crown(pages, top).unwrap()), len: 13 };
    rig.assert_sound();
    assert_eq!(rig.height(), 3);

    let events = events_of(|| assert!(rig.insert(0, &row(8))));
    let last: Vec<_> = events.iter().rev().take(2).map(|event| event.kind).collect();
    assert_eq!(last, [EventKind::Shrink, EventKind::Repack]);
    rig.assert_sound();
    assert_eq!(rig.height(), 2);
}

#[test]
fn removal_reorganises_and_lowers_the_tree() {
    let items = Input::Uniform.flat(5000);
    let mut trial = Trial::grown(Kdb::default(), Some(8), &items);
    let height = trial.rig.height();
    trial.thin(&items, 0.995);
    assert!(trial.told(EventKind::Merge, "the point pages") > 100);
    assert!(trial.told(EventKind::Merge, "the region pages") > 10);
    assert!(trial.rig.height() + 2 <= height);
}

#[test]
fn a_merge_that_overflows_is_split_again() {
    let items = Input::Diagonal.flat(16);
    let mut trial = Trial::loaded(Kdb::default(), Some(8), &items);
    items.iter().take(6).for_each(|item| trial.remove(item));
    let root = trial.rig.root();
    let children = trial.rig.nodes().load(root).unwrap().children;
    assert_eq!(Vec::from_iter(children.iter().map(|child| child.summary.count)), [5, 5]);
}
