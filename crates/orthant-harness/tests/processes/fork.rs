//! A handle that a child inherits through `fork`.
#![allow(unsafe_code)]

use std::{env, fs};

use orthant::{Database, Error, Schema, StorageError};

const IS_ALONE: &str = "ORTHANT_TEST_IS_ALONE";

fn add(database: &Database, id: u64) -> orthant::Result<()> {
    let tx = database.begin_write()?;
    tx.open_collection("points", Schema::planar(2))?.insert(id, [id as f64, 0.0], "")?;
    tx.commit()
}

fn is_refused<T>(outcome: orthant::Result<T>) -> bool {
    matches!(outcome, Err(Error::Storage(StorageError::Forked { .. })))
}

#[test]
fn an_inherited_handle_refuses_transactions_and_does_no_harm() {
    // A child of this process would also inherit the files of the other tests, and their locks.
    if env::var(IS_ALONE).is_err() {
        let mut alone = orthant_harness::this_program();
        let output = alone.arg("an_inherited_handle").env(IS_ALONE, "1").output().unwrap();
        return assert!(output.status.success(), "{output:?}");
    }
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let database = Database::create(path("db")).unwrap();
    (0..10).for_each(|id| add(&database, id).unwrap());
    let (read, write) = (database.begin_read().unwrap(), database.begin_write().unwrap());
    write.collection("points").unwrap().insert(10, [0.0, 0.0], "").unwrap();
    let files = || ["db", "db-wal"].map(|name| fs::read(path(name)).unwrap());
    let before = files();

    // SAFETY: the only other thread waits for this test, and holds no lock meanwhile.
    let child = unsafe { libc::fork() };
    if child == 0 {
        let refusals = [
            is_refused(database.begin_read()),
            is_refused(database.begin_write()),
            is_refused(database.checkpoint()),
            is_refused(read.collection("points")),
            is_refused(write.commit()),
        ];
        drop((read, database));
        std::process::exit(refusals.iter().filter(|&&refused| !refused).count() as i32);
    }
    let mut status = -1;
    // SAFETY: `status` is valid for the write.
    assert_eq!((unsafe { libc::waitpid(child, &raw mut status, 0) }, status), (child, 0));
    assert!(files() == before);
    assert!(matches!(Database::open(path("db")), Err(Error::Storage(StorageError::Locked { .. }))));

    write.commit().unwrap();
    (11..100).for_each(|id| add(&database, id).unwrap());
    // The files as the parent's death would leave them.
    for (bytes, name) in files().iter().zip(["copy", "copy-wal"]) {
        fs::write(path(name), bytes).unwrap();
    }
    let copy = Database::open(path("copy")).unwrap();
    assert_eq!(copy.begin_read().unwrap().collection("points").unwrap().len(), 100);
}
