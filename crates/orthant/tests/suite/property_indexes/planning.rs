//! Which index the planner takes, and how little it then reads.

use orthant::{Dataset, Explanation, PropertyIndex, Query, Window};

use super::{assert_sound, change, lenient, payload, place, shops};

fn count(shops: &Dataset, query: Query) -> (u64, Explanation) {
    let selection = shops.view().prepare(query).unwrap();
    (selection.count().unwrap(), selection.explain())
}

#[test]
fn the_planner_takes_the_index_with_the_fewest_candidates() {
    let db = shops(20_000);
    change(&db, |shops| {
        for index in [
            PropertyIndex::on(["kind"]),
            PropertyIndex::on(["rating"]),
            PropertyIndex::on(["seen"]),
            PropertyIndex::key("code"),
        ] {
            shops.create_index(index).unwrap();
        }
    });
    let shops = db.dataset("shops").unwrap();
    let window = Window::new([0.0, 0.0], [49.0, 99.0]);
    for (text, index, most_records) in [
        ("kind = k7", Some("kind"), 0),
        ("kind in (k1, k2, none) and not kind = k2", Some("kind"), 0),
        ("rating >= 5.5", Some("rating"), 0),
        ("rating = 5.5", Some("rating"), 0),
        ("seen >= 2025-01-03 and seen < 2025-01-04", Some("seen"), 0),
        ("seen > 2025-01-03 and seen <= 2025-01-04", Some("seen"), 2),
        ("kind = k7 and rating > 1", Some("kind"), 400),
        ("kind != k7 and seen < '2025-01-01 01:00'", Some("seen"), 60),
        ("code = c7 and kind = k7", Some("code"), 1),
        ("kind = k7 or rating > 6", None, 20_000),
        ("kind is null", None, 20_000),
    ] {
        for query in [lenient(text), lenient(text).window(window.clone())] {
            let (_, explanation) = count(&shops, query);
            assert_eq!(explanation.index.as_deref(), index, "{text}");
            assert!(explanation.records_read <= most_records, "{text}: {explanation:?}");
        }
    }

    let explain = |query: Query| {
        let mut rows = shops.select(query).unwrap();
        rows.by_ref().for_each(|row| drop(row.unwrap()));
        rows.explain()
    };
    let nearest = explain(lenient("kind = k7").center([50.0, 50.0]).limit(10));
    assert!(nearest.records_read == 10 && nearest.pages_read < 12, "{nearest:?}");
    // Most records meet these, so the first few by id come soonest from a scan.
    assert_eq!(explain(lenient("rating > 1").limit(5)).index, None);
    assert_eq!(explain(lenient("kind = k7")).index.as_deref(), Some("kind"));
}

#[test]
fn an_index_that_grew_from_nothing_in_order_of_time_prunes_nearly_as_well() {
    let built = shops(40_000);
    change(&built, |shops| shops.create_index(PropertyIndex::on(["seen"])).unwrap());
    let grown = shops(0);
    change(&grown, |shops| {
        shops.create_index(PropertyIndex::on(["seen"])).unwrap();
        shops.insert_bytes(99_999, [0.0, 0.0], r#"{"seen":"1970-01-01T00:00:00Z"}"#).unwrap();
        (0..40_000).for_each(|id| assert!(shops.insert_bytes(id, place(id), payload(id)).unwrap()));
    });
    assert_sound(&grown);
    let [built, grown] = [built, grown].map(|db| {
        let query = lenient("seen >= 2025-01-15 and seen < 2025-01-25")
            .window(Window::new([40.0, 40.0], [50.0, 50.0]));
        count(&db.dataset("shops").unwrap(), query)
    });
    assert_eq!((grown.0, grown.1.records_read), (built.0, 0));
    assert!(
        built.1.pages_read < 40 && grown.1.pages_read < 3 * built.1.pages_read,
        "{built:?} {grown:?}"
    );
}

#[test]
fn a_write_that_leaves_the_value_and_the_place_alone_does_not_touch_the_index() {
    let db = shops(2000);
    change(&db, |shops| {
        shops.create_index(PropertyIndex::on(["kind"])).unwrap();
        shops.create_index(PropertyIndex::key("code")).unwrap();
    });
    let pages_of = |name: &str| {
        let inspector =
            orthant::inspect::Inspector::open(db.path(), &orthant::Options::new()).unwrap();
        let own = inspector
            .pages()
            .map(Result::unwrap)
            .filter(|page| page.property_index.as_deref() == Some(name));
        Vec::from_iter(own.map(|page| *page.bytes()))
    };
    let before = ["kind", "code"].map(pages_of);
    assert!(before.iter().all(|pages| pages.len() > 10));
    change(&db, |shops| shops.update(7, &orthant::Changes::new().set("rating", 0)).unwrap());
    assert!(["kind", "code"].map(pages_of) == before);
    change(&db, |shops| shops.move_to(7, [0.5, 0.5]).unwrap());
    assert!(pages_of("kind") != before[0] && pages_of("code") == before[1]);
}
