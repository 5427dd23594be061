//! OGC API Features, and records.

use orthant::Schema;
use orthant_serve::ServerOptions;
use serde_json::json;

use crate::support::{Site, escaped, fill, link};

const ITEMS: &str = "/collections/cities/items";

#[test]
fn only_geo_collections_are_listed_but_any_has_records() {
    let site = Site::new();
    fill(&site.db, "plan", Schema::planar(2), [(7, [500.0, 1.5], r#"{"a":1}"#)]);
    site.db.write(|tx| tx.open_index("bare", Schema::geo()).map(drop)).unwrap();
    let list = site.json("/collections");
    assert_eq!(list["collections"], json!([site.json("/collections/cities")]));
    assert_eq!(
        list["collections"][0]["extent"]["spatial"]["bbox"],
        json!([[-171.77, -18.14, 178.43, 51.51]])
    );
    for name in ["plan", "bare"] {
        site.get(&format!("/collections/{name}/items")).expect_problem(404, "no features");
    }
    assert_eq!(
        site.get("/records/plan/7").text(),
        "{\"id\":7,\"coords\":[500,1.5],\"properties\":{\"a\":1}}\n"
    );
    for target in [
        "/records/plan/8",
        "/records/plan/x",
        "/records/bare/1",
        "/records/none/1",
        "/collections/cities/items/-1",
    ] {
        site.get(target).expect_problem(404, "");
    }
}

#[test]
fn every_link_from_the_landing_page_on_gives_the_type_that_it_says() {
    let site = Site::new();
    let documents =
        ["/", "/collections", "/collections/cities", ITEMS, "/collections/cities/items/3"];
    for document in documents.map(|target| site.json(target)) {
        for link in document["links"].as_array().unwrap() {
            let response = site.get(link["href"].as_str().unwrap()).expect(200);
            assert!(
                response
                    .header("content-type")
                    .unwrap()
                    .starts_with(link["type"].as_str().unwrap()),
                "{link}"
            );
        }
    }
    let empty = Site::empty(ServerOptions::new());
    assert_eq!(empty.json("/collections")["collections"], json!([]));
    assert!(empty.json("/api")["paths"]["/collections"].is_object());
}

#[test]
fn conditions_are_joined_with_and() {
    let site = Site::new();
    let large = format!("filter={}", escaped("people > 50000"));
    for (query, expected) in [
        ("bbox=-1,40,3,52".to_owned(), &[1, 2][..]),
        ("bbox=170,-20,-100,-170,0,100".into(), &[4, 5]),
        (format!("{large}&filter-lang=cql2-text&f=json"), &[1, 2, 4]),
        (format!("{large}&coast=true"), &[4]),
        (format!("{large}&coast=0&bbox=-1,50,1,52"), &[2]),
        ("zip=00501".into(), &[3]),
        ("zip=501".into(), &[]),
        ("people=4.0407e4".into(), &[5]),
        ("id=2".into(), &[2]),
        ("odd=1".into(), &[4]),
        ("coast=FALSE".into(), &[1, 2]),
        (format!("filter={}", escaped("geometry IS NULL OR id = 2")), &[2]),
        (format!("filter={}", escaped("\"geometry\" IS NOT NULL AND id < 3")), &[1, 2]),
        (format!("name={}", escaped("O'Holt \"x\"")), &[3]),
        (format!("name={}", escaped("x' OR name <> 'x")), &[]),
        // A record without a time is in every interval.
        ("datetime=2024-03-01T13:00:00%2B01:00".into(), &[1, 3]),
        ("datetime=2024-01-01T00:00:00Z/..".into(), &[1, 2, 3, 5]),
        ("datetime=/2024-03-01T12:00:00Z&coast=true".into(), &[3, 4]),
        ("near=179,-15".into(), &[4, 5, 3, 2, 1]),
        (format!("near=0,50&{large}"), &[2, 1, 4]),
    ] {
        let page = site.json(&format!("{ITEMS}?{query}"));
        assert_eq!(crate::support::ids_of(&page), expected, "{query}");
        assert_eq!(
            [&page["numberMatched"], &page["numberReturned"]],
            [expected.len(); 2],
            "{query}"
        );
        assert_eq!(link(&page, "next"), None);
    }
}

#[test]
fn what_is_not_understood_is_refused_by_name() {
    let site = Site::new();
    for (query, words) in [
        ("limit=0", "limit takes"),
        ("limit=-1", "limit takes"),
        ("limit=1.5", "limit takes"),
        ("limit=1&limit=2", "twice"),
        ("bbox=1,2,3", "bbox takes"),
        ("bbox=0,50,1,40", "bbox takes"),
        ("bbox=0,0,NaN,1", "bbox takes"),
        ("bbox=0,0,181,1", "bbox takes"),
        ("datetime=yesterday", "datetime takes"),
        ("datetime=../..", "datetime takes"),
        ("datetime=2025-01-01/2024-01-01", "datetime takes"),
        ("near=48,200", "near takes"),
        ("near=1,1&after=5", "after takes"),
        ("after=x", "after takes"),
        ("offset=10", "\"offset\" is neither"),
        ("sortby=name", "\"sortby\" is neither"),
        ("datetime-property=seen", "needs datetime"),
        ("datetime=2024-01-01&datetime-property=sene", "sene"),
        ("datetime=2024-01-01&datetime-property=people", "dates or times"),
        ("datetime=2024-01-01&datetime-property=coast", "dates or times"),
        ("filter=geometry%3D1", "geometry"),
        ("people=many", "a number"),
        ("coast=maybe", "true or false"),
        ("f=xml", "f takes"),
        ("filter-lang=cql2-json", "cql2-text"),
        ("filter-crs=EPSG:3857", "CRS84"),
        ("filter=nmae%3D1", "nmae"),
        ("filter=name%3D%3F", "no value"),
        ("name=%FF", "UTF-8"),
    ] {
        site.get(&format!("{ITEMS}?{query}")).expect_problem(400, words);
    }
    let broken = site
        .get(&format!("{ITEMS}?filter={}", escaped("people > 1 AND")))
        .expect_problem(400, "its end");
    assert_eq!(broken.json()["offset"], 14);
    for target in ["/?x=1", "/collections?x=1", "/conformance?f=html", "/records/cities/1?x=1"] {
        site.get(target).expect_problem(400, "");
    }
}

#[test]
fn a_queryable_has_one_type_and_is_a_parameter_of_the_api() {
    let site = Site::new();
    let queryables = site.json("/collections/cities/queryables");
    let properties = queryables["properties"].as_object().unwrap();
    let types = properties
        .iter()
        .map(|(name, it)| (name.as_str(), it["type"].as_str().or(it["format"].as_str())));
    let expected = [
        ("geometry", "geometry-point"),
        ("id", "integer"),
        ("name", "string"),
        ("people", "integer"),
        ("zip", "string"),
        ("coast", "boolean"),
        ("seen", "string"),
    ];
    assert_eq!(Vec::from_iter(types), expected.map(|(name, kind)| (name, Some(kind))));
    let api = site.json("/api");
    let parameters = api["paths"][ITEMS]["get"]["parameters"].as_array().unwrap();
    for (name, kind) in &expected[1..] {
        assert!(
            parameters.iter().any(|it| it["name"] == *name && it["schema"]["type"] == *kind),
            "{name}"
        );
    }
    assert!(site.json("/collections/cities/schema")["properties"]["odd"]["type"].is_array());
}

#[test]
fn a_property_that_has_the_name_of_a_parameter_is_left_to_filters() {
    let site = Site::empty(ServerOptions::new());
    let records =
        [(1, [0.0, 0.0], r#"{"limit":50,"id":"b"}"#), (2, [0.0, 0.0], r#"{"limit":30,"id":"a"}"#)];
    fill(&site.db, "roads", Schema::geo(), records);
    assert!(site.json("/collections/roads/queryables")["properties"]["limit"].is_null());
    assert_eq!(site.ids("/collections/roads/items?limit=30"), [1, 2]);
    assert_eq!(site.ids("/collections/roads/items?filter=limit%3D30"), [2]);
    assert_eq!(site.ids("/collections/roads/items?id=a"), [2]);
    // Pages go by the record's own id all the same.
    assert_eq!(site.ids("/collections/roads/items?after=1"), [2]);
}

#[test]
fn a_property_that_has_a_name_of_the_place_is_tested_for_null_as_any_other() {
    let site = Site::empty(ServerOptions::new());
    fill(&site.db, "roads", Schema::geo(), [(1, [0.0; 2], "{}"), (2, [0.0; 2], r#"{"geom":1}"#)]);
    let ids = |filter| site.ids(&format!("/collections/roads/items?filter={}", escaped(filter)));
    assert_eq!(ids("geom IS NULL"), [1]);
    assert_eq!(ids("geometry IS NOT NULL"), [1, 2]);
}

#[test]
fn a_client_can_insist_on_the_version_that_it_has() {
    let site = Site::new();
    let header = format!("If-Match: {}", site.get(ITEMS).header("etag").unwrap());
    site.get_with(ITEMS, &[&header]).expect(200);
    fill(&site.db, "cities", Schema::geo(), [(9, [0.0; 2], "{}")]);
    site.get_with(ITEMS, &[&header]).expect_problem(412, "If-Match");
}
