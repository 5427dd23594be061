//! What the public tests of geometries cannot see.

use fastrand::Rng;

use super::exact::Fraction;
use super::{Edge, Geometry};
use crate::node::Word;
use crate::{MultiPolygon, Polygon, Region, Space, witness};

#[test]
fn a_point_is_tested_against_the_parts_near_it_alone() {
    let mut corners = Vec::from_iter((0..2500).map(|cell| [cell % 50, cell / 50].map(f64::from)));
    Rng::with_seed(1).shuffle(&mut corners);
    let triangle =
        |&[x, y]: &[f64; 2]| Polygon::new([[[x, y], [x + 0.9, y], [x, y + 0.9]]]).unwrap();
    let parts: MultiPolygon = corners.iter().map(triangle).collect();
    witness::reset();
    for [x, y] in &corners {
        assert!(parts.contains(Space::Planar, &[x + 0.1, y + 0.1]));
        assert!(!parts.contains(Space::Planar, &[x + 0.8, y + 0.8]));
    }
    assert_eq!(witness::count("part tested"), 2 * corners.len());
}

#[test]
fn crossings_are_in_the_order_that_integers_give() {
    let mut rng = Rng::with_seed(2);
    for round in 0..20_000 {
        // Edges through nearly one point, whose determinants have more digits than a float.
        let reach = if round % 2 == 0 { 3 } else { 1_i64 << 29 };
        let mut edge = || {
            let [x, y, dx, dy] = [reach, reach, 1, 1].map(|most| rng.i64(-most..=most));
            [x, y, dx - x, dy - y].map(i128::from)
        };
        let [own, first, second] = [edge(), edge(), edge()];
        let fraction = |other: [i128; 4]| {
            let across = |x: i128, y: i128| {
                (x - own[0]) * (other[3] - other[1]) - (y - own[1]) * (other[2] - other[0])
            };
            let (above, below) = (across(other[0], other[1]), across(own[2], own[3]));
            (above * below.signum(), below.abs())
        };
        let ((a, b), (c, d)) = (fraction(first), fraction(second));
        if b > 0 && d > 0 && (0..=b).contains(&a) && (0..=d).contains(&c) {
            let scale = f64::from(rng.i32(-300..400)).exp2();
            let scaled = |ends: [i128; 4]| ends.map(|at| at as f64 * scale);
            let [own, first, second] = [own, first, second]
                .map(scaled)
                .map(|[a, b, c, d]| Edge { from: [a, b], to: [c, d] });
            assert_eq!(
                Fraction::of_crossing(&own, &first).cmp(&Fraction::of_crossing(&own, &second)),
                (a * d).cmp(&(c * b))
            );
        }
    }
}

#[test]
fn no_changed_word_passes_for_the_same_geometry() {
    let ring = (0..40).map(|step| [f64::from(step).cos(), f64::from(step).sin()]);
    let shape = Geometry::multi(&[
        Geometry::polygon([ring]).unwrap(),
        Geometry::point([5.0, 5.0]).unwrap(),
    ])
    .unwrap();
    assert_eq!(Geometry::from_words(shape.words()), Some(shape.clone()));
    let first_token = 2 * shape.vertex_count();
    for (place, bit) in
        (first_token..shape.words().len()).flat_map(|place| [8, 33, 52].map(|bit| (place, bit)))
    {
        let mut words = shape.words().to_vec();
        words[place] ^= Word::new(1 << bit);
        assert_eq!(Geometry::from_words(&words), None, "word {place}, bit {bit}");
    }
}
