//! The antimeridian, the poles, and metres.

use fastrand::Rng;
use geo::{Distance, Haversine, LinesIter};
use orthant::{
    Error, Geometry, GeometryJoin, GeometryQuery, InputError, Layout, Relation, Schema, Space,
    Window,
};

use crate::queries::{ranked, scan};
use crate::{from_wkt, sorted_ids, stored};

#[test]
fn shapes_on_the_antimeridian_and_around_a_pole_are_found_where_they_are() {
    let shapes = [
        "MULTIPOLYGON(((177 -18,180 -18,180 -16,177 -18)),((-180 -18,-178 -17,-180 -16,-180 -18)))",
        "POLYGON((-180 -90,180 -90,180 -70,0 -65,-180 -70,-180 -90))",
        "POLYGON((-170 50,170 50,170 60,-170 60,-170 50))",
    ]
    .map(from_wkt);
    let (db, _folder) = stored(Schema::geo(), Layout::Clustered, &shapes);
    let tx = db.begin_read().unwrap();
    let stored = tx.geometries("shapes").unwrap();
    assert_eq!(stored.get(0).unwrap().unwrap().bounds, [177.0, -18.0, -178.0, -16.0]);
    let cases: [(_, &[u64]); 7] = [
        ([179.5, -17.0], &[0]),
        ([-179.0, -17.0], &[0]),
        ([30.0, -17.0], &[]),
        ([77.0, -90.0], &[1]),
        ([-180.0, -80.0], &[1]),
        ([0.0, 55.0], &[2]),
        ([175.0, 55.0], &[]),
    ];
    let located = stored.batch().at(&cases.map(|case| case.0)).unwrap();
    for (query, (at, expected)) in cases.into_iter().enumerate() {
        assert_eq!(
            (&sorted_ids(stored.at(at))[..], &located.ids[located.range(query)]),
            (expected, expected),
            "{at:?}"
        );
    }
    let pacific = |relation| Window::new([170.0, -20.0], [-170.0, 0.0]).with_relation(relation);
    assert_eq!(sorted_ids(stored.search(pacific(Relation::Within))), [0]);
    assert_eq!(
        sorted_ids(stored.search(
            Window::new([179.0, -85.0], [-179.0, -80.0]).with_relation(Relation::Contains)
        )),
        [1]
    );
    assert_eq!(sorted_ids(stored.within([-177.0, -17.0], 110e3)), [0]);

    let (metres, nearest) =
        stored.nearest(&Geometry::point([-180.0, 90.0]).unwrap()).unwrap().next().unwrap().unwrap();
    assert!(
        nearest.id == 2 && (metres - 30_f64.to_radians() * 6_371_008.8).abs() < 0.01,
        "{metres}"
    );
    let off_the_globe = Geometry::point([0.0, 91.0]).unwrap();
    assert!(matches!(stored.search(&off_the_globe), Err(Error::Input(InputError::Latitude(_)))));
}

pub fn line(rng: &mut Rng) -> Geometry {
    let size = [0.01, 1.0, 40.0][rng.usize(..3)];
    let start = [180.0, 90.0]
        .map(|limit: f64| limit * (1.0 - rng.f64().powi(3)) * if rng.bool() { 1.0 } else { -1.0 });
    let vertex = |_| {
        [(0, 180.0), (1, 90.0)].map(|(axis, limit): (usize, f64)| {
            (start[axis] + size * (rng.f64() - 0.5)).clamp(-limit, limit)
        })
    };
    Geometry::line_string((0..3).map(vertex)).unwrap()
}

