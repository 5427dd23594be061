//! The routes of tiles, and their TileJSON.

use std::io::Read;

use orthant::{Filter, Schema};
use orthant_serve::{ServerOptions, Tile, TileId, TileOptions};
use serde_json::json;

use crate::support::{Site, fill};

#[test]
fn a_tile_is_the_one_that_the_library_makes() {
    let site = Site::new();
    let options = TileOptions::new()
        .filter(Filter::parse("coast = true").unwrap())
        .properties(["name", "zip"]);
    let cities = site.db.dataset("cities").unwrap();
    let expected = Tile::make(cities.view(), TileId::new(1, 0, 0).unwrap(), &options).unwrap();
    let target = "/tiles/cities/1/0/0.mvt?filter=coast+%3D+true&properties=name,zip";

    let plain = site.get_with(target, &["Accept-Encoding: gzip;q=0"]).expect(200);
    assert_eq!(plain.header("content-type"), Some("application/vnd.mapbox-vector-tile"));
    assert_eq!((plain.header("content-encoding"), &plain.body[..]), (None, expected.bytes()));

    let packed = site.get_with(target, &["Accept-Encoding: br, gzip"]).expect(200);
    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(&packed.body[..]).read_to_end(&mut unpacked).unwrap();
    assert_eq!(
        (packed.header("content-encoding"), &unpacked[..]),
        (Some("gzip"), expected.bytes())
    );
    assert_ne!(packed.header("etag"), plain.header("etag"));
}

#[test]
fn an_empty_tile_has_no_content_and_only_one_out_of_range_is_not_found() {
    let site = Site::new();
    for address in ["5/0/0", "24/16777215/0"] {
        let response = site.get(&format!("/tiles/cities/{address}.mvt")).expect(204);
        assert!(response.body.is_empty() && response.header("etag").is_some());
    }
    for address in ["0/1/0", "2/0/4", "25/0/0", "99999999999/0/0", "-1/0/0", "a/0/0"] {
        site.get(&format!("/tiles/cities/{address}.mvt")).expect_problem(404, "tile");
    }
    site.get("/tiles/none/0/0/0.mvt").expect_problem(404, "none");
    for query in [
        "filter=a+%3E",
        "filter=nmae%3D1",
        "properties=nmae",
        "sample=1",
        "axes=1,0",
        "grid=0,0,1",
        "x=1",
    ] {
        site.get(&format!("/tiles/cities/5/0/0.mvt?{query}")).expect_problem(400, "");
        site.get(&format!("/tiles/cities.json?{query}")).expect_problem(400, "");
    }
}

#[test]
fn tilejson_passes_its_query_on_and_its_bounds_do_not_wrap() {
    let site = Site::empty(ServerOptions::new());
    let insert = |tx: &orthant::WriteTransaction| {
        tx.open_dataset("zones", Schema::geo().boxes())?.insert_bytes(
            1,
            [170.0, -90.0, -170.0, 10.0],
            r#"{"a,b":1}"#,
        )
    };
    site.db.write(insert).unwrap();
    let description = site.json("/tiles/zones.json?filter=id+%3E+0&properties=a,,b");
    let template = format!(
        "{}/tiles/zones/{{z}}/{{x}}/{{y}}.mvt?filter=id%20%3E%200&properties=a%2C%2Cb",
        site.server.url()
    );
    assert_eq!(description["tiles"], json!([template]));
    assert_eq!((&description["tilejson"], &description["maxzoom"]), (&json!("3.0.0"), &json!(24)));
    assert_eq!(description["bounds"], json!([-180.0, -85.051_128_779_806_6, 180.0, 10.0]));
    assert_eq!(description["vector_layers"][0]["id"], "zones");
    assert_eq!(description["vector_layers"][0]["fields"]["a,b"], "Number");
}

#[test]
fn planar_tiles_stay_put_as_the_bounds_move() {
    let site = Site::empty(ServerOptions::new());
    let add = |id, place| fill(&site.db, "plan", Schema::planar(2), [(id, place, "")]);
    add(1, [0.0, 0.0]);
    add(2, [100.0, 100.0]);
    let first = site.json("/tiles/plan.json");
    assert!(first["bounds"].is_null());
    let pinned =
        first["tiles"][0].as_str().unwrap().replace("{z}/{x}/{y}", "0/0/0") + "&filter=id%3C3";
    let bare = "/tiles/plan/0/0/0.mvt?filter=id%3C3";
    let tile = site.get(&pinned).expect(200).body;

    add(3, [200.0, -100.0]);
    assert_eq!(site.json("/tiles/plan.json")["grid"], first["grid"]);
    add(4, [1e6, 0.0]);
    assert_eq!(site.get(bare).body, tile);

    // Whoever asks is now told of a larger grid, and the first template still holds.
    let tag = format!("If-None-Match: {}", site.get(bare).header("etag").unwrap());
    assert!(site.json("/tiles/plan.json")["grid"][2].as_f64().unwrap() > 1e6);
    assert_ne!(site.get_with(bare, &[&tag]).expect(200).body, tile);
    assert_eq!(site.get(&pinned).body, tile);
}
