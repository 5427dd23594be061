//! Every combination of a query's options, so that none is ignored beside another.

use orthant::{Error, Kind};

use super::model::{NAMES, Options, Sample};

#[test]
fn every_combination_gives_the_answer_of_a_scan_or_is_refused() {
    let sample = Sample::new(200);
    for name in NAMES {
        let (dataset, items) = sample.open(name);
        for options in (0..1 << Options::COUNT).map(Options::of) {
            let query = options.query(&dataset);
            if options.are_refused(&dataset) {
                assert!(
                    matches!(dataset.select(query.clone()), Err(Error::Query { .. })),
                    "{options:?}"
                );
                assert!(matches!(dataset.count(query), Err(Error::Query { .. })), "{options:?}");
                continue;
            }
            let rows: Vec<_> = dataset.select(query.clone()).unwrap().map(Result::unwrap).collect();
            options.assert_answer(&dataset, items, rows.iter().map(|row| row.id).collect());
            assert_eq!(dataset.count(query).unwrap(), rows.len() as u64, "{name} {options:?}");
            for row in rows.iter().take(5) {
                let item = items.iter().find(|item| item.id == row.id).unwrap();
                let payload = match (dataset.kind(), options.columns) {
                    (Kind::Index, _) => String::new(),
                    (_, true) => format!(r#"{{"kind":{},"name":"n{}"}}"#, item.kind, item.id),
                    (_, false) => item.payload(),
                };
                assert_eq!(row.payload(), payload.as_bytes());
                assert_eq!(row.distance, options.distance(item), "{name} {options:?}");
                let shape = (dataset.kind() == Kind::Geometries).then(|| item.shape.clone());
                assert_eq!(row.geometry().unwrap(), shape);
            }
        }
    }
}

/// Otherwise the test above would pass although an option was ignored.
#[test]
fn each_condition_of_the_model_matters_beside_each_other() {
    let sample = Sample::new(200);
    let (_, items) = sample.open("points");
    let answer = |bits: u32| {
        let with_center = Options::of(bits | 1 << 6);
        with_center.scan(items).iter().map(|item| item.id).collect::<Vec<_>>()
    };
    // These are the conditions and the order. The other options show in the number and the content of the rows.
    let conditions = [0, 1, 2, 3, 4, 7];
    for first in conditions {
        for second in conditions.into_iter().filter(|&second| second != first) {
            assert_ne!(answer(1 << first | 1 << second), answer(1 << first), "{first} {second}");
        }
    }
}