#[test]
fn metres_are_those_to_the_nearest_point_of_an_edge() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..300 {
        let (shape, other) = (line(rng), line(rng));
        let (geo::Geometry::LineString(edges), geo::Geometry::LineString(ends)) =
            (shape.to_geo(), other.to_geo())
        else {
            panic!()
        };
        let from = if rng.bool() { ends.0[0] } else { (edges.0[0] + edges.0[2]) / 2.0 };
        // Ever finer samples around the best so far.
        let sampled = |edge: geo::Line| {
            let metres = |share: &f64| {
                Haversine.distance(geo::Point(from), geo::Point(edge.start + edge.delta() * *share))
            };
            let refine = |best: f64, round: i32| {
                let shares = (-100..=100).map(|step| {
                    (best + f64::from(step) * 0.005 * 0.02_f64.powi(round)).clamp(0.0, 1.0)
                });
                shares.min_by(|a, b| metres(a).total_cmp(&metres(b))).unwrap()
            };
            metres(&(0..6).fold(0.5, refine))
        };
        let expected = edges.lines_iter().map(sampled).fold(f64::INFINITY, f64::min);
        let found = shape.distance(&Geometry::point(from.into()).unwrap(), Space::Geo);
        assert!(
            (found - expected).abs() < if expected < 1e7 { 0.01 } else { 1.0 },
            "{found}, not {expected}: {edges:?}, {from:?}"
        );
        assert!(from != ends.0[0] || shape.distance(&other, Space::Geo) <= found + 1.0);
    }
}

#[test]
fn the_nearest_on_the_globe_are_those_of_a_scan() {
    let rng = &mut Rng::with_seed(2);
    let shapes: Vec<_> = (0..150)
        .map(|turn| {
            if turn % 3 == 0 {
                Geometry::multi(&[line(rng), line(rng)]).unwrap()
            } else {
                line(rng)
            }
        })
        .collect();
    let (db, _folder) = stored(Schema::geo().with_node_capacity(5), Layout::Clustered, &shapes);
    let tx = db.begin_read().unwrap();
    let stored = tx.geometries("shapes").unwrap();
    for turn in 0..30 {
        let from = if turn % 2 == 0 {
            line(rng)
        } else {
            Geometry::point(line(rng).bounds().low().try_into().unwrap()).unwrap()
        };
        let found = stored.nearest(&from).unwrap().take(20).map(Result::unwrap);
        for ((metres, _), (expected, _)) in found.zip(ranked(&shapes, &from, Space::Geo)) {
            assert!((metres - expected).abs() < 0.01, "{metres}, not {expected}");
        }
        let near = scan(&shapes, |shape| shape.distance(&from, Space::Geo) <= 2e6);
        assert_eq!(sorted_ids(stored.search(GeometryQuery::near(&from, 2e6))), near);
    }
}

#[test]
fn a_join_by_distance_reaches_across_the_antimeridian_and_the_poles() {
    let rng = &mut Rng::with_seed(3);
    let shapes: Vec<_> = (0..60).map(|_| line(rng)).collect();
    let (db, _folder) = stored(Schema::geo().with_node_capacity(5), Layout::Clustered, &shapes);
    let tx = db.begin_read().unwrap();
    let boxes = tx.index("shapes").unwrap();
    let distances = Vec::from_iter(shapes.iter().map(|from| ranked(&shapes, from, Space::Geo)));
    for limit in [1e5, 1e6, 8e6] {
        let pairs = boxes.geometry_join(&boxes, GeometryJoin::within(limit)).unwrap();
        let mut found: Vec<_> = pairs.map(Result::unwrap).map(|it| (it.left, it.right)).collect();
        let mut expected = Vec::new();
        for (id, others) in (0..).zip(&distances) {
            expected.extend(others.iter().filter(|it| it.0 <= limit).map(|it| (id, it.1)));
        }
        found.sort_unstable();
        expected.sort_unstable();
        assert!(found == expected && found.len() > shapes.len(), "{limit}");
    }
}

#[test]
fn a_shape_that_is_cut_at_the_antimeridian_overlaps_what_holds_one_half() {
    let cut = from_wkt("MULTIPOLYGON(((170 0,171 0,171 1,170 0)),((-171 0,-170 0,-170 1,-171 0)))");
    let (db, _folder) = stored(Schema::geo(), Layout::Clustered, &[cut]);
    let tx = db.begin_read().unwrap();
    let west = from_wkt("POLYGON((160 -9,180 -9,180 9,160 9,160 -9))");
    let query = GeometryQuery::new(Relation::Overlaps, &west);
    assert_eq!(sorted_ids(tx.geometries("shapes").unwrap().search(query)), [0]);
}
