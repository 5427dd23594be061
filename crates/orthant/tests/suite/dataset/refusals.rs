//! Names that no record has, and filters that cannot be run.

use orthant::{Error, Filter, Query, Schema};

use super::{filter, ids};
use crate::support::Scratch;

fn with_payloads(payloads: &[&str]) -> Scratch {
    let db = Scratch::new();
    db.write_with(|tx| {
        let mut records = tx.open_dataset("main", Schema::geo())?;
        (0..)
            .zip(payloads)
            .try_for_each(|(id, payload)| records.insert_bytes(id, [0.0, 0.0], payload).map(drop))
    })
    .unwrap();
    db
}

#[test]
fn a_name_must_be_stored_declared_or_allowed_unless_there_are_no_records() {
    let db = with_payloads(&["{}", "not JSON", r#"{"rare": null, "a": {"b": 1}}"#]);
    let main = db.dataset("main").unwrap();
    assert_eq!(ids(&main, filter("rare IS NULL AND a.b = 1")), [2]);
    let queries =
        || [filter("typo = 1"), Query::all().order_by("typo"), Query::all().columns(["typo"])];
    for query in queries() {
        let error = main.count(query.clone()).unwrap_err();
        assert!(
            matches!(&error, Error::UnknownProperty { name, .. } if &**name == "typo"),
            "{error}"
        );
        assert!(main.count(query.allow_properties(["typo"])).is_ok());
    }
    assert!(main.take(&[0], Some(&["typo"])).is_err());
    assert!(main.count(Query::all().order_by("distance")).is_err());
    assert!(main.count(Query::all().columns(["rare", "rare"])).is_err());

    db.write_with(|tx| tx.annotate("main", r#"{"types": {"typo": "date"}}"#)).unwrap();
    assert_eq!(db.dataset("main").unwrap().count(filter("typo IS NULL")).unwrap(), 3);
    let empty = with_payloads(&[]);
    for query in queries() {
        assert_eq!(empty.dataset("main").unwrap().count(query).unwrap(), 0);
    }
}

#[test]
fn lenient_text_names_a_property_before_it_is_an_expression() {
    let count = |payload: &str, text: &str| {
        let query = Query::all().filter(Filter::parse_lenient(text).unwrap());
        with_payloads(&[payload]).dataset("main").unwrap().count(query)
    };
    assert_eq!(count(r#"{"a":5,"b":2,"a-b":0}"#, "a-b = 0").unwrap(), 1);
    assert_eq!(count(r#"{"a":5,"b":2}"#, "a-b = 3").unwrap(), 1);
    let error = count(r#"{"a":5}"#, "(a = 5").unwrap_err().to_string();
    assert!(error.contains("no record") && error.contains("at character 7"), "{error}");
}

#[test]
fn an_unbound_or_unsuitable_filter_is_never_answered() {
    let db = with_payloads(&[r#"{"a":1}"#]);
    let main = db.dataset("main").unwrap();
    assert!(
        matches!(main.count(filter("a = ?")), Err(Error::Filter(error)) if error.offset() == 4)
    );
    let off_the_globe = filter("a = 2 OR S_INTERSECTS(geom, POINT(0 91))");
    assert!(matches!(main.count(off_the_globe), Err(Error::Input(_))));
    assert!(matches!(main.select(Query::all().center([0.0, 91.0])), Err(Error::Input(_))));
    assert_eq!(main.count(filter("S_INTERSECTS(BBOX(170, -1, 0, 1), geom)")).unwrap(), 1);
    assert_eq!(main.count(filter("S_INTERSECTS(POINT(5 5), BBOX(0, 0, 1, 1))")).unwrap(), 0);
}
