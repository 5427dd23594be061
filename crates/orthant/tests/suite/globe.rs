//! Great-circle queries, across the antimeridian and at the poles.

use fastrand::Rng;
use orthant::{Ball, Error, InputError, Metric, Nearest, Region, Schema, Window};

use crate::support::data::{place, places};
use crate::support::model::{EARTH_RADIUS_METRES, metres, neighbors, ranked};
use crate::support::{Scratch, nearest_ids, on_each_tree, on_each_tree_and_size, scan, sorted_ids};

/// The haversine formula is good to nanometres, except within kilometres of the antipode.
fn tolerance(metres: f64) -> f64 {
    if metres > 20_000_000.0 { 0.5 } else { 1e-5 }
}

#[test]
fn neighbours_and_radii_agree_with_a_scan() {
    let mut rng = Rng::with_seed(7);
    let rows = places(&mut rng, 2000);
    for schema in on_each_tree_and_size(Schema::geo()) {
        Scratch::with_rows(schema, &rows).read(|index| {
            for round in 0..25 {
                let from = place(&mut rng);
                let k = if round % 8 == 0 { rows.len() } else { 40 };
                let found = neighbors(index, || Nearest::to(&from), k);
                assert!(found.len() == k && found.is_sorted_by(|a, b| a < b));
                for (&(distance, id), (expected, _)) in
                    found.iter().zip(ranked(&rows, |to| metres(&from, to)))
                {
                    assert!(
                        (distance - expected).abs() < tolerance(distance),
                        "{from:?}: {distance} m, not {expected}"
                    );
                    assert!(
                        (distance - metres(&from, &rows[id as usize].1)).abs()
                            < tolerance(distance)
                    );
                }
                // A radius that is exactly some entry's distance takes that entry in.
                let radius = found[rng.usize(..k)].0;
                let expected = scan(&rows, |to| index.distance(&from, to, None).unwrap() <= radius);
                let ball = Ball::new(&from, radius);
                assert_eq!(sorted_ids(index.search(&ball)), expected);
                assert_eq!(sorted_ids(index.search((&ball).not().not())), expected);
                assert_eq!(index.count(&ball).unwrap(), expected.len() as u64);
                assert_eq!(
                    neighbors(index, || Nearest::to(&from).within(radius), usize::MAX).len(),
                    expected.len()
                );
            }
        });
    }
}

#[test]
fn windows_agree_with_a_scan() {
    let mut rng = Rng::with_seed(8);
    let rows = places(&mut rng, 2000);
    for schema in on_each_tree_and_size(Schema::geo()) {
        Scratch::with_rows(schema, &rows).read(|index| {
            for _ in 0..40 {
                let (a, b) = (place(&mut rng), place(&mut rng));
                let (west, east, south, north) = (a[0], b[0], a[1].min(b[1]), a[1].max(b[1]));
                let expected = scan(&rows, |at| {
                    let (after, before) = (at[0] >= west, at[0] <= east);
                    (south..=north).contains(&at[1])
                        && if west > east { after || before } else { after && before }
                });
                let window = Window::new([west, south], [east, north]);
                assert_eq!(sorted_ids(index.search(&window)), expected);
                assert_eq!(index.count(&window).unwrap(), expected.len() as u64);
            }
        });
    }
}

#[test]
fn the_antimeridian_and_the_poles_are_no_edge() {
    let rows = [
        (1, vec![179.0, 0.0]),
        (2, vec![-179.0, 0.0]),
        (3, vec![0.0, 0.0]),
        (4, vec![77.0, 90.0]),
        (5, vec![-100.0, 89.0]),
    ];
    let degree = EARTH_RADIUS_METRES.to_radians();
    for schema in on_each_tree(Schema::geo()) {
        Scratch::with_rows(schema, &rows).read(|index| {
            assert_eq!(sorted_ids(index.window([170.0, -1.0], [-170.0, 1.0])), [1, 2]);
            assert_eq!(nearest_ids(index, &[-179.9, 0.0], 2), [2, 1]);
            assert_eq!(sorted_ids(index.within([180.0, 0.0], degree + 0.001)), [1, 2]);
            assert_eq!(sorted_ids(index.within([-3.0, 90.0], 0.0)), [4]);
            let over_the_pole = neighbors(index, || Nearest::to([80.0, 89.0]), 2);
            assert!((over_the_pole[1].0 - 2.0 * degree).abs() < 1e-6 && over_the_pole[1].1 == 5);
        });
    }
}

#[test]
fn places_off_the_globe_and_planar_metrics_are_refused() {
    Scratch::with_index(Schema::geo()).write(|index| {
        let swapped = index.insert(1, [35.7, 139.7]).unwrap_err();
        assert!(matches!(swapped, Error::Input(InputError::Latitude(139.7))));
        assert!(swapped.to_string().contains("the order is longitude, latitude"));
        assert!(matches!(
            index.insert(1, [181.0, 0.0]),
            Err(Error::Input(InputError::Longitude(181.0)))
        ));
        assert!(matches!(index.nearest([35.7, 139.7]), Err(Error::Input(InputError::Latitude(_)))));
        assert!(matches!(
            index.window([170.0, 0.0], [190.0, 1.0]),
            Err(Error::Input(InputError::Longitude(_)))
        ));
        let taxicab = Ball::new([0.0, 0.0], 1.0).with_metric(Metric::Manhattan);
        assert!(matches!(
            index.count(taxicab),
            Err(Error::Input(InputError::Metric(Metric::Manhattan)))
        ));
    });
}
