//! Many queries in one call, against a scan for each.

use fastrand::Rng;
use orthant::{Error, Matches, Metric, Schema};

use crate::support::model::{distance, in_window, ranked};
use crate::support::{Row, Scratch, on_each_tree, scan};

/// On a grid coarse enough for ties and exact hits.
fn places(count: usize, dims: usize, rng: &mut Rng) -> Vec<Vec<f64>> {
    (0..count).map(|_| (0..dims).map(|_| f64::from(rng.i8(-8..8))).collect()).collect()
}

fn assert_each(found: orthant::Result<Matches>, expected: impl ExactSizeIterator<Item = Vec<u64>>) {
    let mut found = found.unwrap();
    assert_eq!((found.offsets.len(), found.distances.len()), (expected.len() + 1, 0));
    for (query, expected) in expected.enumerate() {
        let range = found.range(query);
        found.ids[range.clone()].sort_unstable();
        assert_eq!(found.ids[range], expected);
    }
}

#[test]
fn every_query_gets_its_own_answer_on_any_number_of_threads() {
    let mut rng = Rng::with_seed(1);
    for (dims, queries, threads) in [(2, 1500, 0), (1, 600, 1), (9, 1100, 3), (3, 5, 4), (2, 0, 2)]
    {
        let rows: Vec<Row> = (0..).zip(places(300, dims, &mut rng)).collect();
        let points = places(queries, dims, &mut rng);
        let shifted = |point: &Vec<f64>| point.iter().map(|at| at + 5.0).collect::<Vec<_>>();
        let windows: Vec<_> = points.iter().map(|low| (low.clone(), shifted(low))).collect();
        let balls: Vec<_> = points.iter().map(|at| (at, f64::from(rng.u8(..30)))).collect();
        let steps = |from: &[f64], to: &[f64]| distance(Metric::Manhattan, dims, from, to);
        for schema in on_each_tree(Schema::planar(dims)) {
            Scratch::with_rows(schema, &rows).read(|index| {
                let batch = index.batch().threads(threads).with_metric(Metric::Manhattan);
                assert_each(
                    batch.at(&points),
                    points.iter().map(|at| scan(&rows, |point| point == at)),
                );
                assert_each(
                    batch.windows(&windows),
                    windows
                        .iter()
                        .map(|(low, high)| scan(&rows, |point| in_window(low, high, point))),
                );
                assert_each(
                    batch.within(&balls),
                    balls
                        .iter()
                        .map(|(at, radius)| scan(&rows, |point| steps(at, point) <= *radius)),
                );
                let found = batch.nearest(&points, 4).unwrap();
                for (query, at) in points.iter().enumerate() {
                    let hits = found.range(query).map(|hit| (found.distances[hit], found.ids[hit]));
                    assert!(hits.eq(ranked(&rows, |point| steps(at, point)).into_iter().take(4)));
                }
            });
        }
    }
}

#[test]
fn one_bad_query_fails_the_batch_and_k_may_be_anything() {
    let mut rng = Rng::with_seed(2);
    let rows: Vec<Row> = (0..).zip(places(10, 2, &mut rng)).collect();
    Scratch::with_rows(Schema::planar(2), &rows).read(|index| {
        let mut points = places(2000, 2, &mut rng);
        assert_eq!(index.batch().nearest(&points, usize::MAX).unwrap().ids.len(), 20_000);
        assert_eq!(index.batch().nearest(&points, 0).unwrap().offsets, [0; 2001]);
        for (position, bad) in [(0, vec![]), (1999, vec![f64::NAN, 0.0]), (700, vec![0.0; 40])] {
            let good = std::mem::replace(&mut points[position], bad);
            assert!(matches!(index.batch().nearest(&points, 1), Err(Error::Input(_))));
            points[position] = good;
        }
    });
}
