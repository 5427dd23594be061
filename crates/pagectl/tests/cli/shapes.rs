//! Stored shapes, filters on properties, and output to files.

use crate::support::{CITIES, Folder};

/// A triangle, a square with a hole, and a line.
const FIELDS: &str = r#"id,name,wkt
1,wedge,"POLYGON ((0 0, 8 0, 0 8, 0 0))"
2,frame,"POLYGON ((10 0, 19 0, 19 9, 10 9, 10 0), (12 2, 17 2, 17 7, 12 7, 12 2))"
3,path,"LINESTRING (1 1, 2 2)"
"#;

#[test]
fn queries_go_by_the_shapes_and_not_their_boxes() {
    let folder = Folder::with(FIELDS, "");
    folder.write("wide.json", r#"{"type":"Polygon","coordinates":[[[0,0],[9,0],[0,9]]]}"#);
    for (query, ids) in [
        ("--at 1.5,1.5", &[1, 3][..]),
        ("--at 7,7", &[]),
        ("--at 12,4", &[2]),
        ("--bbox 13,3,16,6", &[]),
        ("--bbox 1,1,2,3 --relation contains", &[1]),
        ("--polygon wide.json --relation within", &[1, 3]),
        ("--near 14,4 --radius 2", &[2]),
        ("--near 9,8 -k 2 --where name!=frame", &[1, 3]),
    ] {
        assert_eq!(folder.sorted_ids(&format!("query db {query}")), ids, "{query}");
        assert_eq!(folder.ok(&format!("query db {query} --count")), format!("{}\n", ids.len()));
    }
    let crossed = folder
        .command("query db --count --geometry")
        .arg("LINESTRING (7 7, 14 4)")
        .output()
        .unwrap();
    assert_eq!(crossed.stdout, b"1\n");
    assert_eq!(
        folder.ok("query db --near 2,5 -k 1 --where id=3"),
        "id,wkt,distance,name\n3,\"LINESTRING (1 1, 2 2)\",3,path\n"
    );
    folder.fails("query db --near 2,5 -k 1 --metric manhattan", 2, "Euclidean");
    folder.fails("query db --geometry POLYGON", 2, "is not WKT");
}

#[test]
fn every_command_takes_shapes() {
    let folder = Folder::with(FIELDS, "");
    assert_eq!(folder.json("info db")["collections"][0]["shape"], "geometry");
    assert!(folder.ok("get db 2 --format table").contains("POLYGON (10 points)  frame"));
    assert!(folder.ok("draw db -o -").contains("<path stroke-width=\".7\" d=\"M"));
    for line in [
        "stats db",
        "tree db",
        "pages db",
        "compact db packed --tree rstar",
        "salvage db saved",
        "delete db 1",
        "check db",
    ] {
        folder.ok(line);
    }
    assert_eq!(folder.ids("export db"), [2, 3]);
    assert_eq!(folder.ok("export packed"), folder.ok("export saved"));
}

#[test]
fn cities_join_their_countries() {
    let folder = Folder::with(CITIES, "--collection cities");
    let countries = concat!(env!("CARGO_MANIFEST_DIR"), "/../orthant/examples/countries.geojson");
    assert!(
        folder
            .command("import db --collection countries")
            .arg(countries)
            .output()
            .unwrap()
            .status
            .success()
    );
    let pairs = folder.ok("join db cities countries --relation within --properties");
    assert!(pairs.starts_with("a_id,b_id,distance,a_name,a_zip,b_name"), "{pairs}");
    for pair in [",0,Paris,75001,France", ",0,Suva,,Fiji"] {
        assert_eq!(pairs.matches(pair).count(), 1, "{pairs}");
    }
    let count = |line: &str| folder.ok(&format!("join db {line} --count"));
    assert_eq!(
        count("countries cities --relation contains"),
        count("cities countries --relation within")
    );
    assert_eq!(count("cities countries -k 2"), "10\n");
    folder.fails("join db cities countries --relation within -k 1", 2, "cannot be used with");
}

#[test]
fn a_filter_comes_before_k_and_count() {
    let folder = Folder::with(CITIES, "");
    assert_eq!(folder.ids("query db --near 2,48 -k 1 --where zip<1000"), [3]);
    assert_eq!(folder.ids("query db --where name>=L --where name<S"), [1, 2]);
    assert_eq!(folder.ok("query db --bbox 0,*,*,* --where zip= --count"), "1\n");
    assert_eq!(folder.fails("query db --where nome=Paris", 2, "has a property \"nome\"").out, "");
}

#[test]
fn the_name_of_the_output_gives_its_format() {
    let folder = Folder::with(CITIES, "");
    for name in ["out.parquet", "out.fgb", "out.geojson.gz", "out.TSV"] {
        assert_eq!(folder.ok(&format!("export db -o {name}")), "");
        folder.ok(&format!("import {name}.db {name}"));
        assert_eq!(folder.ok(&format!("export {name}.db")), folder.ok("export db"));
    }
    let before = folder.files();
    folder.fails("export db -o out.shp", 2, "implies no format");
    folder.fails("export db -o db --format csv", 2, "belongs to a database");
    folder.fails("export db -o missing/out.csv", 1, "cannot be written");
    assert!(folder.files() == before);
}

#[test]
fn a_region_is_taken_as_it_is_and_its_faults_are_named() {
    let folder = Folder::with("id,lon,lat\n1,1,2\n2,2,1\n3,175,2\n", "");
    let query = |json: &str| folder.pipe("query db --polygon - --count", json);
    let polygon = |ring: &str| format!(r#"{{"type":"Polygon","coordinates":[{ring}]}}"#);
    assert_eq!(query(&polygon("[[0,0],[4,4],[4,0],[0,4]]")).out, "1\n");
    assert_eq!(
        query(&polygon("[[160,0],[-160,0],[-160,4],[160,4]]")).expect(0, "over 180 degrees").out,
        "2\n"
    );
    let projected = format!(
        r#"{{"crs":{{"properties":{{"name":"EPSG:27700"}}}},"features":[{}]}}"#,
        polygon("[[0,0],[4e5,0],[0,4e5]]")
    );
    query(&projected).expect(1, "(EPSG:4326), but the input is in \"OSGB36 / British National");
}

const PLOTS: &str = "id,wkt
1,\"POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0))\"
2,\"POLYGON ((2 0, 4 0, 4 2, 2 2, 2 0))\"
3,\"LINESTRING (0 0, 2 0)\"
4,\"LINESTRING (1 1, 1 5)\"
5,\"POLYGON ((1 1, 3 1, 3 3, 1 1))\"
";

#[test]
fn each_relation_has_its_name() {
    let folder = Folder::with(PLOTS, "");
    folder.write("square.json", r#"{"type":"Polygon","coordinates":[[[0,0],[0,2],[2,2],[2,0]]]}"#);
    let cases: [(&str, &[u64]); 8] = [
        ("touches", &[2, 3]),
        ("crosses", &[4]),
        ("overlaps", &[5]),
        ("equals", &[1]),
        ("covered-by", &[1, 3]),
        ("ogc-within", &[1]),
        ("covers", &[1]),
        ("ogc-contains", &[1]),
    ];
    for (relation, expected) in cases {
        for region in ["--bbox 0,0,2,2", "--polygon square.json"] {
            let ids = folder.sorted_ids(&format!("query db {region} --relation {relation}"));
            assert_eq!(ids, expected, "{relation}");
        }
    }
    // Plot 1 touches 2 and 3, 2 touches 3, and 4 touches 5.
    assert_eq!(folder.ok("join db main main --relation touches --distinct --count"), "4\n");
}

#[test]
fn a_radius_and_k_measure_from_the_geometry_unless_there_is_a_point() {
    let folder = Folder::with(PLOTS, "");
    let query = |rest: &str| {
        let mut command = folder.command(&format!("query db {rest} --geometry"));
        command.arg("LINESTRING (5 0, 5 3)").output().unwrap()
    };
    // The id and the distance are the first and the last cell of a row.
    let distances = |rest: &str| {
        let table = String::from_utf8(query(rest).stdout).unwrap();
        let ends =
            table.lines().map(|row| format!("{} {}", &row[..1], row.rsplit(',').next().unwrap()));
        Vec::from_iter(ends.skip(1))
    };
    assert_eq!(distances("-k 2"), ["2 1", "5 2"]);
    assert_eq!(distances("--radius 3 --order-by id"), ["1 3", "2 1", "3 3", "5 2"]);
    assert_eq!(query("--near 0,0 -k 2 --count").stdout, b"0\n");
    assert_eq!(query("-k 2 --relation touches").status.code(), Some(2));
}

#[test]
fn a_geometry_in_another_system_and_options_without_effect_are_named() {
    let folder = Folder::with("x,y\n1,2\n", "--crs EPSG:32633");
    let query = |rest: &str, wkt: &str| {
        let output = folder.command(&format!("query db {rest} --geometry")).arg(wkt).output();
        let output = output.unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_eq!(query("--count", "SRID=32633;POINT (1 2)"), "1\n");
    assert!(query("--count", "SRID=4326;POINT (1 2)").contains("but --geometry is in \"WGS 84\""));
    assert!(query("--metric manhattan", "POINT (0 0)").contains("--metric needs"));
    assert!(query("--metric manhattan -k 1", "POINT (0 0)").contains("are Euclidean"));
    folder.import("db --collection other", "x,y\n1,2\n");
    folder.fails("join db main other -k 1 --distinct", 0, "--distinct has no effect");
}
