//! Scattered appends, which leave a clustered collection's buckets in several segments.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant::{
    Database, DatasetMut, Filter, Geometry, Options, Place, PropertyIndex, Query, Schema, Shape,
    Window,
};

use crate::support::Scratch;

/// The place of each id.
type Model = BTreeMap<u64, [f64; 2]>;

fn payload(id: u64) -> String {
    format!(r#"{{"kind":{},"note":"{id:0>300}"}}"#, id % 7)
}

fn append(dataset: &mut DatasetMut<'_>, model: &mut Model, count: usize, random: &mut Rng) {
    let is_of_points = dataset.view().schema().shape() == Shape::Point;
    let first_id = model.last_key_value().map_or(0, |(id, _)| id + 1);
    let mut loader = dataset.loader();
    for id in (first_id..).take(count) {
        let point = [random.f64() * 80.0, random.f64() * 80.0];
        // Some shapes take pages of their own.
        let vertices = if id.is_multiple_of(200) { 600 } else { 2 };
        let place: Place = match is_of_points {
            true => point.into(),
            false => Geometry::line_string(vec![point; vertices]).unwrap().into(),
        };
        loader.push_bytes(id, place, payload(id)).unwrap();
        model.insert(id, point);
    }
    loader.finish().unwrap();
}

fn segments(db: &Database) -> usize {
    orthant::inspect::segments(&db.begin_read().unwrap().index("it").unwrap()).unwrap()
}

fn assert_holds(db: &Database, model: &Model) {
    assert_eq!(db.check().unwrap().problems, []);
    let dataset = db.dataset("it").unwrap();
    for side in [9.0, 70.0, 80.0] {
        for kinds in [2, 7] {
            let filter = Filter::parse("kind < ?").unwrap().bind((kinds,)).unwrap();
            let query = Query::all().window(Window::new([0.0; 2], [side; 2])).filter(filter);
            let is_wanted = |(id, [x, y]): (&u64, &[f64; 2])| id % 7 < kinds && x.max(*y) <= side;
            let expected = model.iter().filter(|record| is_wanted(*record));
            let expected = Model::from_iter(expected.map(|(id, point)| (*id, *point)));
            assert_eq!(dataset.count(query.clone()).unwrap(), expected.len() as u64);
            let found = dataset.select(query).unwrap().map(|row| {
                let row = row.unwrap();
                assert_eq!(row.payload(), payload(row.id).as_bytes());
                (row.id, [row.point[0], row.point[1]])
            });
            assert!(found.collect::<Model>() == expected);
        }
    }
    let ids = dataset.select(Query::all()).unwrap().map(|row| row.unwrap().id);
    assert!(ids.eq(model.keys().copied()));
}

#[test]
fn queries_copies_and_removals_see_every_segment() {
    for schema in [Schema::geo(), Schema::planar(2).geometries()] {
        let (mut db, mut model, mut random) = (Scratch::new(), Model::new(), Rng::with_seed(1));
        for count in [6000, 300, 300, 1000, 250, 2500, 1500, 300] {
            let appended = db.write_with(|tx| {
                append(&mut tx.open_dataset("it", schema.clone())?, &mut model, count, &mut random);
                Ok::<_, orthant::Error>(())
            });
            appended.unwrap();
            db.reopen();
            assert_holds(&db, &model);
        }
        assert!(segments(&db) > 1);
        db.write_with(|tx| tx.dataset("it")?.create_index(PropertyIndex::on(["kind"]))).unwrap();
        assert_holds(&db, &model);

        let [compacted, salvaged] = ["a", "b"].map(|name| db.path().with_file_name(name));
        db.compact(&compacted).unwrap();
        db.close();
        Options::new().salvage(db.path(), &salvaged).unwrap();
        for copy in [compacted, salvaged] {
            let copy = Database::open(copy).unwrap();
            assert_holds(&copy, &model);
            assert_eq!(segments(&copy), 1);
        }

        db.reopen();
        for doomed in [11_000..12_150, 0..10_500] {
            let ids = Vec::from_iter(model.extract_if(doomed, |_, _| true).map(|(id, _)| id));
            db.write_with(|tx| tx.dataset("it")?.remove_many(&ids)).unwrap();
            assert_holds(&db, &model);
        }
    }
}

/// The file's format after a scattered append, and the bytes that it logged.
fn after_an_append(is_of_an_earlier_release: bool) -> (u32, u64) {
    let mut db = Scratch::new();
    db.reopen_with(Options::new().checkpoint_bytes(1 << 30));
    let mut random = Rng::with_seed(1);
    for ids in [0..20_000, 20_000..22_000] {
        db.checkpoint().unwrap();
        assert!(db.stats().format_version < 3);
        let appended = db.write_with(|tx| {
            if is_of_an_earlier_release {
                tx.open_collection("it", Schema::planar(2))?;
            }
            let mut dataset = tx.open_dataset("it", Schema::planar(2))?;
            let mut loader = dataset.loader();
            for id in ids {
                loader.push_bytes(id, [random.f64(), random.f64()], [b'x'; 300])?;
            }
            loader.finish()
        });
        appended.unwrap();
    }
    db.assert_sound();
    (db.stats().format_version, db.stats().log_bytes)
}

#[test]
fn an_append_spares_the_log_but_never_shuts_out_the_release_that_made_the_collection() {
    let (old_format, old_log_bytes) = after_an_append(true);
    let (new_format, new_log_bytes) = after_an_append(false);
    assert_eq!([old_format, new_format], [2, 3]);
    assert!(new_log_bytes * 5 < old_log_bytes, "{new_log_bytes} against {old_log_bytes}");
}
