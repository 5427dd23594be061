//! Unique indexes, keys, and ids that were never used.

use orthant::{
    Changes, Error, Geometry, InputError, Layout, Options, PropertyIndex, Query, Schema, Value,
};

use super::{assert_sound, change, ids, lenient, payload, place, shops};
use crate::support::Scratch;

fn code(code: &str) -> Changes {
    Changes::new().set("code", code)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: orthant::Result<T>, value: &str) {
    match outcome {
        Err(error @ Error::Duplicate(_)) => assert!(error.to_string().contains(value), "{error}"),
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_way_of_writing_refuses_a_duplicate_and_changes_nothing() {
    let mut db = shops(500);
    db.reopen_with(Options::new().sort_memory_bytes(4 << 10));
    let tx = db.begin_write().unwrap();
    let mut shops = tx.dataset("shops").unwrap();
    assert_refused(shops.create_index(PropertyIndex::unique(["kind"])), "\"k");
    assert!(shops.create_index(PropertyIndex::unique(["code"])).unwrap());

    assert_refused(
        shops.insert_bytes(900, [0.0, 0.0], payload(7)),
        "records 7 and 900 cannot both have \"c7\"",
    );
    assert_refused(shops.push_bytes([0.0, 0.0], payload(7)), "c7");
    assert_refused(shops.update(1, &code("c7")), "c7");
    assert_refused(shops.update_many(&[1, 2], &[code("new"), code("c7")]), "c7");
    assert_refused(shops.update_many(&[1, 2], &[code("new"), code("new")]), "new");
    assert_refused(shops.update_many(&[1, 1], &[code("c7"), code("new")]), "c7");
    assert_refused(shops.update_where(lenient("kind = k1"), &code("new")), "new");
    assert_refused(shops.move_many(&[1], &[[9.0, 9.0]], Some(&[code("c7")])), "c7");
    for (len, last, value) in
        [(3, 7, "c7"), (3, 1000, "c1000"), (400, 7, "c7"), (400, 1000, "c1000")]
    {
        let mut loader = shops.loader();
        (1000..1000 + len).for_each(|id| loader.push_bytes(id, place(id), payload(id)).unwrap());
        loader.push_bytes(2000, [0.0, 0.0], payload(last)).unwrap();
        assert_refused(loader.finish(), value);
    }
    drop(shops);
    assert_refused(tx.collection("shops").unwrap().insert(900, [0.0, 0.0], payload(7)), "c7");
    tx.commit().unwrap();

    let shops = db.dataset("shops").unwrap();
    let rows = shops.select(Query::all()).unwrap().map(Result::unwrap);
    let stored = rows.map(|row| (row.id, row.point.to_array().unwrap(), row.payload().to_vec()));
    assert!(stored.eq((0..500).map(|id| (id, place(id), payload(id).into_bytes()))));
    assert_eq!(shops.indexes().len(), 1);
    assert_sound(&db);
}

#[test]
fn records_of_one_batch_may_exchange_their_values() {
    let db = shops(100);
    change(&db, |shops| {
        shops.create_index(PropertyIndex::key("code")).unwrap();
        assert_eq!(shops.update_many(&[1, 2], &[code("c2"), code("c1")]).unwrap(), 2);
        let mut loader = shops.loader();
        for (id, other) in [(3, 4), (4, 5), (5, 3)] {
            loader.push_bytes(id, place(id), payload(other)).unwrap();
        }
        loader.finish().unwrap();
        let found =
            ["c1", "c2", "c3", "c4", "c5"].map(|key| shops.view().id_of_key(key).unwrap().unwrap());
        assert_eq!(found, [2, 1, 5, 3, 4]);
    });
    assert_sound(&db);
}

#[test]
fn changes_to_one_id_add_up_before_they_are_checked() {
    let db = shops(100);
    change(&db, |shops| {
        shops.create_index(PropertyIndex::unique(["code", "kind"])).unwrap();
        assert_refused(
            shops.update_many(&[1, 1], &[code("c7"), Changes::new().set("kind", "k7")]),
            "\"c7\", \"k7\"",
        );
        assert!(shops.update(1, &code("c7")).unwrap());
    });
    assert_eq!(ids(&db.dataset("shops").unwrap(), lenient("code = c7 and kind in (k1, k2)")), [1]);
    assert_sound(&db);
}

#[test]
fn a_number_is_one_value_however_it_is_spelled_and_text_is_another() {
    let db = shops(0);
    change(&db, |shops| {
        shops.create_index(PropertyIndex::key("code")).unwrap();
        let mut push = |json: &str| shops.push_bytes([0.0, 0.0], format!(r#"{{"code":{json}}}"#));
        for json in
            ["5", "\"5\"", "9007199254740993", "9007199254740992", "0", "null", "null", "true"]
        {
            push(json).unwrap();
        }
        assert_refused(push("5.0"), "have 5 as");
        assert_refused(push("-0.0"), "have 0 as");
        assert_refused(push("9007199254740992.0"), "9007199254740992");
        assert_refused(push("9007199254740993"), "9007199254740993");
    });
    let shops = db.dataset("shops").unwrap();
    let keys = [Value::from(5.0), "5".into(), Value::Null, true.into(), 6.into()];
    let taken =
        shops.view().take_by_keys(keys, None).unwrap().map(|row| row.unwrap().map(|row| row.id));
    assert_eq!(Vec::from_iter(taken), [Some(1), Some(2), None, Some(8), None]);
    assert_eq!(ids(&shops, lenient("code = 5")), [1, 2]);
}

#[test]
fn an_upsert_replaces_the_record_that_has_its_key() {
    let db = Scratch::new();
    let tx = db.begin_write().unwrap();
    let mut parcels = tx.open_dataset("shops", Schema::geo().geometries()).unwrap();
    let line = Geometry::line_string([[0.0, 0.0], [1.0, 1.0]]).unwrap();
    assert!(matches!(parcels.upsert_bytes("a", &line, ""), Err(Error::NoKey { .. })));
    parcels.create_index(PropertyIndex::key("code")).unwrap();
    assert_eq!(parcels.upsert_bytes("a", &line, r#"{"n":1}"#).unwrap(), 1);
    assert_eq!(parcels.upsert_bytes("b", &line, "").unwrap(), 2);
    assert_eq!(parcels.upsert_bytes("a", [5.0, 5.0], r#"{"code":"a","m":2}"#).unwrap(), 1);
    for (key, payload) in
        [("a".into(), r#"{"code":"z"}"#), ("a".into(), "no JSON"), (Value::Null, "")]
    {
        assert!(matches!(parcels.upsert_bytes(key, &line, payload), Err(Error::Payload { .. })));
    }
    drop(parcels);
    tx.commit().unwrap();

    let payload_of =
        |key| db.dataset("shops").unwrap().get_by_key(key).unwrap().unwrap().payload().to_vec();
    assert_eq!(payload_of("a"), br#"{"code":"a","m":2}"#);
    assert_eq!(payload_of("b"), br#"{"code":"b"}"#);
    assert_sound(&db);
}

#[test]
fn a_new_id_was_never_used_whatever_was_removed_and_copied_since() {
    let mut db = Scratch::new();
    let tx = db.begin_write().unwrap();
    tx.open_collection_as("shops", Schema::planar(2), Layout::ById)
        .unwrap()
        .insert(10, [0.0, 0.0], "")
        .unwrap();
    tx.commit().unwrap();
    change(&db, |shops| shops.remove(10).unwrap());
    assert_eq!(db.stats().format_version, 1);
    db.reopen();
    let push =
        |db: &orthant::Database| change(db, |shops| shops.push_bytes([0.0, 0.0], "").unwrap());
    assert_eq!((push(&db), db.stats().format_version), (11, 3));

    change(&db, |shops| {
        shops.remove(11).unwrap();
        assert_eq!(shops.push_bytes([0.0, 0.0], "").unwrap(), 12);
        shops.clear().unwrap();
    });
    db.write_with(|tx| tx.annotate("shops", &"x".repeat(orthant::MAX_ANNOTATION_BYTES))).unwrap();
    let copy = db.path().with_file_name("copy.db");
    db.compact(&copy).unwrap();
    assert_eq!([push(&db), push(&orthant::Database::open(copy).unwrap())], [13, 13]);

    change(&db, |shops| {
        shops.insert_bytes(u64::MAX, [0.0, 0.0], "").unwrap();
        assert!(matches!(
            shops.push_bytes([0.0, 0.0], ""),
            Err(Error::Input(InputError::IdsExhausted))
        ));
    });
}

#[test]
fn what_cannot_be_an_index_is_refused() {
    let db = shops(10);
    change(&db, |shops| {
        assert!(shops.create_index(PropertyIndex::key("code")).unwrap());
        assert!(shops.create_index(PropertyIndex::on(["seen"])).unwrap());
        assert!(!shops.create_index(PropertyIndex::on(["seen:time"])).unwrap());
        for bad in [
            PropertyIndex::on(["seen:text"]),
            PropertyIndex::on(["code"]),
            PropertyIndex::key("kind"),
            PropertyIndex::on(["kind", "kind"]),
            PropertyIndex::on(["kind", "seen", "code", "rating", "id"]),
            PropertyIndex::on([""; 0]),
            PropertyIndex::on(["$payload"]),
            PropertyIndex::unique(["rating:number"]),
        ] {
            assert!(matches!(
                shops.create_index(bad),
                Err(Error::Input(InputError::PropertyIndex(_)))
            ));
        }
        assert!(matches!(
            shops.create_index(PropertyIndex::on(["knid"])),
            Err(Error::UnknownProperty { .. })
        ));
        assert!(!shops.drop_index("kind").unwrap());
    });
}
