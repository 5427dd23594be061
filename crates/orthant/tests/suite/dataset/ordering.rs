//! Orders that need a sort, and what the planner reads.

use orthant::{Options, PlanKind, Query, Schema, Window};

use super::model::Sample;
use super::{filter, ids};
use crate::support::Scratch;

#[test]
fn a_sort_beyond_the_budget_gives_the_same_order() {
    let mut db = Scratch::new();
    let mut random = fastrand::Rng::with_seed(1);
    let mut expected: Vec<(u32, u64)> = (0..20_000).map(|id| (random.u32(..3000), id)).collect();
    db.write_with(|tx| {
        let mut cells = tx.open_dataset("cells", Schema::planar(1))?;
        let mut loader = cells.loader();
        for &(value, id) in &expected {
            // As in a CSV file, the number is text.
            loader.push_bytes(id, [random.f64()], format!(r#"{{"value":"{value}"}}"#))?;
        }
        loader.finish()
    })
    .unwrap();
    expected.sort_unstable();
    let expected: Vec<u64> = expected.into_iter().map(|(_, id)| id).collect();
    db.reopen_with(Options::new().sort_memory_bytes(16 << 10));
    let cells = db.dataset("cells").unwrap();
    assert_eq!(ids(&cells, Query::all().order_by("value")), expected);
    for limit in [0, 10, 5000] {
        assert_eq!(
            ids(&cells, Query::all().order_by("value").limit(limit)),
            expected[..limit as usize]
        );
    }
}

#[test]
fn distance_is_an_order_in_both_directions() {
    let sample = Sample::new(200);
    for name in ["points", "entries", "shapes"] {
        let (dataset, _) = sample.open(name);
        let keys = |query: Query| -> Vec<(f64, u64)> {
            let rows = dataset.select(query).unwrap().map(Result::unwrap);
            rows.map(|row| (row.distance.unwrap(), row.id)).collect()
        };
        let mut expected = keys(Query::near([3.0, 4.0]));
        assert!(expected.len() == 200 && expected.is_sorted());
        assert_eq!(keys(Query::within([3.0, 4.0], 99.0).order_by("distance")), expected);
        expected.truncate(30);
        expected.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        assert_eq!(
            keys(Query::near([3.0, 4.0]).nearest(30).order_by_descending("distance")),
            expected
        );
    }
}

#[test]
fn only_the_records_that_are_needed_are_read() {
    let sample = Sample::new(2000);
    let (dataset, _) = sample.open("points");
    let cost = |query: Query, is_count: bool| {
        let selection = dataset.view().prepare(query).unwrap();
        if is_count {
            selection.count().unwrap();
        } else {
            selection.rows().unwrap().for_each(drop);
        }
        (selection.explain().plan, selection.explain().records_read)
    };
    let corner = Query::all().window(Window::new([0.0, 0.0], [3.0, 3.0]));
    let in_corner = dataset.count(corner.clone()).unwrap();
    assert_eq!(cost(corner.clone().order_by("rank"), true), (PlanKind::Search, 0));
    assert_eq!(cost(corner.order_by("rank").limit(2), false), (PlanKind::Search, in_corner + 2));
    assert_eq!(cost(filter("kind = 1"), true), (PlanKind::Scan, 2000));
    assert_eq!(cost(Query::all().limit(3), false), (PlanKind::ById, 3));
    assert_eq!(cost(Query::near([9.0, 9.0]).limit(3), false), (PlanKind::NearestFirst, 3));
    let spatial = filter("kind = 1 AND S_INTERSECTS(geometry, BBOX(0, 0, 3, 3))");
    assert_eq!(cost(spatial, true), (PlanKind::Search, in_corner));
}
