//! The parameter `datetime`, and text that spells times.

use orthant::Schema;
use orthant_serve::ServerOptions;

use crate::support::{Site, escaped, fill, ids_of, link};

/// It has the collection `log`, whose ids count from 1.
fn site_with<P: AsRef<[u8]>>(payloads: impl IntoIterator<Item = P>) -> Site {
    let site = Site::empty(ServerOptions::new());
    let records = (1..).zip(payloads).map(|(id, payload)| (id, [0.0; 2], payload));
    fill(&site.db, "log", Schema::geo(), records);
    site
}

fn with_times(times: &[&str]) -> Site {
    site_with(times.iter().map(|time| format!(r#"{{"t":"{time}"}}"#)))
}

fn during(site: &Site, interval: &str) -> Vec<u64> {
    site.ids(&format!("/collections/log/items?limit=1000&datetime={}", escaped(interval)))
}

#[test]
fn a_date_stands_for_its_whole_day_on_either_side() {
    let site =
        with_times(&["2020-01-01", "2020-01-01T10:00:00Z", "2020-01-02", "2020-01-02T00:00:00Z"]);
    assert_eq!(during(&site, "2020-01-01T06:00:00Z/2020-01-01T08:00:00Z"), [1]);
    assert_eq!(during(&site, "2020-01-01"), [1, 2]);
    assert_eq!(during(&site, "../2020-01-01T"), [1]);
    assert_eq!(during(&site, "2020-01-01T23:00:00Z/.."), [1, 3, 4]);
    assert_eq!(during(&site, "2020-01-02T01:00:00+10:00/2020-01-01T20:00:00Z"), [1, 3]);
}

#[test]
fn neither_a_stray_value_nor_a_late_start_hides_the_times() {
    let site = with_times(&["unknown", "2020-01-01", "2020-01-02", "2020-01-03"]);
    assert_eq!(during(&site, "2020-01-02"), [3]);

    let late = |id| if id > 150 { r#"{"t":"2020-01-01"}"# } else { "{}" };
    assert_eq!(during(&site_with((1..=200).map(late)), "1999-01-01"), Vec::from_iter(1..=150));
}

#[test]
fn a_write_does_not_change_the_property_that_a_walk_asks() {
    let site = site_with([r#"{"a":"2020-01-01","b":"2010-01-01"}"#; 4]);
    let first = site.json("/collections/log/items?limit=2&datetime=2020-01-01");
    fill(&site.db, "log", Schema::geo(), (10..20).map(|id| (id, [0.0; 2], r#"{"a":"unknown"}"#)));
    assert_eq!([ids_of(&first), site.ids(link(&first, "next").unwrap())], [[1, 2], [3, 4]]);
    assert_eq!(
        site.ids("/collections/log/items?limit=1&datetime=2010-01-01&datetime-property=b"),
        [1]
    );
}

#[test]
fn gdal_is_left_to_guess_only_text_that_is_times_of_one_kind_throughout() {
    let is_described = |first: &str, last: &str| {
        let site = with_times(&[[first; 20].as_slice(), &[last]].concat());
        let schema = site.json("/collections/log/schema?f=geojson");
        schema["properties"]["properties"]["properties"]["t"]["type"] == "string"
    };
    assert!(!is_described("2020-01-01", "2021-01-01"));
    assert!(!is_described("2020-01-01T10:00:00Z", "2021-01-01"));
    assert!(is_described("2020-01-01", "2021-01-01T10:00:00Z"));
    assert!(is_described("2020-01-01", "soon"));
}
