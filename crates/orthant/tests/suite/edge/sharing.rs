//! One file, and more than one user of it.

use std::sync::atomic::{AtomicBool, Ordering};

use orthant::{Database, Error, Options, Schema, StorageError, Window};

use crate::support::{Scratch, on_each_tree, sorted_ids};

#[test]
fn a_commit_survives_an_unclean_exit() {
    for schema in on_each_tree(Schema::planar(2)) {
        let db = Scratch::with_rows(schema, &[(1, vec![1.0, 2.0])]);
        // A copy of both files while they are open is what a killed process leaves.
        let (folder, open) = (tempfile::tempdir().unwrap(), db.path());
        let left = folder.path().join("left.db");
        std::fs::copy(&open, &left).unwrap();
        std::fs::copy(open.with_extension("db-wal"), left.with_extension("db-wal")).unwrap();

        let db = Database::open(left).unwrap();
        let tx = db.begin_write().unwrap();
        assert!(tx.index("index").unwrap().insert(2, [3.0, 4.0]).unwrap());
        tx.commit().unwrap();
        assert_eq!(sorted_ids(db.begin_read().unwrap().index("index").unwrap().entries()), [1, 2]);
    }
}

#[test]
fn a_second_writer_is_refused_at_once() {
    let mut db = Scratch::new();
    let locked = |result| matches!(result, Err(Error::Storage(StorageError::Locked { .. })));
    assert!(locked(Database::open(db.path())));

    db.reopen_with(Options::new().read_only(true));
    Database::open(db.path()).unwrap();
    let second = Database::open_read_only(db.path()).unwrap();
    assert!(matches!(second.begin_write(), Err(Error::Storage(StorageError::ReadOnly))));
}

#[test]
fn readers_see_whole_snapshots_while_a_writer_commits_and_checkpoints() {
    // After commit n, ids below 50(n+1) are stored, and those below 50 are all at x = n.
    let y = |id: u32| f64::from(id * 7919 % 1000);
    for schema in on_each_tree(Schema::planar(2)) {
        let first: Vec<_> = (0..50).map(|id| (id.into(), vec![0.0, y(id)])).collect();
        let (db, done) = (Scratch::with_rows(schema, &first), AtomicBool::new(false));
        let read = || {
            db.read(|index| {
                let commit = index.len() / 50 - 1;
                assert!(sorted_ids(index.entries()).into_iter().eq(0..index.len()));
                let moved = Window::new([commit as f64, 0.0], [commit as f64, 1000.0]);
                assert!(sorted_ids(index.search(moved)).into_iter().eq(0..50));
            });
        };
        let keep_reading = || loop {
            read();
            if done.load(Ordering::Relaxed) {
                break;
            }
        };
        let write = || {
            for commit in 1..=60_u32 {
                db.write(|index| {
                    for id in 0..50 {
                        assert!(index.remove(id.into(), [(commit - 1).into(), y(id)]).unwrap());
                        index.insert(id.into(), [commit.into(), y(id)]).unwrap();
                        index
                            .insert((50 * commit + id).into(), [-f64::from(commit), y(id)])
                            .unwrap();
                    }
                });
                if commit % 7 == 0 {
                    db.checkpoint().unwrap();
                }
            }
        };
        std::thread::scope(|scope| {
            scope.spawn(keep_reading);
            scope.spawn(keep_reading);
            let written = scope.spawn(write).join();
            done.store(true, Ordering::Relaxed);
            written.unwrap();
        });
        db.assert_sound();
    }
}

#[test]
fn threads_can_share_one_snapshot() {
    fn shareable<T: Send + Sync>(_: &T) {}
    let rows: Vec<_> = (0..1000_u32).map(|i| (i.into(), vec![i.into()])).collect();
    let db = Scratch::with_rows(Schema::planar(1), &rows);
    let tx = db.begin_read().unwrap();
    let index = tx.index("index").unwrap();
    shareable(&tx);
    db.write(|index| index.clear().unwrap());
    std::thread::scope(|scope| {
        for (id, point) in rows.iter().step_by(250) {
            let index = &index;
            scope.spawn(move || assert_eq!(sorted_ids(index.at(point)), [*id]));
        }
    });
}
