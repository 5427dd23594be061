//! Boxes as entries, in the plane and on the globe.

use std::collections::BTreeSet;

use fastrand::Rng;
use orthant::{Ball, Error, InputError, Nearest, Region, Relation, Schema, Window};

use crate::support::data::{geo_box, place, planar_box};
use crate::support::model::{METRICS, assert_holds, distance, metres, neighbors, ranked};
use crate::support::{Row, Scratch, on_each_tree_and_size, scan, sorted_ids};

const RELATIONS: [Relation; 3] = [Relation::Intersects, Relation::Within, Relation::Contains];

/// The whole numbers that a box covers on each axis, going round the globe where it wraps.
pub fn covered(corners: &[f64]) -> Vec<BTreeSet<i32>> {
    let (low, high) = corners.split_at(corners.len() / 2);
    let side = |(&low, &high): (&f64, &f64)| match (low as i32, high as i32) {
        (low, high) if low <= high => (low..=high).collect(),
        (west, east) => (west..=180).chain(-180..=east).collect(),
    };
    low.iter().zip(high).map(side).collect()
}

pub fn relates(relation: Relation, stored: &[BTreeSet<i32>], window: &[BTreeSet<i32>]) -> bool {
    stored.iter().zip(window).all(|(stored, window)| match relation {
        Relation::Within => stored.is_subset(window),
        Relation::Contains => stored.is_superset(window),
        _ => !stored.is_disjoint(window),
    })
}

/// Compares each relation to each of `windows` with set arithmetic, and returns the hits of each.
fn assert_relations(db: &Scratch, rows: &[Row], windows: &[Vec<f64>]) -> [usize; 3] {
    let stored: Vec<_> = rows.iter().map(|row| covered(&row.1)).collect();
    RELATIONS.map(|relation| {
        let hits = windows.iter().map(|corners| {
            let (wanted, (low, high)) = (covered(corners), corners.split_at(corners.len() / 2));
            let expected: Vec<u64> = (0..rows.len() as u64)
                .filter(|&id| relates(relation, &stored[id as usize], &wanted))
                .collect();
            let window = Window::new(low, high).with_relation(relation);
            db.read(|index| {
                assert_eq!(sorted_ids(index.search(&window)), expected, "{window:?}");
                assert_eq!(index.count(&window).unwrap(), expected.len() as u64);
                assert_eq!(
                    index.count((&window).not()).unwrap(),
                    (rows.len() - expected.len()) as u64
                );
            });
            expected.len()
        });
        hits.sum()
    })
}

#[test]
fn planar_boxes_agree_with_a_scan() {
    let mut rng = Rng::with_seed(9);
    for dims in [1, 2, 3, 16] {
        let rows: Vec<Row> = (0..600).map(|id| (id, planar_box(&mut rng, dims, 15))).collect();
        let windows: Vec<_> =
            (0..9)
                .map(|i| {
                    if i < 3 { rows[i].1.clone() } else { planar_box(&mut rng, dims, 5 * i as i32) }
                })
                .collect();
        for schema in on_each_tree_and_size(Schema::planar(dims).boxes()) {
            let db = Scratch::with_rows(schema, &rows);
            db.assert_sound();
            assert!(assert_relations(&db, &rows, &windows).iter().all(|&hits| hits >= 3));
            db.read(|index| {
                assert_holds(index, &rows);
                for metric in METRICS {
                    let from = planar_box(&mut rng, dims, 0)[..dims].to_vec();
                    let expected = ranked(&rows, |to| distance(metric, dims, &from, to));
                    assert_eq!(
                        neighbors(index, || Nearest::to(&from).with_metric(metric), 600),
                        expected
                    );
                    let within =
                        |radius| scan(&rows, |to| distance(metric, dims, &from, to) <= radius);
                    let ball = Ball::new(&from, expected[200].0).with_metric(metric);
                    assert_eq!(sorted_ids(index.search(ball)), within(expected[200].0));
                    assert_eq!(sorted_ids(index.at(&from)), within(0.0));
                }
            });
        }
    }
}

/// Metres to a box, from a fine walk along its edges.
fn metres_to_box(from: &[f64], corners: &[f64]) -> f64 {
    let &[west, south, east, north] = corners else { unreachable!() };
    let width = (east - west).rem_euclid(360.0);
    if (from[0] - west).rem_euclid(360.0) <= width && (south..=north).contains(&from[1]) {
        return 0.0;
    }
    let edges = (0..=200).map(|step| f64::from(step) / 200.0).flat_map(|part| {
        let (longitude, latitude) = (west + part * width, south + part * (north - south));
        [[longitude, south], [longitude, north], [west, latitude], [east, latitude]]
    });
    edges.map(|to| metres(from, &to)).fold(f64::INFINITY, f64::min)
}

#[test]
fn geo_boxes_agree_with_a_scan_across_the_antimeridian() {
    let mut rng = Rng::with_seed(10);
    let rows: Vec<Row> = (0..400).map(|id| (id, geo_box(&mut rng, 90))).collect();
    let mut windows: Vec<_> = (0..20).map(|i| geo_box(&mut rng, 15 * i)).collect();
    windows.extend([vec![178.0, 0.0, -178.0, 1.0], vec![-180.0, -90.0, 180.0, 90.0]]);
    assert!(rows.iter().filter(|row| row.1[0] > row.1[2]).count() > 20);
    let origins: Vec<_> = (0..6).map(|_| place(&mut rng)).collect();
    let walked: Vec<Vec<f64>> = origins
        .iter()
        .map(|from| rows.iter().map(|row| metres_to_box(from, &row.1)).collect())
        .collect();
    for schema in on_each_tree_and_size(Schema::geo().boxes()) {
        let db = Scratch::with_rows(schema, &rows);
        db.assert_sound();
        assert!(assert_relations(&db, &rows, &windows).iter().all(|&hits| hits > 5));
        db.read(|index| {
            assert_holds(index, &rows);
            for (from, walked) in origins.iter().zip(&walked) {
                let found = neighbors(index, || Nearest::to(from), 400);
                assert!(found.len() == 400 && found.is_sorted());
                // The walk passes within half a step, 25 km, of the nearest point.
                assert!(found.iter().all(|&(metres, id)| {
                    (-0.5..25_100.0).contains(&(walked[id as usize] - metres))
                }));
                let mut near: Vec<u64> =
                    found.iter().filter(|hit| hit.0 <= found[99].0).map(|hit| hit.1).collect();
                near.sort_unstable();
                assert_eq!(sorted_ids(index.within(from, found[99].0)), near);
            }
        });
    }
}

#[test]
fn an_inside_out_box_is_refused() {
    let inverted = |schema: Schema, corners: [f64; 4]| match Scratch::with_index(schema)
        .write(|index| index.insert(1, corners))
    {
        Err(Error::Input(InputError::Inverted { axis, .. })) => Some(axis),
        other => other.map(|_| None).unwrap(),
    };
    assert_eq!(inverted(Schema::planar(2).boxes(), [170.0, 0.0, -170.0, 1.0]), Some(0));
    assert_eq!(inverted(Schema::geo().boxes(), [170.0, 0.0, -170.0, 1.0]), None);
    assert_eq!(inverted(Schema::geo().boxes(), [0.0, 1.0, 1.0, 0.0]), Some(1));
}
