//! Long work that its program stops.

use orthant::{Destination, Error, Schema, StorageError, interruptible};

use crate::fixtures::rows;
use crate::support::Scratch;

fn is_stopped<T>(work: impl FnOnce() -> orthant::Result<T>) -> bool {
    matches!(interruptible(|| true, work), Err(Error::Storage(StorageError::Interrupted)))
}

#[test]
fn a_stopped_load_changes_nothing() {
    let db = Scratch::new();
    let tx = db.begin_write().unwrap();
    let mut index = tx.open_index("points", Schema::planar(2)).unwrap();
    assert!(is_stopped(|| index.load(rows(5000, 2))));
    drop(index);
    assert!(matches!(tx.commit(), Err(Error::Aborted { .. })));
    assert!(db.begin_read().unwrap().list().unwrap().is_empty());
    db.assert_sound();
}

#[test]
fn a_stopped_check_or_copy_leaves_no_trace() {
    let db = Scratch::with_rows(Schema::planar(2), &rows(5000, 2));
    let copy = db.path().with_file_name("copy");
    assert!(is_stopped(|| db.check()));
    assert!(is_stopped(|| db.backup(Destination::new(&copy))));
    assert!(is_stopped(|| db.compact(Destination::new(&copy))));
    assert!(!copy.exists());
    assert!(interruptible(|| false, || db.check()).unwrap().problems.is_empty());
}
