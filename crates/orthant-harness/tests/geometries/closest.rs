//! The closest point on a shape, and on the nearest of many.

use fastrand::Rng;
use orthant::{Error, Filter, Geometry, Layout, Places, Query, Schema, Space};

use crate::queries::{ranked, scattered};
use crate::{from_wkt, globe, seeds, stored};

/// A point that lies on the one shape, and is as far from the other as that is, is closest by definition.
#[track_caller]
fn assert_is_closest(point: [f64; 2], on: &Geometry, to: &Geometry, space: Space) {
    let (point, distance) = (Geometry::point(point).unwrap(), on.distance(to, space));
    let tolerance = match space {
        Space::Planar => 1e-12,
        _ if distance < 1e7 => 0.02,
        _ => 1.0,
    };
    let both = || format!("{:?}, {:?}", on.to_geo(), to.to_geo());
    assert!(point.distance(on, space) < tolerance, "{}", both());
    assert!((point.distance(to, space) - distance).abs() < tolerance, "{}", both());
}

#[test]
fn the_closest_point_is_on_the_shape_and_at_its_distance() {
    for seed in seeds(4) {
        let rng = &mut Rng::with_seed(seed);
        let lines = Vec::from_iter((0..20).map(|_| globe::line(rng)));
        for (shapes, space) in [(scattered(rng, 40), Space::Planar), (lines, Space::Geo)] {
            for (on, to) in shapes.iter().flat_map(|a| shapes.iter().map(move |b| (a, b))) {
                assert_is_closest(on.closest_point(to, space), on, to, space);
            }
        }
    }
}

#[test]
fn the_closest_point_on_the_globe_is_not_that_on_the_map() {
    let meridian = from_wkt("LINESTRING(-170 0,-170 89)");
    let [longitude, latitude] = meridian.closest_point(&from_wkt("POINT(130 45)"), Space::Geo);
    // In the right triangle at the pole, tan(latitude) = tan(45 degrees) / cos(60 degrees).
    assert!(
        longitude == -170.0 && (latitude - 2_f64.atan().to_degrees()).abs() < 1e-3,
        "{latitude}"
    );
}

#[test]
fn queries_give_the_closest_points_on_the_nearest_shapes() {
    let rng = &mut Rng::with_seed(1);
    let lines = Vec::from_iter((0..80).map(|_| globe::line(rng)));
    for (shapes, schema) in [(scattered(rng, 80), Schema::planar(2)), (lines, Schema::geo())] {
        let (space, (shapes, probes)) = (schema.space(), shapes.split_at(40));
        let (db, _folder) = stored(schema, Layout::Clustered, shapes);
        let dataset = db.dataset("shapes").unwrap();
        let odd = || Filter::parse("id % 2 = 1").unwrap();
        let batch = dataset.batch(Query::all().filter(odd())).unwrap();
        let found = batch.closest_points(Places::Geometries(probes), 3, &[]).unwrap();
        for (probe, found) in probes.iter().zip(found) {
            let expected = ranked(shapes, probe, space).into_iter().filter(|it| it.1 % 2 == 1);
            assert!(found.iter().map(|it| (it.distance, it.id)).eq(expected.take(3)));
            for closest in &found {
                assert_is_closest(closest.point, &shapes[closest.id as usize], probe, space);
            }
            let alone = dataset.closest_point(Query::near(probe).filter(odd())).unwrap();
            assert_eq!(alone, Some(found[0]));
            let tx = db.begin_read().unwrap();
            let stored = tx.geometries("shapes").unwrap();
            let feature = stored.get(found[0].id).unwrap().unwrap();
            assert_eq!(feature.closest_point(probe).unwrap(), found[0].point);
        }
        assert!(matches!(dataset.closest_point(Query::all()), Err(Error::Query { .. })));
    }
}
