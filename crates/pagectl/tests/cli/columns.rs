//! A result has the columns and the types of its collection, whatever its hits are.

use serde_json::{Value, json};

use crate::support::Folder;

const HEIGHTS: &str = r#"{"type":"Feature","properties":{"h":3},"geometry":{"type":"Point","coordinates":[1,2]}}
{"type":"Feature","properties":{"h":4.5,"name":"b"},"geometry":{"type":"Point","coordinates":[2,3]}}
"#;

fn columns(folder: &Folder, database: &str) -> Value {
    folder.json(&format!("info {database} --columns"))["collections"][0]["columns"].clone()
}

#[test]
fn every_window_gives_the_same_columns_in_every_format() {
    let folder = Folder::with(HEIGHTS, "");
    let expected = json!([{"name": "h", "type": "float64"}, {"name": "name", "type": "text"}]);
    assert_eq!(columns(&folder, "db"), expected);
    assert!(folder.ok("info db --columns").contains("h (float64)"));
    for (turn, window) in ["8,8,9,9", "0,0,1,2", "0,0,9,9"].into_iter().enumerate() {
        let csv = folder.ok(&format!("query db --bbox {window} --format csv"));
        assert_eq!(csv.lines().next(), Some("id,lon,lat,h,name"));
        for format in ["parquet", "fgb"] {
            folder.ok(&format!("query db --bbox {window} -o out.{format}"));
            let copy = format!("{turn}{format}.db");
            folder.fails(&format!("import {copy} out.{format}"), 0, "");
            let found = columns(&folder, &copy);
            assert_eq!(found[0], expected[0], "{window} as {format}");
            assert_eq!(found[1]["name"], "name", "{window} as {format}");
        }
    }
}

#[test]
fn a_later_import_widens_them_and_a_failed_one_does_not() {
    let folder = Folder::with("id,x,y,a\n1,0,0,one\n", "");
    folder.write("bad.csv", "id,x,y,b\n2,0,0,two\n3,nowhere,0,three\n");
    folder.fails("import db bad.csv", 1, "nowhere");
    folder.write("good.csv", "id,x,y,c\n2,5,5,two\n");
    folder.fails("import db good.csv", 0, "");
    assert_eq!(folder.ok("query db --bbox 0,0,1,1 --format csv"), "id,x,y,a,c\n1,0,0,one,\n");
    assert!(!folder.ok("query db --bbox 0,0,1,1 --format table").contains('c'));
    assert!(folder.ok("pages db").contains("metadata"));
}
