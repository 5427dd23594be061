//! `import --types` and `import --columns`.

use crate::support::Folder;

/// The JSON that the cells of a column become, with the messages.
fn converted(cells: &[&str], options: &str) -> (String, String) {
    let rows: String = cells.iter().map(|cell| format!("1.5,2.5,\"{cell}\"\n")).collect();
    let folder = Folder::new();
    let outcome = folder.pipe(&format!("import db - {options}"), &format!("lon,lat,v\n{rows}"));
    if outcome.status != Some(0) {
        assert!(folder.files().is_empty());
        return ("refused".into(), outcome.err);
    }
    let lines = folder.ok("export db --format jsonl");
    let values =
        lines.lines().map(|line| line.split_once("\"v\":").unwrap().1.trim_end_matches('}'));
    (Vec::from_iter(values).join(" "), outcome.err)
}

#[test]
fn a_column_is_read_as_a_whole() {
    let cases: [(&[&str], &str, &str, &str); 16] = [
        (&["1,200", "7", ""], "auto", "1200 7 null", "as an integer"),
        (&["1.200", "7", "NA"], "auto", "1.200 7 null", "\"NA\" is stored as null"),
        (&["75001", "00501"], "auto", r#""75001" "00501""#, ""),
        (&["1", "2", "three"], "auto", r#""1" "2" "three""#, "stays text, as it has \"three\""),
        (&["1,2", "3,4"], "auto", r#""1,2" "3,4""#, "stays text"),
        (&["NO", "NA"], "auto", r#""NO" "NA""#, ""),
        (&["TRUE", "false"], "auto", "true false", "as a boolean"),
        (&["02/03/2024", "13/04/2024"], "auto", r#""2024-03-02" "2024-04-13""#, ""),
        (
            &["02/03/2024", "4/13/2024 9:05 PM"],
            "auto",
            r#""2024-02-03T00:00:00" "2024-04-13T21:05:00""#,
            "",
        ),
        (&["02/03/2024"], "auto", "refused", "--date-order dmy or --date-order mdy"),
        (&["02/03/2024"], "auto --date-order mdy", r#""2024-02-03""#, ""),
        (&["12"], "auto,v=text", r#""12""#, ""),
        (&["00501", "12.0"], "v=integer", "501 12", ""),
        (
            &["1", "1.5"],
            "v=integer",
            "refused",
            "line 3: \"1.5\" in column \"v\" is not an integer",
        ),
        (&["yes", "0"], "v=boolean", "true false", ""),
        (&["1"], "w=integer", "refused", "\"w\", which is not a property"),
    ];
    for (cells, types, expected, message) in cases {
        let (values, messages) = converted(cells, &format!("--types {types}"));
        assert!(values == expected && messages.contains(message), "{cells:?}: {values} {messages}");
    }
}

#[test]
fn the_decimal_mark_is_that_of_the_coordinates_or_is_asked_for() {
    let folder = Folder::with("lon;lat;v\n1,5;2,5;1.200\n", "--types auto");
    assert_eq!(folder.ok("query db --where v=1200 --count"), "1\n");
    folder.pipe("import new - --types auto", "x;y;v\n1;2;1.200\n").expect(1, "--decimal point or");
    folder.import("new --types auto --decimal point", "x;y;v\n1;2;1.200\n");
    assert_eq!(folder.ok("query new --where v=1.2 --count"), "1\n");
}

#[test]
fn without_the_option_spelled_cells_get_a_note() {
    for (cell, is_noted) in
        [("35,000", true), ("31/01/2024", true), ("2024-01-31", false), ("00501", false)]
    {
        let (values, messages) = converted(&[cell], "");
        assert_eq!((values, messages.contains("--types auto")), (format!("{cell:?}"), is_noted));
    }
}

#[test]
fn types_hold_with_shapes_in_other_formats_and_between_commits() {
    let shapes = "wkt,v\nPOINT (1 2),5\n\"LINESTRING (1 2, 3 4)\",05\n";
    assert!(Folder::with(shapes, "--types auto").ok("export db").ends_with(",05\n"));
    let feature = r#"{"type":"Feature","properties":{"v":"31 Jan 2024","n":2.0},"geometry":{"type":"Point","coordinates":[1,2]}}"#;
    let folder = Folder::with(feature, "--types auto,n=integer");
    assert!(folder.ok("export db").ends_with("\n1,1,2,2024-01-31,2\n"));
    assert!(folder.ok("info db --columns").contains("v (date)"));
    let outcome =
        folder.pipe("import live - --types auto --commit-every 1", "x,y,v\n1,2,3\n1,2,x\n");
    assert_eq!(outcome.expect(1, "is not an integer").out, "committed 1\n");
}

#[test]
fn only_the_chosen_columns_are_kept() {
    let feature = r#"{"type":"Feature","id":4,"properties":{"a":"x","b":"y"},"geometry":{"type":"Point","coordinates":[1,2,3]}}"#;
    for rows in ["id,lon,lat,a,b\n4,1,2,x,y\n", feature] {
        let folder = Folder::with(rows, "--columns id,b");
        assert_eq!(folder.ok("export db"), "id,lon,lat,b\n4,1,2,y\n");
        folder.pipe("import new - --columns b,c", rows).expect(1, "--columns names \"c\"");
    }
    let names: String = (0..=16_384).map(|column| format!(",c{column}")).collect();
    let wide = format!("x,y{names}\n1,2{names}\n");
    Folder::new().pipe("import db -", &wide).expect(1, "limit of 16384 columns");
    assert_eq!(Folder::with(&wide, "--columns c7").ok("export db"), "id,x,y,c7\n1,1,2,c7\n");
}
