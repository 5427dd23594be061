//! Files written in format version 1 open whole, in this release and every later one.
//!
//! The files in `tests/fixtures/v1` and the contents described here must never change. A new format
//! gets a folder and a module of its own.

use std::fs;
use std::path::Path;

use orthant::{Database, Kind, Layout, Options, Schema, Tree};

use crate::support::model::assert_holds;
use crate::support::{Row, nearest_ids};

const TREES: [&str; 5] = ["pk", "kdb", "lsd", "hb", "bv"];
const CLOSED: &str = "closed.orthant";
const INTERRUPTED: &str = "interrupted.orthant";
const LOG: &str = "interrupted.orthant-wal";

/// One index or collection of a fixture.
struct Sample {
    name: String,
    schema: Schema,
    kind: Kind,
    rows: Vec<Row>,
}

/// Places scattered by arithmetic alone, every seventh at the same one.
pub fn rows(count: u32, coordinates: usize) -> Vec<Row> {
    let row = |id: u32| {
        let seed = if id.is_multiple_of(7) { 7 } else { id };
        let (x, y) = (
            f64::from(seed * 7919 % 3600) / 10.0 - 180.0,
            f64::from(seed * 613 % 1700) / 10.0 - 90.0,
        );
        let corners = [x, y, if x > 150.0 { x - 330.0 } else { x + 30.0 }, y + 10.0];
        (id.into(), corners[..coordinates].to_vec())
    };
    (0..count).map(row).collect()
}

pub fn payload(id: u64) -> Vec<u8> {
    let len = if id == 3 { 70_000 } else { id % 11 };
    (0..len).map(|place| (place % 251 + id) as u8).collect()
}

fn samples(file: &str) -> Vec<Sample> {
    let sample = |name: String, schema: Schema, kind, count| Sample {
        name,
        rows: rows(count, schema.coordinates()),
        schema,
        kind,
    };
    let mut samples = vec![sample(
        "records".into(),
        Schema::geo().with_tree("kdb".parse::<Tree>().unwrap()),
        Kind::Collection,
        200,
    )];
    for name in TREES {
        let tree: Tree = name.parse().unwrap();
        samples.push(sample(
            format!("{name} points"),
            Schema::geo().with_tree(tree),
            Kind::Index,
            400,
        ));
        if file == CLOSED {
            let deep = Schema::planar(3).with_axis_scales(&[0, 2, -3]).with_node_capacity(5);
            samples.push(sample(format!("{name} deep"), deep.with_tree(tree), Kind::Index, 70));
            samples.push(sample(
                format!("{name} boxes"),
                Schema::geo().boxes().with_tree(tree),
                Kind::Index,
                120,
            ));
        }
    }
    samples
}

/// Adds the first or the second half of each sample, and commits.
fn add_half(db: &Database, samples: &[Sample], half: usize) {
    let tx = db.begin_write().unwrap();
    for Sample { name, schema, kind, rows } in samples {
        for (id, point) in rows.chunks(rows.len() / 2).nth(half).unwrap() {
            let added = match kind {
                Kind::Collection => tx
                    .open_collection_as(name, schema.clone(), Layout::ById)
                    .unwrap()
                    .insert(*id, point, payload(*id)),
                _ => tx.open_index(name, schema.clone()).unwrap().insert(*id, point),
            };
            assert!(added.unwrap());
        }
    }
    tx.commit().unwrap();
}

/// Writes a closed file, and a copy of an open one whose second commit is only in its log.
fn write_fixtures(folder: &Path) {
    let closed = Database::create(folder.join(CLOSED)).unwrap();
    (0..2).for_each(|half| add_half(&closed, &samples(CLOSED), half));

    let scratch = tempfile::tempdir().unwrap();
    let open = || Database::create(scratch.path().join(INTERRUPTED)).unwrap();
    add_half(&open(), &samples(INTERRUPTED), 0);
    let interrupted = open();
    add_half(&interrupted, &samples(INTERRUPTED), 1);
    copy(scratch.path(), folder, &[INTERRUPTED, LOG]);
}

pub fn copy(from: &Path, to: &Path, files: &[&str]) {
    files
        .iter()
        .for_each(|file| fs::write(to.join(file), fs::read(from.join(file)).unwrap()).unwrap());
}

fn assert_whole(db: &Database, samples: &[Sample]) {
    assert_eq!(db.check().unwrap().problems, []);
    let tx = db.begin_read().unwrap();
    assert_eq!(tx.list().unwrap().len(), samples.len());
    for Sample { name, schema, kind, rows } in samples {
        let index = tx.index(name).unwrap();
        assert_eq!(index.schema(), schema);
        assert_holds(&index, rows);
        if schema.shape() == orthant::Shape::Point {
            assert_eq!(nearest_ids(&index, &rows[0].1, 3), [0, 7, 14]);
        }
        if *kind == Kind::Collection {
            let records: Vec<_> =
                tx.collection(name).unwrap().records().unwrap().map(Result::unwrap).collect();
            let found = records
                .into_iter()
                .map(|record| (record.id, record.point.to_vec(), record.payload));
            assert!(found.eq(rows.iter().map(|(id, point)| (*id, point.clone(), payload(*id)))));
        }
    }
}

/// Reads each file in `folder` without changing it, then recovers it, then removes all it holds.
fn assert_opens(folder: &Path) {
    let scratch = tempfile::tempdir().unwrap();
    copy(folder, scratch.path(), &[CLOSED, INTERRUPTED]);
    let lenient = Options::new().read_only(true).ignore_missing_log(true);
    let without_log = lenient.open(scratch.path().join(INTERRUPTED)).unwrap();
    assert_eq!(without_log.begin_read().unwrap().index("records").unwrap().len(), 100);
    drop(without_log);
    copy(folder, scratch.path(), &[LOG]);

    for file in [CLOSED, INTERRUPTED] {
        let (path, samples) = (scratch.path().join(file), samples(file));
        assert_whole(&Options::new().read_only(true).open(&path).unwrap(), &samples);
        let db = Database::open(&path).unwrap();
        assert_whole(&db, &samples);
        let tx = db.begin_write().unwrap();
        for Sample { name, rows, .. } in samples.iter().filter(|sample| sample.kind == Kind::Index)
        {
            let mut index = tx.index(name).unwrap();
            rows.iter().for_each(|(id, point)| assert!(index.remove(*id, point).unwrap()));
        }
        assert!(tx.collection("records").unwrap().move_to(3, [0.0, 0.0]).unwrap());
        tx.commit().unwrap();
        assert_eq!(db.check().unwrap().problems, []);
        db.close().unwrap();
        assert_eq!(Database::open(&path).unwrap().stats().format_version, 1);
    }
}

#[test]
fn files_of_version_1_open_whole() {
    assert_opens(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1"));
}

#[test]
fn this_release_writes_the_same_contents() {
    let scratch = tempfile::tempdir().unwrap();
    write_fixtures(scratch.path());
    assert_opens(scratch.path());
}
