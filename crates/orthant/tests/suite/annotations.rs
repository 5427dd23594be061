//! The short text that is kept with an index.

use orthant::{Database, Destination, Error, MAX_ANNOTATION_BYTES, Schema};

use crate::support::Scratch;

fn annotation(db: &Database, name: &str) -> String {
    db.begin_read().unwrap().index(name).unwrap().annotation().unwrap()
}

#[test]
fn an_annotation_is_replaced_whole_and_copies_keep_it() {
    let (mut db, name) = (Scratch::new(), "n".repeat(255));
    let longest = "é".repeat(MAX_ANNOTATION_BYTES / 2);
    for text in ["", &longest, "short"] {
        let tx = db.begin_write().unwrap();
        tx.open_index(&name, Schema::geo()).unwrap().insert(1, [0.0, 0.0]).unwrap();
        tx.annotate(&name, text).unwrap();
        assert!(matches!(tx.annotate(&name, &format!("{longest}!")), Err(Error::Input(_))));
        assert!(matches!(tx.annotate("other", text), Err(Error::NotFound { .. })));
        tx.commit().unwrap();
        db.reopen();
        assert_eq!(annotation(&db, &name), text);
        assert_eq!(db.stats().format_version, if text.is_empty() { 1 } else { 2 });
        db.assert_sound();
    }
    let copy = db.path().with_file_name("copy");
    db.compact(Destination::new(&copy)).unwrap();
    assert_eq!(annotation(&Database::open(copy).unwrap(), &name), "short");
}
