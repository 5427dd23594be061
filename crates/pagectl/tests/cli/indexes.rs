//! Property indexes and keys.

use serde_json::json;

use crate::support::Folder;

const MONDAY: &str = "id,x,y,code,kind,seen\n5,0,0,a,cafe,2024-03-01\n6,1,0,b,bar,2024-03-02\n7,2,0,42,cafe,2024-03-03\n";
/// The ids have shifted, as a file's row numbers do.
const TUESDAY: &str = "id,x,y,code,kind,seen\n5,9,9,b,pub,2024-03-04\n6,3,0,c,cafe,2024-03-04\n";

#[test]
fn an_index_is_made_listed_used_and_dropped() {
    let folder = Folder::with(MONDAY, "");
    let explain =
        "query db --bbox 0,0,5,5 --where kind=cafe --where seen>=2024-03-02 --count --explain";
    assert_eq!(folder.fails(explain, 0, "index: none\nrecords read: 3").out, "1\n");
    folder.fails("index db --add kind,seen", 0, "made the index");
    folder.fails("index db --add kind,seen:time", 0, "already");
    assert_eq!(folder.fails(explain, 0, "index: kind,seen\nrecords read: 0").out, "1\n");

    let properties = json!([{"name": "kind", "type": "text"}, {"name": "seen", "type": "time"}]);
    assert_eq!(folder.json("index db")["indexes"][0]["properties"], properties);
    assert_eq!(folder.json("info db")["format_version"], 3);
    assert_eq!(folder.json("stats db")["collections"][0]["indexes"]["kind,seen"]["pages"], 2);
    for command in ["index", "info", "stats", "pages"] {
        assert!(folder.ok(&format!("{command} db")).contains("kind,seen"), "{command}");
    }
    folder.ok("check db");

    folder.ok("index db --drop kind,seen");
    folder.fails("index db --drop kind,seen", 1, "has no index");
    assert_eq!(folder.json("index db")["indexes"], json!([]));
}

#[test]
fn what_is_refused_changes_nothing() {
    let folder = Folder::with(MONDAY, "--layout by-id");
    let before = folder.ok("export db");
    folder.fails("index db --add kind --unique", 1, "cannot both have \"cafe\"");
    folder.fails("index db --add knid", 2, "has a property");
    folder.fails("index db --add kind,kind", 2, "comes twice");
    folder.fails("index db --add kind,code --key", 2, "one property");
    for options in [
        "--unique",
        "--drop kind --unique",
        "--add kind --json",
        "--add kind --drop kind",
        "--wait 1",
    ] {
        folder.fails(&format!("index db {options}"), 2, "Usage");
    }
    folder.fails("get db --key a", 1, "has no key");
    folder.pipe("import db - --key code --index knid", TUESDAY).expect(2, "has a property");
    for key in ["a", "new"] {
        let rows = format!("x,y,code\n0,0,{key}\n1,1,{key}\n");
        folder.pipe("import db - --key code", &rows).expect(1, &format!("two rows have \"{key}\""));
    }
    folder.pipe("import db - --key code", "x,y,name\n0,0,n\n").expect(1, "line 2");
    assert_eq!(
        (folder.ok("export db"), folder.json("info db")["format_version"].clone()),
        (before, json!(1))
    );
}

