//! A collection's coordinate system and columns, and when they raise the file's format.

use std::fs;
use std::path::Path;

use orthant::inspect::PAGE_SIZE;
use orthant::{
    Changes, Database, Geometry, Layout, Options, PropertyIndex, Schema, WriteTransaction,
};

use crate::fixtures::copy;
use crate::support::Scratch;
use crate::support::damage::{forge, pages};

const NAME: &str = "shops";

pub fn columns(db: &Database, name: &str) -> Vec<String> {
    let columns = db.dataset(name).unwrap().view().columns().unwrap();
    columns.iter().map(|(name, kind)| format!("{name} {kind}")).collect()
}

fn crs(db: &Database, name: &str) -> Option<String> {
    db.dataset(name).unwrap().view().crs().unwrap()
}

fn commit<T>(db: &Database, change: impl FnOnce(&WriteTransaction) -> orthant::Result<T>) {
    db.write(change).unwrap();
}

fn insert(db: &Database, name: &str, id: u64, payload: &str) {
    commit(db, |tx| tx.dataset(name)?.insert_bytes(id, [1.0, 2.0], payload));
}

fn empty_dataset(schema: Schema) -> Scratch {
    let db = Scratch::new();
    commit(&db, |tx| tx.open_dataset(NAME, schema).map(drop));
    db
}

/// A definition that takes three pages.
fn long_crs() -> String {
    format!("PROJCS[\"{}\"]", "x".repeat(10_000))
}

