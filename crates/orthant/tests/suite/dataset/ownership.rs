//! Datasets and cursors own their snapshot, `write` ends its transaction, and queries can be stopped.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use orthant::{
    Cursor, Dataset, Error, JoinCursor, Pairing, Places, Query, Row, StorageError, interruptible,
};

use super::filter;
use super::model::Sample;

#[test]
fn a_cursor_outlives_its_dataset_on_another_thread_and_sees_no_later_commit() {
    fn owned<T: Send + 'static>() {}
    fn shared<T: Send + Sync + 'static>() {}
    shared::<(Dataset, Query, Row<'static>)>();
    owned::<(Cursor, JoinCursor)>();

    let sample = Sample::new(500);
    let mut cursor = sample.db.dataset("shapes").unwrap().select(Query::all()).unwrap();
    let first = cursor.next().unwrap().unwrap();
    sample.db.write_with(|tx| tx.dataset("shapes")?.clear()).unwrap();
    assert!(!sample.db.checkpoint().unwrap());
    let rest = std::thread::spawn(move || cursor.map(Result::unwrap).count());
    assert_eq!(rest.join().unwrap(), 499);
    // The row is a copy, and holds nothing back.
    assert!(sample.db.checkpoint().unwrap());
    assert!(first.geometry().unwrap().is_some());
}

#[test]
fn write_commits_only_on_ok() {
    let sample = Sample::new(5);
    let db: &orthant::Database = &sample.db;
    let failed = db.write_with(|tx| -> Result<(), Box<dyn std::error::Error>> {
        tx.dataset("points")?.clear()?;
        Err("changed its mind".into())
    });
    assert_eq!(failed.unwrap_err().to_string(), "changed its mind");
    assert_eq!(db.dataset("points").unwrap().len(), 5);
    assert!(db.write(|tx| tx.dataset("points")?.remove(1)).unwrap());
    assert_eq!(db.dataset("points").unwrap().len(), 4);
}

#[test]
fn work_that_gives_no_result_still_hears_a_closure() {
    let sample = Sample::new(3000);
    let (points, _) = sample.open("points");
    let nothing = || filter("kind = 9");
    let centers = [5.0; 400];
    let jobs: [&dyn Fn() -> orthant::Result<()>; 5] = [
        &|| points.count(nothing()).map(drop),
        &|| points.select(nothing().center([0.0, 0.0]).limit(1))?.next().transpose().map(drop),
        &|| points.select(Query::all().order_by("rank"))?.next().transpose().map(drop),
        &|| points.batch(nothing())?.threads(2).nearest(Places::Points(&centers), 1, &[]).map(drop),
        &|| {
            points
                .join(Query::all(), &points, nothing(), Pairing::nearest(1))?
                .next()
                .transpose()
                .map(drop)
        },
    ];
    for job in jobs {
        let asked = AtomicU32::new(0);
        let outcome = interruptible(|| asked.fetch_add(1, Relaxed) >= 2, job);
        assert!(matches!(outcome, Err(Error::Storage(StorageError::Interrupted))), "{outcome:?}");
    }
}
