//! A file has format version 1 until it first holds something that version cannot.

use std::fs;

use orthant::{Database, Layout, Rstar, Schema};

use crate::support::Scratch;

/// The version that the handle reports, which both header slots must declare.
fn version(db: &Database) -> u32 {
    let (file, version) = (fs::read(db.path()).unwrap(), db.stats().format_version);
    assert_eq!([file[24], file[4096 + 24]].map(u32::from), [version; 2]);
    version
}

#[test]
fn only_the_commit_of_a_clustered_collection_raises_the_version() {
    let mut db = Scratch::with_index(Schema::geo());
    let tx = db.begin_write().unwrap();
    tx.open_collection_as("by id", Schema::geo(), Layout::ById).unwrap();
    assert_eq!(tx.open_collection("by id", Schema::geo()).unwrap().layout(), Layout::ById);
    assert_eq!(tx.open_collection("wide", Schema::planar(5)).unwrap().layout(), Layout::ById);
    tx.commit().unwrap();
    db.begin_write().unwrap().open_collection("rolled back", Schema::geo()).unwrap();
    assert_eq!(version(&db), 1);

    let tx = db.begin_write().unwrap();
    let layout = tx.open_collection("clustered", Schema::planar(4).boxes()).unwrap().layout();
    assert_eq!((layout, version(&db)), (Layout::Clustered, 1));
    tx.commit().unwrap();
    assert_eq!(version(&db), 2);
    db.reopen();
    assert_eq!(version(&db), 2);
    let listed = db.begin_read().unwrap().list().unwrap().into_iter().map(|listing| listing.layout);
    assert!(listed.eq([Some(Layout::ById), Some(Layout::Clustered), None, Some(Layout::ById)]));
}

#[test]
fn a_copy_has_the_version_that_it_needs() {
    let db = Scratch::new();
    let tx = db.begin_write().unwrap();
    tx.open_collection("places", Schema::geo()).unwrap().insert(1, [1.0, 2.0], "here").unwrap();
    tx.commit().unwrap();
    let [backup, compacted, by_id] = ["a", "b", "c"].map(|name| db.path().with_file_name(name));
    db.backup(&backup).and(db.compact(&compacted)).unwrap();
    db.compact_with(&by_id, None, Some(Layout::ById)).unwrap();
    assert_eq!(
        [backup, compacted, by_id].map(|path| version(&Database::open(path).unwrap())),
        [2, 2, 1]
    );
}

#[test]
fn an_r_star_tree_raises_the_version() {
    assert_eq!(version(&Scratch::with_index(Schema::geo().with_tree(Rstar::default()))), 2);
}