/// A closed file whose metadata has that definition, and a column that no record has any more.
fn described() -> Scratch {
    let mut db = empty_dataset(Schema::planar(2));
    insert(&db, NAME, 1, r#"{"gone":true,"h":0.5}"#);
    insert(&db, NAME, 1, r#"{"h":3}"#);
    commit(&db, |tx| tx.dataset(NAME)?.set_crs(&long_crs()));
    db.close();
    db
}

#[test]
fn every_way_of_writing_widens_the_columns() {
    for schema in [Schema::planar(2), Schema::planar(2).geometries()] {
        let db = empty_dataset(schema.clone());
        let point = Geometry::point([1.0, 2.0]).unwrap();
        commit(&db, |tx| {
            let mut shops = tx.dataset(NAME)?;
            shops.insert_bytes(1, [1.0, 2.0], r#"{"inserted":1}"#)?;
            let mut loader = shops.loader();
            loader.push_bytes(2, [1.0, 2.0], r#"{"loaded":"a","inserted":1.5}"#)?;
            loader.finish()?;
            shops.push_bytes([1.0, 2.0], r#"{"pushed":[1]}"#)?;
            shops.update(1, &Changes::new().set("updated", true))?;
            shops.move_many(&[2], &[[3.0, 3.0]], Some(&[Changes::new().set("moved", 7)]))?;
            drop(shops);
            let payload = r#"{"raw":{"a":1}}"#;
            match schema.shape() {
                orthant::Shape::Point => tx.collection(NAME)?.insert(9, [1.0, 2.0], payload),
                _ => tx.geometries(NAME)?.insert(9, &point, payload),
            }
        });
        commit(&db, |tx| tx.dataset(NAME)?.clear());
        assert_eq!(
            columns(&db, NAME).join(", "),
            "inserted float64, loaded text, pushed list, updated bool, moved int64, raw struct"
        );
        db.assert_sound();
    }
}

#[test]
fn what_is_refused_or_rolled_back_leaves_the_columns_alone() {
    let db = empty_dataset(Schema::geo());
    insert(&db, NAME, 1, r#"{"code":1}"#);
    commit(&db, |tx| {
        let mut shops = tx.dataset(NAME)?;
        shops.create_index(PropertyIndex::key("code"))?;
        assert!(shops.insert_bytes(2, [0.0, 0.0], r#"{"code":1,"twin":1}"#).is_err());
        assert!(shops.insert_bytes(2, [0.0, 99.0], r#"{"code":"nowhere"}"#).is_err());
        let mut loader = shops.loader();
        loader.push_bytes(2, [0.0, 0.0], r#"{"code":1,"loaded":1}"#)?;
        assert!(loader.finish().is_err());
        shops.loader().push_bytes(2, [0.0, 0.0], r#"{"unfinished":1}"#)?;
        shops.insert_bytes(2, [0.0, 0.0], r#"{"kept":1}"#)
    });
    let tx = db.begin_write().unwrap();
    tx.dataset(NAME).unwrap().insert_bytes(3, [0.0, 0.0], r#"{"undone":1}"#).unwrap();
    tx.rollback();
    assert_eq!(columns(&db, NAME), ["code int64", "kept int64"]);
}

#[test]
fn a_collection_that_takes_the_place_of_another_starts_without_columns() {
    let db = empty_dataset(Schema::geo());
    commit(&db, |tx| {
        tx.dataset(NAME)?.insert_bytes(1, [0.0, 0.0], r#"{"old":1}"#)?;
        tx.delete(NAME)?;
        tx.open_dataset(NAME, Schema::geo())?.insert_bytes(1, [0.0, 0.0], r#"{"new":1}"#)
    });
    assert_eq!(columns(&db, NAME), ["new int64"]);
    db.assert_sound();
}

#[test]
fn only_the_first_column_of_a_dataset_raises_the_format() {
    // With so many dimensions, nothing else needs more than format 1.
    let schema = Schema::planar(5);
    let db = empty_dataset(schema.clone());
    commit(&db, |tx| tx.open_collection("raw", schema.clone()).map(drop));
    commit(&db, |tx| tx.open_dataset_as("by id", schema.clone(), Layout::ById).map(drop));
    let insert = |db: &Database, name: &str, payload: &str| {
        commit(db, |tx| tx.dataset(name)?.insert_bytes(1, [0.0; 5], payload));
        db.stats().format_version
    };
    for payload in ["", "{}", "bytes", "{broken"] {
        assert_eq!(insert(&db, NAME, payload), 1);
    }

    // A copy still knows which of them keeps columns.
    let [same, by_id] = ["a", "b"].map(|name| db.path().with_file_name(name));
    db.compact(&same).unwrap();
    for db in [&db, &Database::open(same).unwrap()] {
        assert_eq!(["raw", "by id", NAME].map(|name| insert(db, name, r#"{"a":1}"#)), [1, 1, 3]);
    }
    db.compact_with(&by_id, None, Some(Layout::ById)).unwrap();
    assert_eq!(insert(&Database::open(by_id).unwrap(), NAME, r#"{"b":1}"#), 1);
}

#[test]
fn a_released_file_takes_properties_as_it_is_and_keeps_its_coordinate_system() {
    let scratch = tempfile::tempdir().unwrap();
    let open_fixture = |version: &str| {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(version);
        copy(&folder, scratch.path(), &["closed.orthant"]);
        Database::open(scratch.path().join("closed.orthant")).unwrap()
    };
    let db = open_fixture("v1");
    insert(&db, "records", 1, r#"{"a":1}"#);
    assert_eq!((db.stats().format_version, columns(&db, "records")), (1, vec![]));
    db.close().unwrap();

    let db = open_fixture("v2");
    insert(&db, "shapes", 1, r#"{"a":1}"#);
    commit(&db, |tx| tx.annotate("clustered", "a remark"));
    commit(&db, |tx| tx.annotate("shapes", r#"{"by": "hand", "crs": "EPSG:4269"}"#));
    assert_eq!(db.stats().format_version, 2);
    commit(&db, |tx| tx.annotate("shapes", "a remark"));
    assert_eq!((db.stats().format_version, crs(&db, "shapes").unwrap()), (3, "EPSG:4269".into()));
    commit(&db, |tx| tx.annotate("shapes", r#"{"crs":{"name":"Mars"}}"#));
    assert_eq!(crs(&db, "shapes").unwrap(), r#"{"name":"Mars"}"#);
    assert_eq!(db.check().unwrap().problems, []);
}

#[test]
fn copies_keep_the_metadata_and_so_does_a_salvage_without_the_catalog() {
    let mut db = described();
    let [backup, compacted, salvaged] = ["a", "b", "c"].map(|it| db.path().with_file_name(it));
    let catalog = pages(&db).into_iter().find(|page| page.role == "catalog").unwrap();
    db.reopen();
    db.backup(&backup).and(db.compact(&compacted)).unwrap();
    db.close();
    let mut file = fs::read(db.path()).unwrap();
    file[catalog.page.0 as usize * PAGE_SIZE + 100] ^= 1;
    fs::write(db.path(), file).unwrap();
    Options::new().salvage(db.path(), &salvaged).unwrap();

    for copy in [backup, compacted, salvaged].map(|path| Database::open(path).unwrap()) {
        assert_eq!(columns(&copy, NAME), ["gone bool", "h float64"]);
        assert_eq!(crs(&copy, NAME), Some(long_crs()));
        commit(&copy, |tx| tx.dataset(NAME)?.set_crs("EPSG:3857"));
        assert_eq!(copy.check().unwrap().problems, []);
    }
}

#[test]
fn a_check_names_a_damaged_page_of_metadata_and_a_salvage_finds_the_columns_again() {
    let db = described();
    let sound = fs::read(db.path()).unwrap();
    let chain: Vec<_> = pages(&db).into_iter().filter(|page| page.role == "metadata").collect();
    assert_eq!(chain.len(), 3);
    let flipped = |turn: usize| {
        let mut file = sound.clone();
        // Two bits, since a salvage would mend one.
        file[chain[turn].page.0 as usize * PAGE_SIZE + 100] ^= 3;
        file
    };
    let forged = |turn: usize, old: &[u8], new: &[u8]| {
        let mut file = sound.clone();
        forge(&mut file, &chain[turn], old, new);
        file
    };
    let link_to = |turn: usize| [1, chain[turn].page.0].map(u32::to_le_bytes).concat();
    let faults = [
        (flipped(0), 0),
        (flipped(1), 1),
        (forged(2, b"gone\0\0\x01", b"gone\0\0\x7f"), 0),
        // The second page leads back to the first.
        (forged(1, &link_to(2), &link_to(0)), 0),
    ];
    for (number, (file, blamed)) in faults.into_iter().enumerate() {
        fs::write(db.path(), file).unwrap();
        let mut blamed_pages = Vec::from_iter(
            Options::new().check(db.path()).unwrap().problems.iter().map(|it| it.page),
        );
        blamed_pages.dedup();
        assert_eq!(blamed_pages, [chain[blamed].page], "fault {number}");
        let damaged = Database::open(db.path()).unwrap();
        assert!(damaged.dataset(NAME).unwrap().view().crs().unwrap_err().is_damage());
        drop(damaged);

        let path = db.path().with_file_name(number.to_string());
        let report = Options::new().salvage(db.path(), &path).unwrap();
        assert!(report.indexes[0].metadata_is_lost && !report.is_complete(), "{report}");
        assert_eq!(columns(&Database::open(path).unwrap(), NAME), ["h int64"]);
    }
}
