//! The database on real, mapped files, with real processes and threads.
#![allow(clippy::unwrap_used)]

#[cfg(target_os = "linux")]
mod power_cut;
mod processes;
mod readers;
mod refusals;

use std::ops::Range;
use std::path::PathBuf;

use orthant::{Database, Durability, ReadTransaction, Schema, Tree};
use tempfile::TempDir;

const NAME: &str = "points";

fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.db");
    (folder, path)
}

/// Commits a record for each id, scattered over the plane.
fn add(database: &Database, tree: Tree, ids: Range<u64>, durability: Durability) {
    let mut tx = database.begin_write().unwrap();
    tx.set_durability(durability);
    let mut points = tx.open_collection(NAME, Schema::planar(2).with_tree(tree)).unwrap();
    for id in ids {
        let point = [(id * 7919 % 1009) as f64, (id * 104_729 % 1013) as f64];
        points.insert(id, point, id.to_string()).unwrap();
    }
    drop(points);
    tx.commit().unwrap();
}

/// The number of records, which must be those that [`add`] makes of the ids from 0.
fn whole_count(tx: &ReadTransaction) -> u64 {
    let points = tx.collection(NAME).unwrap();
    let mut ids: Vec<u64> = points.entries().unwrap().ids().map(Result::unwrap).collect();
    ids.sort_unstable();
    assert!(ids.into_iter().eq(0..points.len()));
    let payloads = points.records().unwrap().map(|record| record.unwrap().payload);
    assert!(payloads.eq((0..points.len()).map(|id| id.to_string().into_bytes())));
    points.len()
}

/// The same for the newest commit, which must also pass `check`.
fn checked_count(database: &Database) -> u64 {
    let problems = database.check().unwrap().problems;
    assert!(problems.is_empty(), "{problems:?}");
    whole_count(&database.begin_read().unwrap())
}
