//! Changes to many records, which hold for all or for none.

use std::cell::Cell;

use orthant::{
    Changes, Error, Filter, Geometry, Place, Query, QueryOption, Schema, Value, interruptible,
};

use super::model::{NAMES, Options, Sample};
use super::{filter, ids};
use crate::support::Scratch;

#[test]
fn a_removal_by_query_takes_the_rows_of_that_query() {
    let sample = Sample::new(100);
    for name in NAMES {
        let (dataset, items) = sample.open(name);
        for options in
            (0..1 << 9).step_by(7).map(Options::of).filter(|it| !it.are_refused(&dataset))
        {
            let tx = sample.db.begin_write().unwrap();
            let mut changed = tx.dataset(name).unwrap();
            let outcome = changed.remove_where(options.query(&dataset));
            let is_bounded =
                options.radius.is_some() || options.nearest.is_some() || options.limit.is_some();
            if options.center.is_some() && !is_bounded {
                assert!(matches!(outcome, Err(Error::Query { option: QueryOption::Center, .. })));
                assert_eq!(changed.count(Query::all()).unwrap(), 100);
                continue;
            }
            let removed = outcome.unwrap();
            let left: Vec<u64> =
                changed.select(Query::all()).unwrap().map(|row| row.unwrap().id).collect();
            let mut gone: Vec<u64> = options.scan(items).iter().map(|item| item.id).collect();
            gone.retain(|id| !left.contains(id));
            assert_eq!(left.len() as u64 + removed, 100);
            assert_eq!(gone.len() as u64, removed);
            options.assert_answer(&dataset, items, gone);
        }
    }
}

#[test]
fn updates_and_moves_keep_what_they_do_not_name() {
    let sample = Sample::new(100);
    let long = "x".repeat(9000);
    for name in ["points", "by-id", "shapes"] {
        let (before, items) = sample.open(name);
        let counts = sample.db.write_with(|tx| -> orthant::Result<_> {
            let mut dataset = tx.dataset(name)?;
            let notes =
                [Changes::new().set("note", &long), Changes::new(), Changes::new().set("name", 1)];
            Ok([
                dataset.update_where(filter("kind = 2"), &Changes::new().set("kind", "two"))?,
                dataset.update_many(&[1, 1000, 2], &notes)?,
                dataset.move_many(&[3, 1000, 2], &[[50.0, 50.0]; 3], Some(&notes))?,
                dataset.remove_many(&[4, 4, 1000])?,
            ])
        });
        let twos = items.iter().filter(|item| item.kind == 2).count() as u64;
        assert_eq!(counts.unwrap(), [twos, 2, 2, 1]);
        sample.db.assert_sound();

        let after = sample.db.dataset(name).unwrap();
        assert_eq!(ids(&after, Query::near([50.0, 50.0]).limit(2)), [2, 3]);
        let all: Vec<u64> = items.iter().map(|item| item.id).collect();
        for (item, row) in items.iter().zip(after.take(&all, None).unwrap()) {
            assert_eq!(row.is_none(), item.id == 4);
            let Some(row) = row else { continue };
            let kind = if item.kind == 2 { "two".into() } else { Value::from(item.kind) };
            assert_eq!((row.get("kind"), row.get("rank")), (kind, item.rank.into()));
            assert_eq!(row.get("note") == long.as_str().into(), [1, 3].contains(&item.id));
            if ![2, 3].contains(&item.id) {
                let old = before.get(item.id).unwrap().unwrap();
                assert_eq!(
                    (&row.point, row.geometry().unwrap()),
                    (&old.point, old.geometry().unwrap())
                );
            }
        }
    }
}

#[test]
fn a_large_shape_keeps_its_pages_through_an_update() {
    let db = Scratch::new();
    let line = Geometry::line_string((0..5000).map(|step| [f64::from(step), 0.0])).unwrap();
    db.write_with(|tx| {
        let mut roads = tx.open_dataset("roads", Schema::planar(2).geometries())?;
        roads.insert_bytes(1, &line, "")?;
        roads.update(1, &Changes::new().set("lanes", 2))
    })
    .unwrap();
    db.assert_sound();
    let road = db.dataset("roads").unwrap().get(1).unwrap().unwrap();
    assert_eq!((road.payload(), road.geometry().unwrap()), (&br#"{"lanes":2}"#[..], Some(line)));
}

#[test]
fn a_refusal_of_the_last_record_changes_none_and_leaves_the_transaction_usable() {
    let sample = Sample::new(20);
    let tx = sample.db.begin_write().unwrap();
    let mut points = tx.dataset("points").unwrap();
    points.insert_bytes(99, [0.0, 0.0], "not JSON").unwrap();
    let changes = [(); 2].map(|()| Changes::new().set("kind", 9));
    let places: [Place; 2] = [[70.0, 70.0].into(), [f64::NAN, 0.0].into()];
    assert!(matches!(points.update_many(&[1, 99], &changes), Err(Error::Payload { id: 99, .. })));
    assert!(matches!(points.update_where(Query::all(), &changes[0]), Err(Error::Payload { .. })));
    assert!(matches!(points.move_many(&[1, 2], &places, Some(&changes)), Err(Error::Input(_))));
    assert!(points.move_many(&[1, 99], &[[70.0, 70.0]; 2], Some(&changes)).is_err());
    assert!(points.remove_where(Query::all().columns(["name"])).is_err());
    assert_eq!(points.count(filter("kind = 9 OR S_INTERSECTS(geom, POINT(70 70))")).unwrap(), 0);

    let mut entries = tx.dataset("entries").unwrap();
    assert!(matches!(entries.remove_many(&[1]), Err(Error::WrongKind { .. })));
    assert!(matches!(entries.insert_bytes(1, [0.0, 0.0], "x"), Err(Error::WrongKind { .. })));
    drop((points, entries));
    tx.commit().unwrap();
}

#[test]
fn a_change_that_is_stopped_part_way_cannot_be_committed() {
    let sample = Sample::new(20);
    let tx = sample.db.begin_write().unwrap();
    let mut points = tx.dataset("points").unwrap();
    let asked = Cell::new(0);
    let after_two = || asked.replace(asked.get() + 1) >= 2;
    assert!(interruptible(after_two, || points.remove_many(&[1, 2, 3, 4])).is_err());
    drop(points);
    assert!(matches!(tx.commit(), Err(Error::Aborted { .. })));
    assert_eq!(sample.db.dataset("points").unwrap().len(), 20);
}

#[test]
fn a_change_refuses_a_lenient_value_that_may_be_a_slip() {
    let sample = Sample::new(20);
    let tx = sample.db.begin_write().unwrap();
    let mut points = tx.dataset("points").unwrap();
    let lenient = |text| Query::all().filter(Filter::parse_lenient(text).unwrap());
    for text in [
        "name >",
        "name != n1 or n2",
        "name != n1, n2",
        "kind < 9 and name != n1|n2",
        "name != 'n1",
    ] {
        assert_eq!(points.count(lenient(text)).unwrap(), 20, "{text}");
        assert!(matches!(points.remove_where(lenient(text)), Err(Error::Filter(_))), "{text}");
    }
    for (text, removed) in [("name = n1", 1), ("name = 'n2 or n3'", 0), ("name in (n2, OR)", 1)] {
        assert_eq!(points.remove_where(lenient(text)).unwrap(), removed, "{text}");
    }
}