#[test]
fn todays_file_replaces_yesterdays_rows_by_their_key() {
    let folder = Folder::with(MONDAY, "--key code --index kind");
    assert_eq!(folder.ids("get db --key 42"), [7]);
    folder.ok("delete db 7");
    let messages = folder.import("db", TUESDAY);
    assert!(
        messages.contains("replaced 1 record") && messages.contains("own ids are not used"),
        "{messages}"
    );
    let expected = "id,x,y,code,kind,seen\n5,0,0,a,cafe,2024-03-01\n6,9,9,b,pub,2024-03-04\n8,3,0,c,cafe,2024-03-04\n";
    assert_eq!(folder.ok("export db"), expected);
    assert_eq!(folder.ids("query db --where kind=cafe"), [5, 8]);
    folder.fails("get db --key 42", 1, "no record with the key");
    folder.ok("check db");

    let numbers = Folder::with(r#"{"id":1,"coords":[0,0],"properties":{"code":42}}"#, "--key code");
    assert_eq!(numbers.ids("get db --key 42"), [1]);
}

#[test]
fn a_blank_cell_is_no_key() {
    let folder = Folder::with(MONDAY, "--key code");
    for blank in ["", " "] {
        let rows = format!("x,y,code\n0,0,new\n1,1,{blank}\n");
        folder.pipe("import db -", &rows).expect(1, "line 3: it has no value for \"code\"");
    }
    assert_eq!(folder.ids("export db"), [5, 6, 7]);
}

#[test]
fn ids_that_a_keyed_import_does_not_use_cannot_spoil_a_row() {
    let folder = Folder::with(MONDAY, "--key code");
    folder.import("db", "id,x,y,code\n,0,0,p\n1,0,0,q\n1,0,0,r\nnew,0,0,s\n");
    let feature = |id: &str, code: &str| {
        let geometry = r#"{"type":"Point","coordinates":[0,0]}"#;
        format!(
            r#"{{"type":"Feature",{id}"geometry":{geometry},"properties":{{"code":"{code}"}}}}"#
        )
    };
    let features = [feature(r#""id":1,"#, "t"), feature("", "u"), feature(r#""id":1,"#, "v")];
    folder.pipe("import db - --id typo", &features[0]).expect(1, "the feature has no \"typo\"");
    folder.import("db", &features.join("\n"));
    let expected =
        "id,x,y,code\n8,0,0,p\n9,0,0,q\n10,0,0,r\n11,0,0,s\n12,0,0,t\n13,0,0,u\n14,0,0,v\n";
    assert_eq!(folder.ok("query db --where code>o --columns code"), expected);
    assert_eq!(folder.ok("export db").matches("id").count(), 1, "no id has become a property");
}

#[test]
fn the_column_of_ids_can_be_the_key() {
    let folder = Folder::with(MONDAY, "--key id");
    assert!(folder.import("db", TUESDAY).contains("replaced 2 records"));
    assert_eq!(folder.ids("get db --key 6"), [2]);
    folder.pipe("import other - --key x", MONDAY).expect(1, "the coordinates are not properties");
}

#[test]
fn a_collection_whose_key_is_named_id_takes_back_its_own_export() {
    let folder = Folder::with(MONDAY, "--key id");
    folder.ok("delete db 1");
    let before = folder.ok("export db");
    assert!(before.starts_with("id,x,y,id:json,") && before.contains("\n2,1,0,"), "{before}");
    let mut extensions = vec!["csv", "tsv", "jsonl", "geojson", "geojsonl"];
    if cfg!(feature = "all-formats") {
        extensions.extend(["parquet", "fgb"]);
    }
    for extension in extensions {
        folder.ok(&format!("export db -o copy.{extension}"));
        for options in ["", " --id id", " --columns id,code,kind,seen"] {
            folder.fails(&format!("import db copy.{extension}{options}"), 0, "replaced 2 records");
            assert_eq!(folder.ok("export db"), before, "{extension}{options}");
        }
        folder.ok(&format!("import {extension}.db copy.{extension} --key id --space planar"));
        assert_eq!(folder.ok(&format!("export {extension}.db")), before, "{extension}");
    }
}

#[test]
fn a_key_named_id_is_a_features_own_id_or_its_property() {
    let place = r#""type":"Feature","geometry":{"type":"Point","coordinates":[1,2]}"#;
    for members in [r#""id":7,"properties":{}"#, r#""properties":{"id":7}"#] {
        let folder = Folder::with(&format!("{{{place},{members}}}"), "--key id");
        assert_eq!(folder.ids("get db --key 7"), [1], "{members}");
    }
}

#[cfg(feature = "all-formats")]
#[test]
fn a_file_in_which_several_columns_may_be_the_key_named_id_is_refused() {
    let folder = Folder::with("id,x,y,id_\n5,0,0,a\n", "--key id --no-id");
    folder.ok("export db -o copy.parquet");
    folder.fails("import db copy.parquet", 1, "may hold the key");
    assert_eq!(folder.ok("query db --count"), "1\n");
    let before = folder.ok("export db");
    folder.pipe("import db - --id id", &before).expect(0, "replaced 1 record");
    assert_eq!(folder.ok("export db"), before);
}

#[cfg(feature = "all-formats")]
#[test]
fn options_that_take_the_key_from_the_ids_of_an_export_are_refused_or_noted() {
    let folder = Folder::with("id,x,y,code\n5,0,0,70\n", "--key id");
    for extension in ["parquet", "fgb"] {
        folder.ok(&format!("export db -o copy.{extension}"));
        folder.fails(&format!("import db copy.{extension} --id code"), 1, "may hold the key");
        assert_eq!(folder.ok("query db --count"), "1\n");
        folder.fails(&format!("import db copy.{extension}"), 0, "--no-id takes the key from");
        let import = format!("import {extension}.db copy.{extension} --key id --no-id");
        folder.fails(&import, 0, "\"id_\" is not read as the key");
        assert_eq!(folder.ids(&format!("get {extension}.db --key 1")), [1]);
        folder.fails(&format!("{import} --columns id"), 0, "\"id_\" is not read as the key");
    }
}

#[test]
fn a_row_without_its_key_is_named_by_its_line_in_a_new_collection_too() {
    let folder = Folder::with("x,y\n0,0\n", "");
    let rows = "code,x,y\na,0,0\n,1,1\n";
    folder.pipe("import other - --key code", rows).expect(1, "line 3: it has no value");
}

#[test]
fn a_key_named_id_in_capitals_comes_back_from_csv() {
    let folder = Folder::with("ID,x,y\n10,0,0\n1,2,2\n", "--key ID");
    let before = folder.ok("export db");
    folder.pipe("import db -", &before).expect(0, "replaced 2 records");
    assert_eq!(folder.ok("export db"), before);
}

#[test]
fn an_export_that_leaves_out_a_key_named_id_says_so() {
    let folder = Folder::with("id,x,y,name\n10,0,0,a\n", "--key id");
    folder.fails("export db --columns name -o part.csv", 0, "is not among the columns");
    assert!(!folder.fails("export db -o whole.csv", 0, "").err.contains("key"));
    assert!(!folder.fails("export db --columns name,id -o part.csv", 0, "").err.contains("key"));
    folder.fails("import db part.csv", 0, "replaced 1 record");
}

#[test]
fn an_export_that_another_program_has_converted_is_refused() {
    let folder = Folder::with("id,x,y\n10,0,0\n1,2,2\n", "--key id");
    let before = folder.ok("export db");
    let place = r#""type":"Feature","geometry":{"type":"Point","coordinates":[0,0]}"#;
    let mut converted = vec!["id,x,y,id_\n1,0,0,10\n2,2,2,1\n".to_owned()];
    for name in ["id_", "id:json", "id_json", "id.json", "idjson"] {
        for own_id in ["", r#""id":"0","#] {
            converted
                .push(format!(r#"{{{place},{own_id}"properties":{{"id":"1","{name}":"10"}}}}"#));
        }
    }
    for rows in converted {
        for import in ["import db - --skip-bad", "import db - --columns id"] {
            folder.pipe(import, &rows).expect(1, "where an export has its key");
            assert_eq!(folder.ok("export db"), before);
        }
    }
    let numbered = "fid,id,x,y,id_\n7,1,0,0,10\n";
    folder.pipe("import db - --id fid", numbered).expect(1, "where an export has its key");
    assert_eq!(folder.ok("export db"), before);
}

#[test]
fn a_features_own_id_does_not_stand_in_for_a_key_that_others_have() {
    let place = r#""type":"Feature","geometry":{"type":"Point","coordinates":[1,2]}"#;
    let with_key = format!(r#"{{{place},"id":0,"properties":{{"id":1}}}}"#);
    let without_key = format!(r#"{{{place},"id":2,"properties":{{}}}}"#);
    let folder = Folder::with(&with_key, "--key id");
    let before = folder.ok("export db");
    for lines in [format!("{with_key}\n{without_key}"), format!("{without_key}\n{with_key}")] {
        folder.pipe("import db - --skip-bad", &lines).expect(1, "only some have the property");
        assert_eq!(folder.ok("export db"), before);
    }
}

#[test]
fn a_new_key_that_no_stored_record_shares_is_noted() {
    let folder = Folder::with("x,y,name\n0,0,a\n", "");
    folder.pipe("import db - --key id", "id,x,y\nw/1,0,0\n").expect(0, "all the rows were added");
}

#[test]
fn ids_that_a_keyed_import_leaves_out_can_be_kept() {
    let rows = "id,code,x,y\n5,a,1,1\nw/7,b,2,2\n";
    let folder = Folder::with(rows, "--key code --no-id");
    let before = folder.ok("export db");
    folder.pipe("import db -", rows).expect(0, "--no-id keeps them as a property");
    folder.pipe("import db - --no-id", rows).expect(0, "replaced 2 records");
    assert_eq!(folder.ok("export db"), before);
}

#[test]
fn a_key_that_is_stored_as_a_number_and_comes_as_text_is_noted() {
    let folder = Folder::with(r#"{"coords":[0,0],"properties":{"code":42}}"#, "--key code");
    assert!(!folder.import("db", "x,y,code\n0,0,43\n").contains("text or numbers"));
    assert!(folder.import("db", "x,y,code\n0,0,42\n").contains("text or numbers"));
}
