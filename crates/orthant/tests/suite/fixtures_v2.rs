//! What format version 2 adds opens whole, in this release and every later one.
//!
//! The files in `tests/fixtures/v2` and the contents described here must never change.
//! `ORTHANT_WRITE_FIXTURES=FOLDER` writes such files, and `ORTHANT_READ_FIXTURES=FOLDER` reads them,
//! perhaps on another platform.

use std::path::{Path, PathBuf};

use orthant::{Database, Geometry, Layout, Rstar, Schema};

use crate::fixtures::{copy, payload, rows};
use crate::support::model::assert_holds;

const FILES: [&str; 3] = ["closed.orthant", "interrupted.orthant", "interrupted.orthant-wal"];
const ANNOTATION: &str = r#"{"crs":"EPSG:4269","types":{"since":"date"}}"#;

/// A comb of about twice `teeth` vertices, which holds the point (0.5, -0.5).
fn comb(teeth: u32) -> Geometry {
    let edge =
        (0..2 * teeth).map(|step| [f64::from(step) / f64::from(2 * teeth), f64::from(step % 2)]);
    Geometry::polygon([edge.chain([[1.0, -1.0], [0.0, -1.0]])]).unwrap()
}

/// In the record, in a few pages, and in so many that they have a table.
fn shapes(file: &str) -> Vec<Geometry> {
    let (point, line) = (
        Geometry::point([-0.0, 9.0]).unwrap(),
        Geometry::line_string([[5.0, 5.0], [6.0, 7.0]]).unwrap(),
    );
    let halves = [179.0, -180.0]
        .map(|west| Geometry::polygon([[[west, 0.0], [west + 1.0, 0.0], [west, 1.0]]]).unwrap());
    let mut shapes = vec![
        comb(2),
        comb(400),
        Geometry::multi(&halves).unwrap(),
        Geometry::multi(&[point, line]).unwrap(),
    ];
    shapes.extend((file == FILES[0]).then(|| comb(7000)));
    shapes
}

fn fill(db: &Database, file: &str) {
    let tx = db.begin_write().unwrap();
    let mut records = tx.open_collection("clustered", Schema::geo()).unwrap();
    for (id, point) in rows(600, 2) {
        records
            .insert(id, [point[0], point[1] + f64::from(id % 5 == 0) / 1e6], payload(id))
            .unwrap();
    }
    // These short moves leave records that have drifted within their buckets.
    rows(600, 2)
        .into_iter()
        .step_by(5)
        .for_each(|(id, point)| assert!(records.move_to(id, point).unwrap()));
    let mut boxes =
        tx.open_index("rstar", Schema::geo().boxes().with_tree(Rstar::default())).unwrap();
    rows(300, 4).into_iter().for_each(|(id, corners)| assert!(boxes.insert(id, corners).unwrap()));
    for (name, layout, file) in
        [("shapes", Layout::Clustered, file), ("shapes by id", Layout::ById, "")]
    {
        let mut stored = tx.open_geometries_as(name, Schema::geo(), layout).unwrap();
        (0..)
            .zip(shapes(file))
            .for_each(|(id, shape)| assert!(stored.insert(id, &shape, payload(id + 4)).unwrap()));
    }
    drop((records, boxes));
    tx.annotate("shapes", ANNOTATION).unwrap();
    tx.commit().unwrap();
}

/// Writes a closed file, and a copy of an open one that became version 2 by a commit in its log.
fn write_fixtures(folder: &Path) {
    fill(&Database::create(folder.join(FILES[0])).unwrap(), FILES[0]);
    let scratch = tempfile::tempdir().unwrap();
    let interrupted = Database::create(scratch.path().join(FILES[1])).unwrap();
    fill(&interrupted, FILES[1]);
    copy(scratch.path(), folder, &FILES[1..]);
}

fn assert_whole(db: &Database, file: &str) {
    assert_eq!((db.check().unwrap().problems, db.stats().format_version), (vec![], 2));
    let tx = db.begin_read().unwrap();
    assert_holds(&tx.index("rstar").unwrap(), &rows(300, 4));
    let records = tx.collection("clustered").unwrap();
    assert_holds(&records, &rows(600, 2));
    assert!(
        records.records().unwrap().map(|record| record.unwrap().payload).eq((0..600).map(payload))
    );
    for (name, shapes) in [("shapes", shapes(file)), ("shapes by id", shapes(""))] {
        let stored = tx.geometries(name).unwrap();
        let features = stored.features_from(0).unwrap().map(Result::unwrap);
        let found =
            features.map(|feature| (feature.geometry().unwrap(), feature.payload().to_vec()));
        assert!(found.eq(shapes.iter().cloned().zip((4..).map(payload))));
        let holding = |point| stored.at(point).unwrap().count_remaining().unwrap();
        assert_eq!([[0.5, -0.5], [-179.75, 0.25]].map(holding), [shapes.len() as u64 - 2, 1]);
    }
    assert_eq!(tx.index("shapes").unwrap().annotation().unwrap(), ANNOTATION);
}

/// Reads each file without changing it, then recovers it, then removes all it holds.
fn assert_opens(folder: &Path) {
    let scratch = tempfile::tempdir().unwrap();
    copy(folder, scratch.path(), &FILES);
    for file in &FILES[..2] {
        assert_whole(&Database::open_read_only(scratch.path().join(file)).unwrap(), file);
        let db = Database::open(scratch.path().join(file)).unwrap();
        assert_whole(&db, file);
        let tx = db.begin_write().unwrap();
        tx.list().unwrap().iter().for_each(|listing| assert!(tx.delete(&listing.name).unwrap()));
        tx.commit().unwrap();
        assert_eq!(db.check().unwrap().problems, []);
    }
}

#[test]
fn files_of_version_2_open_whole() {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v2");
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
