//! What only the search for a known number of neighbours does. The others are run beside it throughout.

use fastrand::Rng;
use orthant::{Error, InputError, Metric, Nearest, Pair, Schema, Window};

use crate::support::data::Spread;
use crate::support::model::{METRICS, distance, in_window, neighbors, ranked};
use crate::support::{Scratch, on_each_tree};

#[test]
fn an_approximate_neighbour_is_within_its_factor() {
    let mut rng = Rng::with_seed(1);
    let rows = Spread::Uniform.rows(&mut rng, 16, 3000);
    for schema in on_each_tree(Schema::planar(16)) {
        Scratch::with_rows(schema, &rows).read(|index| {
            let mut inexact = 0;
            for (epsilon, metric) in
                [0.0, 0.2, 1.0, 4.0].into_iter().zip(METRICS.into_iter().cycle()).cycle().take(24)
            {
                let at = Spread::Uniform.point(&mut rng, 16);
                let exact = ranked(&rows, |point| distance(metric, 16, &at, point));
                let found = index
                    .k_nearest(Nearest::to(&at).with_metric(metric).approximate(epsilon), 10)
                    .unwrap();
                assert!(
                    found.len() == 10
                        && found.is_sorted_by(|a, b| (a.distance, a.id) < (b.distance, b.id))
                );
                for (found, exact) in found.iter().zip(&exact) {
                    assert!(found.distance <= exact.0 * (1.0 + epsilon));
                    assert_eq!(
                        found.distance,
                        distance(metric, 16, &at, &rows[found.id as usize].1)
                    );
                    inexact += usize::from(found.id != exact.1);
                }
            }
            assert!(inexact > 0);
            for bad in [-0.1, f64::NAN, f64::INFINITY] {
                let refusal = index.k_nearest(Nearest::to([0.0; 16]).approximate(bad), 1);
                assert!(matches!(refusal, Err(Error::Input(InputError::Epsilon(_)))));
            }
        });
    }
}

#[test]
fn conditions_hold_at_every_magnitude() {
    let mut rng = Rng::with_seed(2);
    for exponent in [-1000, -530, -465, 0, 465, 500, 1000] {
        let (unit, plain) = (f64::from(exponent).exp2(), Spread::Lattice.rows(&mut rng, 3, 500));
        let scaled = |point: &[f64]| Vec::from_iter(point.iter().map(|at| at * unit));
        let rows: Vec<_> = plain.iter().map(|(id, point)| (*id, scaled(point))).collect();
        Scratch::with_rows(Schema::planar(3), &rows).read(|index| {
            for at in (0..20).map(|_| Spread::Lattice.point(&mut rng, 3)) {
                let (low, high) = ([-1.0; 3], [3.0; 3]);
                let query = || {
                    Nearest::to(scaled(&at))
                        .within(2.0 * unit)
                        .inside(Window::new(scaled(&low), scaled(&high)))
                };
                let mut expected =
                    ranked(&plain, |point| distance(Metric::Euclidean, 3, &at, point));
                expected.retain(|&(away, id)| {
                    away <= 2.0 && in_window(&low, &high, &plain[id as usize].1)
                });
                let expected = expected.into_iter().map(|(away, id)| (away * unit, id));
                assert_eq!(neighbors(index, query, 20), Vec::from_iter(expected.take(20)));
            }
        });
    }
}

#[test]
fn a_nearest_join_pairs_each_point_with_its_own_neighbours() {
    let rows = Spread::Lattice.rows(&mut Rng::with_seed(3), 2, 300);
    Scratch::with_rows(Schema::planar(2), &rows).read(|index| {
        for (skips_itself, k, radius) in
            [(false, 9, f64::INFINITY), (true, 9, 1.0), (true, usize::MAX, f64::INFINITY)]
        {
            let batch = index.batch().max_distance(radius);
            let pairs = if skips_itself {
                batch.nearest_self_join(k)
            } else {
                batch.nearest_join(index, k)
            };
            let mut pairs: Vec<Pair> = pairs.unwrap().map(Result::unwrap).collect();
            pairs.sort_by_key(|pair| pair.left);
            let expected = rows.iter().flat_map(|(left, at)| {
                let all =
                    ranked(&rows, |point| distance(Metric::Euclidean, 2, at, point)).into_iter();
                let wanted = all.filter(move |(away, right)| {
                    *away <= radius && !(skips_itself && right == left)
                });
                wanted.take(k).map(|(away, right)| (*left, right, away))
            });
            assert!(pairs.iter().map(|pair| (pair.left, pair.right, pair.distance)).eq(expected));
        }
    });
}
