//! What format version 3 adds opens whole, in this release and every later one.
//!
//! Once released, the files in `tests/fixtures/v3` and the contents described here must never change.
//! `ORTHANT_WRITE_FIXTURES=FOLDER` writes such files, and `ORTHANT_READ_FIXTURES=FOLDER` reads them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use orthant::{Database, DatasetMut, Filter, PropertyIndex, Query, Schema};

use crate::fixtures::{copy, rows};
use crate::metadata::columns;

const FILES: [&str; 3] = ["closed.orthant", "interrupted.orthant", "interrupted.orthant-wal"];
const RECORDS: u32 = 300;
const DATASETS: [&str; 2] = ["points", "boxes"];

/// A filter, the index that answers it, and which ids it admits.
type Question = (&'static str, &'static str, fn(u64) -> bool);

const QUESTIONS: [Question; 4] = [
    ("kind = 'k3'", "kind", |id| id % 20 == 3),
    ("size = 1.5", "size", |id| id % 30 == 1),
    ("open = true AND seen >= TIMESTAMP('2025-01-01T04:50:00Z')", "open,seen", |id| {
        id % 2 == 0 && id >= 290
    }),
    ("code = 'c7'", "code", |id| id == 7),
];

/// Every thirtieth size is text, and so foreign to its axis.
fn payload(id: u64) -> String {
    let size = if id.is_multiple_of(30) { r#""large""#.into() } else { format!("{}.5", id % 30) };
    let seen = format!("2025-01-01T{:02}:{:02}:00+01:00", 1 + id / 60, id % 60);
    let (kind, open) = (id % 20, id.is_multiple_of(2));
    format!(
        r#"{{"code":"c{id}","kind":"k{kind}","size":{size},"open":{open},"seen":"{seen}","tags":[{{"n":{id}}}]}}"#
    )
}

/// The ids of two loads, of which the second gets a segment of its own.
const APPENDS: [Range<u64>; 2] = [0..90, 90..126];

fn appended_record(id: u64) -> ([f64; 2], String) {
    ([id * 37 % 101, id * 59 % 103].map(|at| at as f64), format!("{id:->1900}"))
}

fn append(dataset: &mut DatasetMut<'_>, ids: Range<u64>) {
    let mut loader = dataset.loader();
    for id in ids {
        let (point, payload) = appended_record(id);
        loader.push_bytes(id, point, payload).unwrap();
    }
    loader.finish().unwrap();
}

fn fill(db: &Database) {
    let tx = db.begin_write().unwrap();
    for ids in APPENDS {
        append(&mut tx.open_dataset("appended", Schema::planar(2)).unwrap(), ids);
    }
    for (name, schema) in DATASETS.into_iter().zip([Schema::geo(), Schema::geo().boxes()]) {
        let places = rows(RECORDS, schema.coordinates());
        let mut dataset = tx.open_dataset(name, schema).unwrap();
        dataset.set_crs("EPSG:4269").unwrap();
        dataset.create_index(PropertyIndex::on(["kind"])).unwrap();
        for (id, place) in places {
            dataset.insert_bytes(id, place, payload(id)).unwrap();
        }
        dataset.create_index(PropertyIndex::on(["size"])).unwrap();
        dataset.create_index(PropertyIndex::on(["open", "seen"])).unwrap();
        dataset.create_index(PropertyIndex::key("code")).unwrap();
        let place = dataset.get(0).unwrap().unwrap().point.clone();
        let pushed = dataset.push_bytes(place, "").unwrap();
        assert!(dataset.remove(pushed).unwrap());
    }
    tx.commit().unwrap();
}

/// Writes a closed file, and a copy of an open one that became version 3 by a commit in its log.
fn write_fixtures(folder: &Path) {
    fill(&Database::create(folder.join(FILES[0])).unwrap());
    let scratch = tempfile::tempdir().unwrap();
    let interrupted = Database::create(scratch.path().join(FILES[1])).unwrap();
    fill(&interrupted);
    copy(scratch.path(), folder, &FILES[1..]);
}

fn assert_whole(db: &Database) {
    assert_eq!((db.check().unwrap().problems, db.stats().format_version), (vec![], 3));
    let snapshot = db.begin_read().unwrap();
    let appended = snapshot.collection("appended").unwrap();
    let mut ids = Vec::new();
    for record in appended.scan().unwrap() {
        let record = record.unwrap();
        let (point, payload) = appended_record(record.id);
        assert!(record.point[..] == point && *record.payload == *payload.as_bytes());
        ids.push(record.id);
    }
    // A scan takes one segment after the other.
    let [first, second] = APPENDS;
    assert_eq!(ids.len() as u64, second.end);
    assert!(ids.is_sorted_by_key(|id| !first.contains(id)) && !ids.is_sorted());
    for name in DATASETS {
        let dataset = db.dataset(name).unwrap();
        assert_eq!(dataset.view().crs().unwrap().as_deref(), Some("EPSG:4269"));
        assert_eq!(dataset.view().highest_id_ever().unwrap(), u64::from(RECORDS));
        assert_eq!(
            columns(db, name).join(", "),
            "code text, kind text, size json, open bool, seen text, tags list"
        );
        for (filter, index, admits) in QUESTIONS {
            let found =
                dataset.select(Query::all().filter(Filter::parse(filter).unwrap())).unwrap();
            assert_eq!(found.explain().index.as_deref(), Some(index));
            let payloads = found.map(|row| row.unwrap().payload().to_vec());
            let expected = (0..RECORDS.into()).filter(|id| admits(*id)).map(payload);
            assert!(payloads.eq(expected.map(String::into_bytes)), "{filter}");
        }
    }
}

/// Reads each file without changing it, then recovers it, then removes all it holds.
fn assert_opens(folder: &Path) {
    let scratch = tempfile::tempdir().unwrap();
    copy(folder, scratch.path(), &FILES);
    for file in &FILES[..2] {
        assert_whole(&Database::open_read_only(scratch.path().join(file)).unwrap());
        let db = Database::open(scratch.path().join(file)).unwrap();
        assert_whole(&db);
        for name in DATASETS {
            let removed = db.write(|tx| tx.dataset(name)?.remove_where(Query::all())).unwrap();
            assert_eq!(removed, u64::from(RECORDS));
        }
        assert_eq!(db.check().unwrap().problems, []);
    }
}

#[test]
fn files_of_version_3_open_whole() {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v3");
    assert_opens(&std::env::var_os("ORTHANT_READ_FIXTURES").map_or(own, PathBuf::from));
}

#[test]
fn this_release_writes_the_same_contents() {
    let scratch = tempfile::tempdir().unwrap();
    let folder =
        std::env::var_os("ORTHANT_WRITE_FIXTURES").map_or(scratch.path().into(), PathBuf::from);
    write_fixtures(&folder);
    assert_opens(&folder);
}
