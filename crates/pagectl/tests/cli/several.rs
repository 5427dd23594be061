//! Several files, and folders, as one input.

use std::fs;

use crate::support::Folder;

#[test]
fn ids_that_clash_are_numbered_in_a_new_collection_and_refused_in_an_old_one() {
    let folder = Folder::new();
    folder.write("a.csv", "id,lon,lat\n1,1,1\n2,2,2\n");
    folder.write("b.csv", "id,lon,lat\n2,3,3\n");
    folder.write("c.csv", "id,lon,lat\n7,4,4\n");
    folder.write("none.csv", "lon,lat\n5,5\n");
    folder.ok("import apart a.csv c.csv a.csv");
    assert_eq!(folder.ids("export apart"), [1, 2, 7]);
    for (name, other) in [("clash", "b.csv"), ("mixed", "none.csv")] {
        folder.fails(
            &format!("import {name} a.csv {other} --skip-bad"),
            0,
            "the rows are numbered",
        );
        assert_eq!(folder.ids(&format!("export {name}")), [1, 2, 3]);
        folder.fails(&format!("import apart a.csv {other}"), 1, "--no-id");
    }
    folder.fails(
        "import apart a.csv b.csv",
        1,
        "b.csv: line 2: id 2 occurs twice: it is on line 3 of a.csv",
    );
}

#[test]
fn a_late_file_can_change_the_shape_or_fail_them_all() {
    let folder = Folder::new();
    folder.write("a.csv", "lon,lat,n\n1,1,a\n");
    folder.write("b.csv", "wkt,m\n\"LINESTRING (1 2, 3 4)\",b\n");
    folder.write("bad.csv", "lon,lat\n1,1\nwest,1\n");
    folder.write("cube.csv", "x,y,z\n1,2,3\n");
    folder.write("flat.csv", "x,y\n1,2\n");
    let before = folder.files();
    folder.fails("import db a.csv bad.csv", 1, "error: bad.csv: line 3");
    folder.fails("import db flat.csv cube.csv", 1, "3-D points, but \"flat.csv\" has");
    folder.fails("import db a.csv missing.csv", 1, "missing.csv");
    folder.fails("import db a.csv -", 2, "standard input");
    assert!(folder.files() == before);
    let outcome = folder.fails(
        "import db bad.csv a.csv b.csv --skip-bad --shape geometry",
        0,
        "geo geometries",
    );
    assert_eq!(outcome.err.matches("skipped bad.csv: line 3").count(), 1);
    folder.fails("import other a.csv b.csv", 0, "2 rows into \"main\" (geo geometries");
}

#[test]
fn the_names_of_folders_become_properties() {
    let folder = Folder::new();
    let parts = [
        ("year=2024/city=S%C3%A3o%20Paulo", "lon,lat\n1,1\n"),
        ("year=2025/city=007", "lon,lat,year\n2,2,own\n"),
        ("year=__HIVE_DEFAULT_PARTITION__/city=12", "lon,lat\n3,3\n"),
    ];
    for (name, rows) in parts {
        fs::create_dir_all(folder.path(&format!("data/{name}"))).unwrap();
        folder.write(&format!("data/{name}/part.csv"), rows);
    }
    for name in ["_SUCCESS", ".part.csv.crc", "README.txt", "notes.txt", "about.json", "map.png"] {
        folder.write(&format!("data/{name}"), "{\"a\":1}");
    }
    let notes = folder.fails("import db data", 0, "3 rows").err;
    assert_eq!(notes.matches("\"data").count(), 3, "{notes}");
    assert_eq!(
        folder.ok("export db"),
        "id,lon,lat,year:json,city\n1,1,1,2024,São Paulo\n2,2,2,own,007\n3,3,3,null,12\n"
    );
    folder.ok("import cities data --columns city");
    assert!(folder.ok("export cities").starts_with("id,lon,lat,city\n"));
    folder.fails("import none data --columns town", 1, "\"town\"");
    fs::create_dir(folder.path("empty")).unwrap();
    folder.fails("import none empty", 1, "no file of a format");
}
