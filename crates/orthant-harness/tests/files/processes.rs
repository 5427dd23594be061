//! A second process holds the database, and is killed while it writes.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::{env, fs};

use orthant::{Database, Durability, Error, Options, StorageError, Tree};

use crate::{add, checked_count, scratch};

const CHILD_PATH: &str = "ORTHANT_TEST_CHILD_PATH";
const BATCH: u64 = 50;

/// The child: commits batches and reports each, until it is killed or its parent is gone.
fn write_until_killed(path: &str) {
    let options = Options::new().memory_bytes(0).checkpoint_bytes(64 << 10);
    let database = options.open(path).unwrap();
    let listing = database.begin_read().unwrap().list().unwrap().remove(0);
    for start in (listing.len..).step_by(BATCH as usize) {
        add(&database, listing.schema.tree(), start..start + BATCH, Durability::Relaxed);
        println!("\ncommitted {}", start + BATCH);
    }
}

#[test]
fn a_killed_writer_loses_no_commit_and_frees_the_lock() {
    if let Ok(path) = env::var(CHILD_PATH) {
        return write_until_killed(&path);
    }
    for tree in Tree::all() {
        let (folder, path) = scratch();
        add(&Database::create(&path).unwrap(), tree, 0..BATCH, Durability::Durable);
        for commits_before_kill in [1, 4, 9] {
            let mut child = orthant_harness::this_program()
                .args(["a_killed_writer", "--nocapture"])
                .env(CHILD_PATH, &path)
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
            let mut reports = BufReader::new(child.stdout.take().unwrap())
                .lines()
                .filter_map(|line| line.ok()?.strip_prefix("committed ")?.parse::<u64>().ok());
            let seen = reports.nth(commits_before_kill - 1).unwrap();
            let second = Database::open(&path);
            assert!(matches!(second, Err(Error::Storage(StorageError::Locked { .. }))));
            assert!(checked_count(&Database::open_read_only(&path).unwrap()) >= seen);
            child.kill().unwrap();
            child.wait().unwrap();
            let reported = reports.last().unwrap_or(seen);

            let count = checked_count(&Database::open_read_only(&path).unwrap());
            assert!(count == reported || count == reported + BATCH, "{count} after {reported}");
            assert_eq!(checked_count(&Database::open(&path).unwrap()), count);
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "the log is gone");
        }
    }
}
