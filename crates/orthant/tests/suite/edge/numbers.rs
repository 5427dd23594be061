//! Numbers at the ends of what an `f64` holds, and those that are no number.

use orthant::{Ball, Error, InputError, Join, Metric, Nearest, Schema, Window};

use crate::support::model::{METRICS, assert_holds, neighbors};
use crate::support::{Row, Scratch, nearest_ids, on_each_tree, on_each_tree_and_size, sorted_ids};

#[track_caller]
fn refusal<T: std::fmt::Debug>(result: orthant::Result<T>) -> InputError {
    match result {
        Err(Error::Input(error)) => error,
        other => panic!("not refused as bad input: {other:?}"),
    }
}

#[test]
fn bad_entries_are_refused_and_the_transaction_goes_on() {
    for schema in on_each_tree(Schema::planar(2)) {
        let db = Scratch::with_index(schema);
        db.write(|index| {
            index.insert(1, [1.0, 1.0]).unwrap();
            for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                assert!(matches!(
                    refusal(index.insert(2, [0.0, bad])),
                    InputError::NotFinite { axis: 1, .. }
                ));
                assert!(matches!(
                    refusal(index.remove(1, [bad, 1.0])),
                    InputError::NotFinite { axis: 0, .. }
                ));
                let load = index.load([(3, [3.0, 3.0]), (4, [bad, 0.0])]);
                assert!(matches!(refusal(load), InputError::NotFinite { .. }));
            }
            assert_eq!(
                refusal(index.insert(2, [1.0])),
                InputError::Dimensions { expected: 2, found: 1 }
            );
            index.insert(5, [5.0, 5.0]).unwrap();
        });
        db.read(|index| assert_holds(index, &[(1, vec![1.0, 1.0]), (5, vec![5.0, 5.0])]));
    }
}

#[test]
fn bad_queries_are_refused_at_once() {
    Scratch::with_index(Schema::planar(2)).read(|index| {
        let (origin, nan) = ([0.0, 0.0], [0.0, f64::NAN]);
        assert!(matches!(refusal(index.at(nan)), InputError::NotFinite { axis: 1, .. }));
        assert!(matches!(refusal(index.at([f64::INFINITY, 0.0])), InputError::NotFinite { .. }));
        assert!(matches!(refusal(index.window(origin, nan)), InputError::NotFinite { .. }));
        assert!(matches!(refusal(index.nearest(nan)), InputError::NotFinite { .. }));
        assert!(matches!(
            refusal(index.nearest([f64::INFINITY, 0.0])),
            InputError::NotFinite { .. }
        ));
        assert!(matches!(refusal(index.within(nan, 1.0)), InputError::NotFinite { .. }));
        assert!(matches!(refusal(index.within(origin, f64::NAN)), InputError::Distance(_)));
        assert_eq!(refusal(index.within(origin, -1.0)), InputError::Distance(-1.0));
        assert_eq!(
            refusal(index.neighbors(Nearest::to(origin).within(-2.0))),
            InputError::Distance(-2.0)
        );
        assert_eq!(refusal(index.self_join(Join::within(-3.0))), InputError::Distance(-3.0));
        let inverted = InputError::Inverted { axis: 0, low: 1.0, high: 0.0 };
        assert_eq!(refusal(index.window([1.0, 0.0], origin)), inverted);
        let three = InputError::Dimensions { expected: 2, found: 3 };
        assert_eq!(refusal(index.count(Window::new(origin, [1.0; 3]))), three);
        assert_eq!(refusal(index.nearest([1.0; 3])), three);
    });
}

#[test]
fn neighbours_are_in_order_from_subnormal_to_overflowing_distances() {
    let (max, least) = (f64::MAX, f64::from_bits(1));
    let ascending = [
        -max,
        -max / 2.0,
        -1e200,
        -1e150,
        -1.0,
        -1e-170,
        -least * 8.0,
        0.0,
        least * 3.0,
        1e-300,
        1e-150,
        1e160,
        max / 3.0,
        max,
    ];
    // Ids run against the coordinates, so that distances which tie by overflow or underflow show.
    for schema in on_each_tree_and_size(Schema::planar(2)) {
        let rows: Vec<Row> =
            ascending.iter().zip(0..).map(|(&at, id)| (id, vec![at, at])).collect();
        let db = Scratch::with_rows(schema, &rows);
        db.assert_sound();
        db.read(|index| {
            assert_holds(index, &rows);
            for metric in METRICS {
                let ids = |from: f64| -> Vec<u64> {
                    neighbors(index, || Nearest::to([from, from]).with_metric(metric), 99)
                        .iter()
                        .map(|hit| hit.1)
                        .collect()
                };
                assert_eq!(ids(0.0), [7, 8, 6, 9, 5, 10, 4, 3, 11, 2, 12, 1, 0, 13]);
                // From the far end, all but the huge ones are equally far to the last bit.
                assert_eq!(ids(max), [13, 12, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 1, 0]);
            }
            let chebyshev = Ball::new([0.0, 0.0], least * 8.0).with_metric(Metric::Chebyshev);
            assert_eq!(sorted_ids(index.search(chebyshev)), [6, 7, 8]);
            assert_eq!(sorted_ids(index.within([0.0, 0.0], 1.5e-300)), [6, 7, 8, 9]);
            assert_eq!(index.count(Ball::new([0.0, 0.0], 1.5e200)).unwrap(), 10);
            assert_eq!(
                index.distance(&[0.0, 0.0], &[3e200, 4e200], None).unwrap(),
                3e200_f64.hypot(4e200)
            );
        });
    }
}

#[test]
fn negative_zero_is_zero() {
    for schema in on_each_tree(Schema::planar(2)) {
        let db = Scratch::with_rows(schema, &[(1, vec![-0.0, 0.0]), (2, vec![0.0, -0.0])]);
        db.write(|index| {
            assert_eq!(sorted_ids(index.window([0.0, 0.0], [0.0, 0.0])), [1, 2]);
            assert_eq!(sorted_ids(index.window([0.0, 0.0], [-0.0, -0.0])), [1, 2]);
            assert!(!index.insert(1, [0.0, -0.0]).unwrap());
            assert!(index.remove(2, [-0.0, 0.0]).unwrap());
        });
    }
}

#[test]
fn a_window_can_part_two_points_one_ulp_apart() {
    for schema in on_each_tree_and_size(Schema::planar(2)) {
        for at in [0.1, -1e12, 1e-310, 1e300] {
            let steps = std::iter::successors(Some(at), |at: &f64| Some(at.next_up()));
            let rows: Vec<Row> = (0..400).zip(steps.map(|x| vec![x, 1.0])).collect();
            Scratch::with_rows(schema.clone(), &rows).read(|index| {
                for (id, point) in rows.iter().step_by(13) {
                    assert_eq!(
                        index.count(Window::new([f64::NEG_INFINITY, 1.0], point)).unwrap(),
                        id + 1
                    );
                    assert_eq!(nearest_ids(index, point, 1), [*id]);
                }
            });
        }
    }
}
