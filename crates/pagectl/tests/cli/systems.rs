//! Coordinate systems never mix silently.

use crate::support::Folder;

/// One square, in the system with this EPSG code.
fn square(code: u32, [x, y]: [i32; 2]) -> String {
    let ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]];
    format!(
        r#"{{"type":"FeatureCollection","crs":{{"type":"name","properties":{{"name":"EPSG:{code}"}}}},
            "features":[{{"type":"Feature","geometry":{{"type":"Polygon","coordinates":[{ring:?}]}}}}]}}"#
    )
}

const METRES: [i32; 2] = [500_000, 4_000_000];

#[test]
fn an_import_in_another_system_is_refused_whatever_states_it() {
    let folder = Folder::with(&square(32633, METRES), "");
    let before = folder.files();
    let late = r#"{"features":[{"type":"Point","coordinates":[500000,4000000]}],
                   "crs":{"type":"EPSG","properties":{"code":32632}}}"#;
    let in_geometry = r#"{"type":"Feature","geometry":{"type":"Point","coordinates":[500000,4000000],
                          "crs":{"type":"name","properties":{"name":"EPSG:32632"}}}}"#;
    let cases = [
        (&*square(32632, METRES), "", "EPSG:32632"),
        (&square(32632, METRES), "--space planar", "EPSG:32632"),
        (late, "", "EPSG:32632"),
        ("wkt\nSRID=32632;POINT (500000 4000000)\n", "", "EPSG:32632"),
        (in_geometry, "", "EPSG:32632"),
        ("x,y\n500000,4000000\n", "--crs EPSG:32632", "EPSG:32632"),
        ("lon,lat\n15,36\n", "", "EPSG:4326"),
        (r#"{"type":"Point","coordinates":[15,36]}"#, "", "EPSG:4326"),
    ];
    for (rows, options, other) in cases {
        let outcome = folder.pipe(&format!("import db - {options}"), rows).expect(1, other);
        assert!(outcome.err.contains("ogr2ogr -t_srs EPSG:32633"), "{}", outcome.err);
        assert!(folder.files() == before);
    }
    folder.import("db --crs EPSG:32633", &square(32632, METRES));
    folder.import("db", "lon,lat\n500000,4000000\n");
    assert!(folder.import("db", "x,y\n15.5,36.5\n").contains("look like degrees"));
    assert_eq!(folder.ok("query db --count"), "4\n");
    folder.pipe("import db - --crs nonsense", "x,y\n1,2\n").expect(2, "--crs");
}

#[test]
fn degrees_mix_only_on_datums_that_nearly_agree() {
    let folder = Folder::with(&square(4326, [-100, 40]), "");
    assert!(folder.import("db", &square(4269, [-100, 40])).contains("within about 2 m"));
    folder.pipe("import db -", &square(4267, [-100, 40])).expect(1, "datums differ");
    folder.pipe("import db -", &square(3857, [1, 2])).expect(1, "EPSG:3857");
}

#[test]
fn the_sides_of_a_join_and_a_polygon_are_compared() {
    let folder = Folder::with(&square(32633, METRES), "--collection a");
    folder.import("db --collection same", &square(32633, METRES));
    folder.import("db --collection other", &square(32632, METRES));
    folder.import("db --collection geo", "lon,lat\n15,36\n");
    assert_eq!(folder.ok("join db a same --relation intersects --count"), "1\n");
    folder.fails("join db a other --relation intersects", 1, "EPSG:32632");
    folder.fails("join db a geo -k 1", 1, "to_crs");
    folder.write("other.json", square(32632, METRES));
    folder.fails("query db --collection a --polygon other.json", 1, "EPSG:32632");
    folder.fails("delete db --collection a --polygon other.json", 1, "EPSG:32632");
}

#[test]
fn files_that_come_together_are_compared() {
    let folder = Folder::new();
    folder.write("plain.csv", "wkt\n\"LINESTRING (1 2, 3 4)\"\n");
    folder.write("a.json", square(32633, METRES));
    folder.write("b.json", square(32632, METRES));
    folder.fails("import db plain.csv a.json b.json", 1, "b.json: \"a.json\" is in");
    folder.ok("import db plain.csv a.json");
    assert!(folder.ok("info db").contains("EPSG:32633"));
}

#[test]
fn an_export_keeps_the_system_or_says_that_it_cannot() {
    let folder = Folder::with(&square(32633, METRES), "");
    for name in ["a.csv", "a.tsv", "a.jsonl", "a.geojsonl"] {
        folder.fails(&format!("export db -o {name}"), 0, "cannot state the coordinate system");
    }
    for name in ["a.geojson", "a.fgb", "a.parquet"] {
        assert_eq!(folder.fails(&format!("export db -o {name}"), 0, "").err, "");
        folder.ok(&format!("import {name}.db {name}"));
        assert!(folder.ok(&format!("info {name}.db")).contains("EPSG:32633"));
    }
    assert_eq!(folder.fails("query db --limit 1", 0, "").err, "");
}
