//! Pages of features, against a scan, and while the collection changes.

use std::collections::BTreeSet;

use orthant::{Filter, PropertyIndex, Query, Schema, Window};
use orthant_serve::ServerOptions;

use crate::support::{Site, escaped, fill, ids_of, link};

/// Ids are spread out, and places repeat, so that many distances are equal.
fn shops(count: u64) -> Site {
    let mut random = fastrand::Rng::with_seed(1);
    let site = Site::empty(ServerOptions::new());
    let shop = |n| {
        let place = [random.u8(..40), random.u8(..40)].map(f64::from);
        (10 * n, place, format!(r#"{{"kind":"k{}","code":{n}}}"#, random.u8(..4)))
    };
    fill(&site.db, "shops", Schema::geo(), (0..count).map(shop));
    site
}

/// The ids of every page in turn. `between` is given those so far, before each page but the first.
fn walk(site: &Site, query: &str, mut between: impl FnMut(&[u64])) -> Vec<u64> {
    let mut page = site.json(&format!("/collections/shops/items?{query}"));
    let mut ids = ids_of(&page);
    while let Some(next) = link(&page, "next") {
        between(&ids);
        page = site.json(next);
        ids.extend(ids_of(&page));
    }
    ids
}

#[test]
fn the_pages_give_what_one_query_gives_by_any_index() {
    let site = shops(6_000);
    let indexes = [PropertyIndex::on(["kind"]), PropertyIndex::unique(["code"])];
    for index in [None].into_iter().chain(indexes.map(Some)) {
        if let Some(index) = index {
            site.db.write(|tx| tx.dataset("shops")?.create_index(index)).unwrap();
        }
        let dataset = site.db.dataset("shops").unwrap();
        // A small window is searched, and a large one is found by a walk by id.
        for (side, limit) in [(3.0, 7), (38.0, 150), (90.0, 2_000)] {
            for filter in ["TRUE", "kind = 'k1'", "code IN (1, 2, 3, 500, 5999)"] {
                let narrow = |query: Query| {
                    query
                        .window(Window::new([0.0; 2], [side; 2]))
                        .filter(Filter::parse(filter).unwrap())
                };
                let ids = |query| {
                    Vec::from_iter(dataset.select(query).unwrap().map(|row| row.unwrap().id))
                };
                let query =
                    format!("bbox=0,0,{side},{side}&filter={}&limit={limit}", escaped(filter));
                assert_eq!(
                    walk(&site, &query, |_| ()),
                    ids(narrow(Query::all().order_by("id"))),
                    "{query}"
                );
                let nearest = walk(&site, &format!("{query}&near=2,2"), |_| ());
                assert_eq!(nearest, ids(narrow(Query::near([2.0, 2.0]))), "{query}");
            }
        }
    }
}

#[test]
fn writes_between_pages_neither_repeat_nor_skip_a_record() {
    for query in ["limit=40", "limit=40&near=20,20", "limit=40&bbox=0,0,40,40"] {
        let site = shops(400);
        let mut new_id = 1;
        let ids = walk(&site, query, |seen| {
            site.db
                .write(|tx| {
                    let mut shops = tx.dataset("shops")?;
                    // Both would shift a position: the removals one way, and the insert the other.
                    shops.remove(seen[seen.len() - 1])?;
                    shops.remove(seen[seen.len() - 2])?;
                    new_id += 10;
                    shops.insert_bytes(new_id, [20.0, 20.0], "{}")
                })
                .unwrap();
        });
        let original = Vec::from_iter(ids.iter().copied().filter(|id| id % 10 == 0));
        assert_eq!((original.len(), BTreeSet::from_iter(&original).len()), (400, 400), "{query}");
    }
}

#[test]
fn a_limit_is_clamped_and_a_next_link_keeps_every_parameter() {
    let site = shops(10_050);
    assert_eq!(site.ids("/collections/shops/items").len(), 10);
    for limit in ["10001", "99999999999999999999999"] {
        let page = site.json(&format!("/collections/shops/items?limit={limit}"));
        assert_eq!(
            (ids_of(&page).len(), site.ids(link(&page, "next").unwrap()).len()),
            (10_000, 50)
        );
    }
    let query = "f=json&kind=k1&bbox=0%2C0%2C9%2C9&datetime=2024-01-01%2F..&filter=code%20%2B%201%20%3E%205&limit=1";
    let page = site.json(&format!("/collections/shops/items?after=0&{query}"));
    let next = format!(
        "{}/collections/shops/items?{query}&datetime-property=&after={}",
        site.server.url(),
        ids_of(&page)[0]
    );
    assert_eq!(link(&page, "next"), Some(&*next));
    assert_eq!(site.ids("/collections/shops/items?after=18446744073709551615"), [0; 0]);
}

#[test]
fn a_page_of_large_records_ends_early_and_the_next_goes_on() {
    let site = Site::empty(ServerOptions::new());
    let payload = format!(r#"{{"text":"{}"}}"#, "x".repeat(3 << 20));
    fill(&site.db, "shops", Schema::geo(), (0..5).map(|id| (id, [0.0; 2], &payload)));
    assert_eq!(site.ids("/collections/shops/items"), [0, 1, 2]);
    assert_eq!(walk(&site, "", |_| ()), [0, 1, 2, 3, 4]);
}
