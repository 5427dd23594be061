//! The shapes that splits make, against their definitions.

use fastrand::Rng;

use super::{INPUTS, filled, index_nodes, nodes};
use crate::geometry::{Entries, EntryRef};
use crate::testing::{Input, Item};
use crate::trees::hb::corner::choose_brick;
use crate::trees::kd::Plane;
use crate::trees::structure::MarkKind;

fn is_fair(part: usize, total: usize) -> bool {
    3 * part >= total && 3 * part <= 2 * total
}

#[test]
fn a_point_page_is_cut_in_the_simplest_way_that_is_fair() {
    let (rng, mut corners, mut by_id) = (&mut Rng::with_seed(3), 0, 0);
    for round in 0..3000 {
        let (dims, len) = (rng.usize(1..=6), rng.usize(5..40));
        let mut entries = Entries::new(dims);
        for (id, point) in INPUTS[round % INPUTS.len()].items(rng, dims, len) {
            entries.push(EntryRef { point: &point, id });
        }
        let count = |test: &dyn Fn(EntryRef<'_>) -> bool| {
            entries.iter().filter(|&entry| test(entry)).count()
        };
        let brick = choose_brick(&entries, &vec![0; dims]);
        assert!(is_fair(count(&|entry| brick.holds(entry)), len));

        let one_plane_will_do = entries.iter().any(|at| {
            (0..dims).any(|axis| is_fair(count(&|entry| entry.point[axis] < at.point[axis]), len))
        });
        let first = &brick.faces[0].plane;
        if brick.faces.len() > 1 {
            assert!(!one_plane_will_do);
            corners += 1;
        } else if *first != Plane::at(first.axis(), first.position()) {
            let crowded = |at: EntryRef<'_>| 3 * count(&|entry| entry.point == at.point) > len;
            assert!(!one_plane_will_do && entries.iter().any(crowded));
            by_id += 1;
        }
    }
    assert!(corners > 100 && by_id > 100, "{corners} corners, {by_id} by id");
}

/// Any line along an axis has at most a quarter of these points on one side.
#[test]
fn a_cross_loses_a_corner() {
    let arms = [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
    let along = |id: u64| arms[id as usize % 4].map(|at| at * (1 + id / 4) as f64).to_vec();
    let entries: Vec<Item> = (0..12).map(|id| (id, along(id))).collect();
    let rig = filled(11, &entries);
    let [(root, node)] = &index_nodes(&rig)[..] else { panic!("one split makes one index node") };
    assert_eq!(node.layout.leaf_count(), 3);
    let links = rig.nodes().load(*root).unwrap().children;
    assert_eq!(Vec::from_iter(links.iter().map(|link| link.summary.count)), [6, 6]);
    assert_eq!(links[1].summary.bounds.corners(), [0.0, 0.0, 3.0, 3.0]);
}

#[test]
fn the_survey_shows_bricks_with_holes_that_hold_none_of_their_entries() {
    let rig = filled(6, &Input::Outward.items(&mut Rng::with_seed(0), 2, 2000));
    let (marks, figures) = rig.survey().unwrap();
    assert!(figures["holes"] > 0 && figures["shared children"] > 0);
    for (id, level) in nodes(&rig) {
        let marks = |kind| marks.iter().filter(move |mark| mark.page == id && mark.kind == kind);
        let mut entries = rig.nodes().load(id).unwrap().entries;
        for link in rig.nodes().load(id).unwrap().children.iter().filter(|link| link.tag == 0) {
            entries.append(&mut rig.nodes().load(link.page).unwrap().entries);
        }
        for EntryRef { point, .. } in entries.iter() {
            let is_in = |kind| {
                marks(kind).any(|mark| {
                    (0..2).all(|axis| {
                        (mark.bounds.low()[axis]..mark.bounds.high()[axis]).contains(&point[axis])
                    })
                })
            };
            assert!(is_in(MarkKind::Region) && !is_in(MarkKind::Hole), "level {level}");
        }
    }
}
