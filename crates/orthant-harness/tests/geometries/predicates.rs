//! One shape against another, in memory.

use fastrand::Rng;
use geo::{Distance, Euclidean, Relate};
use orthant::{Geometry, Layout, Relation, Schema, Space};

use crate::{RELATIONS, from_wkt, oracle, seeds, shapes, stored};

#[test]
fn valid_shapes_relate_as_geo_says() {
    let mut holding = [0; 3];
    for seed in seeds(10) {
        let rng = &mut Rng::with_seed(seed);
        let shapes: Vec<_> =
            (0..50).map(|turn| shapes::valid(rng, 5, if turn % 5 == 0 { 8 } else { 1 })).collect();
        for (a, b) in shapes.iter().flat_map(|a| shapes.iter().map(move |b| (a, b))) {
            let (first, second) = (a.to_geo(), b.to_geo());
            let matrix = first.relate(&second);
            let expected = [matrix.is_intersects(), matrix.is_coveredby(), matrix.is_covers()];
            let found = RELATIONS.map(|relation| a.relates(relation, b));
            // Where edges cross between grid points, geo rounds and can be wrong.
            let is_excused = || {
                found == RELATIONS.map(|relation| oracle::relates(a, relation, b))
                    && a.type_name().contains("Line")
            };
            assert!(
                found == expected || is_excused(),
                "seed {seed}: {found:?} for {first:?}, {second:?}"
            );
            holding = [0, 1, 2]
                .map(|relation| holding[relation] + usize::from(found[relation] && a != b));
            assert!(
                (a.distance(b, Space::Planar) - Euclidean.distance(&first, &second)).abs() < 1e-12,
                "{first:?}, {second:?}"
            );
        }
    }
    assert!(holding.iter().all(|&count| count > 500), "{holding:?}");
}

#[test]
fn any_shapes_relate_as_the_points_of_their_overlay_say() {
    let mut covered = 0;
    for seed in seeds(10) {
        let rng = &mut Rng::with_seed(seed);
        for _ in 0..600 {
            let (size, state) = (rng.i32(2..6), rng.u64(..));
            let pair = |pieces| {
                let rng = &mut Rng::with_seed(state);
                let [a, b, c] = [(); 3].map(|()| shapes::any(rng, size, pieces));
                [a, Geometry::multi(&[b, c]).unwrap()]
            };
            let [a, b] = pair(1);
            let expected = RELATIONS.map(|relation| oracle::relates(&a, relation, &b));
            covered += usize::from(expected[1]);
            for [a, b] in [pair(1), pair(8)] {
                let found = RELATIONS.map(|relation| a.relates(relation, &b));
                assert_eq!(found, expected, "seed {seed}: {:?}, {:?}", a.to_geo(), b.to_geo());
            }
        }
    }
    assert!(covered > 500, "{covered}");
}

#[test]
fn parts_cover_together_what_neither_does_alone() {
    let halves = from_wkt("MULTIPOLYGON(((0 0,3 0,0 3,0 0)),((3 0,3 3,0 3,3 0)))");
    assert!(
        halves.relates(Relation::Contains, &from_wkt("POLYGON((0.1 0.3,2.9 0.1,2.7 2.9,0.1 0.3))"))
    );
    let holed = from_wkt("POLYGON((0 0,9 0,9 9,0 9,0 0),(3 3,6 3,6 6,3 6,3 3))");
    assert!(holed.relates(Relation::Contains, &from_wkt("LINESTRING(3 3,6 3,6 6,3 6,3 3)")));
    assert!(!holed.relates(Relation::Contains, &from_wkt("POLYGON((3 3,6 3,6 6,3 6,3 3))")));
}

/// The file has a header, and then two geometries in WKT and their DE-9IM matrix on each line.
#[test]
#[ignore = "needs ORTHANT_RELATE_CASES"]
fn published_cases_hold_both_ways_round() {
    let text = std::fs::read_to_string(std::env::var("ORTHANT_RELATE_CASES").unwrap()).unwrap();
    let cases: Vec<Vec<&str>> =
        text.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    let shapes: Vec<Geometry> =
        cases.iter().flat_map(|case| [from_wkt(case[0]), from_wkt(case[1])]).collect();
    let (db, _folder) = stored(Schema::planar(2), Layout::Clustered, &shapes);
    let tx = db.begin_read().unwrap();
    let collection = tx.geometries("shapes").unwrap();
    for (number, case) in cases.iter().enumerate() {
        let is_empty = |cells: &[usize]| cells.iter().all(|&cell| case[2].as_bytes()[cell] == b'F');
        let [meets, within, contains] =
            [!is_empty(&[0, 1, 3, 4]), is_empty(&[2, 5]), is_empty(&[6, 7])];
        for (own, other, expected) in
            [(0, 1, [meets, within, contains]), (1, 0, [meets, contains, within])]
        {
            let (id, other) = (2 * number + own, &shapes[2 * number + other]);
            assert_eq!(
                RELATIONS.map(|relation| shapes[id].relates(relation, other)),
                expected,
                "{case:?}"
            );
            let found = |relation| {
                crate::sorted_ids(collection.search(orthant::GeometryQuery::new(relation, other)))
            };
            assert_eq!(
                RELATIONS.map(|relation| found(relation).contains(&(id as u64))),
                expected,
                "{case:?}"
            );
        }
    }
    println!("{} cases", cases.len());
}
