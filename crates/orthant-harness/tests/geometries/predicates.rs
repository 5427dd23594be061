//! One shape against another, in memory.

use std::collections::HashSet;

use fastrand::Rng;
use geo::{Distance, Euclidean, Relate};
use orthant::{Geometry, Layout, Relation, Schema, Space};

use crate::{RELATIONS, from_wkt, oracle, seeds, shapes, stored};

fn transposed(matrix: &str) -> String {
    [0, 3, 6, 1, 4, 7, 2, 5, 8].map(|cell| &matrix[cell..=cell]).concat()
}

/// Holds the whole matrix and every relation, both ways round, to `expected`.
#[track_caller]
fn assert_relate(a: &Geometry, b: &Geometry, expected: &str) {
    for (a, b, expected) in [(a, b, expected), (b, a, &transposed(expected))] {
        let both = || format!("{:?}, {:?}", a.to_geo(), b.to_geo());
        assert_eq!(a.intersection_matrix(b), expected, "{}", both());
        for relation in RELATIONS {
            let holds = oracle::relates(a, relation, b, expected);
            assert_eq!(a.relates(relation, b), holds, "{relation:?} of {}", both());
        }
    }
}

#[test]
fn valid_shapes_relate_as_geo_says() {
    let mut holding = [0; RELATIONS.len()];
    for seed in seeds(10) {
        let rng = &mut Rng::with_seed(seed);
        let shapes: Vec<_> =
            (0..50).map(|turn| shapes::valid(rng, 5, if turn % 5 == 0 { 8 } else { 1 })).collect();
        for (a, b) in shapes.iter().flat_map(|a| shapes.iter().map(move |b| (a, b))) {
            let (first, second) = (a.to_geo(), b.to_geo());
            let found = a.intersection_matrix(b);
            // Where lines cross between grid points, geo rounds and can be wrong.
            let is_excused = || {
                [a, b].iter().any(|it| it.type_name().contains("Line"))
                    && found == oracle::matrix(a, b)
            };
            assert!(
                first.relate(&second).matches(&found).unwrap() || is_excused(),
                "seed {seed}: {found} for {first:?}, {second:?}"
            );
            assert_relate(a, b, &found);
            for (count, relation) in holding.iter_mut().zip(RELATIONS) {
                *count += usize::from(a.relates(relation, b));
            }
            assert!(
                (a.distance(b, Space::Planar) - Euclidean.distance(&first, &second)).abs() < 1e-12,
                "{first:?}, {second:?}"
            );
        }
    }
    assert!(holding.iter().all(|&count| count >= 500), "{holding:?}");
}

#[test]
fn any_shapes_relate_as_the_points_of_their_overlay_say() {
    let mut matrices = HashSet::new();
    for seed in seeds(10) {
        let rng = &mut Rng::with_seed(seed);
        for _ in 0..600 {
            let (size, state) = (rng.i32(2..6), rng.u64(..));
            let pair = |pieces| {
                let rng = &mut Rng::with_seed(state);
                let [a, b, c] = [(); 3].map(|()| shapes::any(rng, size, pieces));
                [a, if rng.bool() { b } else { Geometry::multi(&[b, c]).unwrap() }]
            };
            let [a, b] = pair(1);
            let expected = oracle::matrix(&a, &b);
            for [a, b] in [pair(1), pair(8)] {
                assert_relate(&a, &b, &expected);
            }
            matrices.insert(expected);
        }
    }
    assert!(matrices.len() > 150, "{}", matrices.len());
}

#[test]
fn a_crossing_that_no_float_names_is_inside_only_if_areas_surround_it() {
    // The three slanted edges all pass through (1/3, 1/3), and so does the line.
    let halves = [
        "((1 -1,-1 3,5 3,5 -1,1 -1))",
        "((-1 1,3 -1,3 -5,-1 -5,-1 1))",
        "((-3 -1,2 1,2 5,-3 5,-3 -1))",
    ];
    let line = from_wkt("LINESTRING(0 0,0.5 0.5)");
    let all_three = from_wkt(&format!("MULTIPOLYGON({})", halves.join(",")));
    assert_relate(&line, &all_three, "1FF0FF212");
    let two = from_wkt(&format!("MULTIPOLYGON({})", halves[..2].join(",")));
    assert_relate(&line, &two, "10F0FF212");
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
        assert_relate(&shapes[2 * number], &shapes[2 * number + 1], case[2]);
        for (own, other) in [(0, 1), (1, 0)] {
            let (id, other) = (2 * number + own, &shapes[2 * number + other]);
            for relation in RELATIONS {
                let found = crate::sorted_ids(
                    collection.search(orthant::GeometryQuery::new(relation, other)),
                );
                assert_eq!(
                    found.contains(&(id as u64)),
                    shapes[id].relates(relation, other),
                    "{case:?}"
                );
            }
        }
    }
    println!("{} cases", cases.len());
}
