//! The faults of published files, each in rows of our own.

use super::{assert_reads, feature, read};

#[test]
fn a_lone_quote_in_tsv_swallows_no_row() {
    let rows = "Ash\t1\t2\t\"big tree\nOak\t3\t4\tplain\nYew\t5\t6\t3 ft 2\"\n\"Fir\t7\t8\t\n\"A\" to Z\t9\t9\t\"end\n";
    let expected = [
        "note: quotes that enclose no cell",
        r#"- [1.0, 2.0] {"name":"Ash","n":"\"big tree"}"#,
        "- [3.0, 4.0]",
        r#"- [5.0, 6.0] {"name":"Yew","n":"3 ft 2\""}"#,
        r#"- [7.0, 8.0] {"name":"\"Fir""#,
        r#"- [9.0, 9.0] {"name":"\"A\" to Z","n":"\"end"}"#,
    ];
    assert_reads(format!("name\tx\ty\tn\n{rows}"), "", &expected);
    let headless = read(rows.as_bytes(), "--no-header --coords 2,3");
    assert_eq!(headless.lines().filter(|line| line.starts_with('-')).count(), 5, "{headless}");
    assert_reads("x,y,n\n1,2,\"a\"\n", "--quote none", &[r#"- [1.0, 2.0] {"n":"\"a\""}"#]);
}

#[test]
fn quoted_cells_are_still_read_and_a_doubtful_one_is_pointed_out() {
    assert_reads("x\ty\tn\n1\t2\t\"two\nlines\"\n", "", &[r#"- [1.0, 2.0] {"n":"two\nlines"}"#]);
    assert_reads(
        "\"x\"\ty\tn\n1\t2\t\"a\n3\t4\tb\"\n",
        "",
        &[r#"- [1.0, 2.0] {"n":"a\n3\t4\tb"}"#],
    );
    assert_reads(
        "x,y,n\n1,2,\"a\n3,4,b\"\n",
        "",
        &["note: a quoted cell holds lines that look like rows", "-"],
    );
}

#[test]
fn longitude_and_latitude_are_found_inside_longer_names() {
    for header in [
        "halt_lat;halt_lon",
        "decimalLatitude;decimalLongitude",
        "Breitengrad;Längengrad",
        "LATITUD;LONGITUD",
        "INTPTLAT;INTPTLONG",
        "Latitude (deg N);Longitude (deg E)",
        "широта;долгота",
        "纬度;经度",
    ] {
        assert_reads(
            format!("location;{header}\nhere;48,5;9\n"),
            "",
            &[r#"- [9.0, 48.5] {"location":"here"}"#],
        );
    }
    let trips = "from_lon,from_lat,to_lon,to_lat\n1,2,3,4\n";
    assert_reads(
        trips,
        "",
        &[r#"fatal: line 1: the coordinates may be "from_lon,from_lat" or "to_lon,to_lat""#],
    );
    assert_reads(
        trips,
        "--coords to_lat,to_lon --space geo",
        &["fatal: line 1: --coords names the latitude first"],
    );
    assert_reads("plate,colon\n1,2\n", "", &["fatal: line 1: found no coordinate columns"]);
}

#[test]
fn angles_and_pairs_are_read() {
    assert_reads(
        "lon;lat\n7°30'36\"W;S 45 15\n-0° 30′;10.5N\n45°N;7°E\n1°75';2\n",
        "",
        &["- [-7.51, -45.25]", "- [-0.5, 10.5]", "bad: line 4", "bad: line 5"],
    );
    let pairs = "n;at\na;48.5, 2.25\nb;(1 2)\n";
    assert!(read(pairs.as_bytes(), "--coords at").contains("--order lat,lon"));
    assert_reads(pairs, "--coords at --order lat,lon", &["- [2.25, 48.5]", "- [2.0, 1.0]"]);
    let east = "lon,lat\n270.5,1\n180.00000000001,-90.0000001\n";
    assert!(read(east.as_bytes(), "").contains("--wrap-longitude"));
    assert_reads(
        east,
        "--wrap-longitude",
        &["- [-89.5, 1.0]", "note: a rounding error", "- [180.0, -90.0]"],
    );
}

#[test]
fn a_column_of_geometries_is_read_under_any_name() {
    let hex = "0102000020E610000002000000000000000000F03F000000000000004000000000000008400000000000001040";
    let text = format!(
        "n;outline\n1;polygon z((0 0 1,1 0 1,1 1 1))\n2;{hex}\n3;MULTIPOINT(1 2 3 4)\n4;LINESTRING (0 0, 1 1) x\n\
         5;{}\n6;GEOMETRYCOLLECTION (POINT EMPTY, POINT (1 2))\n",
        "GEOMETRYCOLLECTION(".repeat(100_000)
    );
    assert_reads(
        text,
        "--shape geometry",
        &[
            "note: geometries have two dimensions",
            "- POLYGON ((0 0, 1 0, 1 1, 0 0))",
            "- LINESTRING (1 2, 3 4)",
            "- MULTIPOINT ((1 2))",
            "bad: line 5",
            "bad: line 6",
            "- GEOMETRYCOLLECTION (POINT EMPTY, POINT (1 2))",
        ],
    );
}

#[test]
fn doubtful_shapes_on_the_globe_get_a_note() {
    let line = |coordinates| feature("", coordinates).replace("Point", "LineString");
    assert_reads(
        line("[[160,0],[-160,0]]"),
        "--shape geometry",
        &["note: an edge spans over 180", "-"],
    );
    assert_reads(
        line("[[180,-90],[-180,-90]]"),
        "--shape geometry",
        &["- LINESTRING (180 -90, -180 -90)"],
    );
    assert_reads(
        line("[[179,0],[180.0000000001,0]]"),
        "--shape geometry",
        &["note: a rounding", "- LINESTRING (179 0, 180 0)"],
    );
    for bad in ["[[1,2],[3]]", "[[1,2],3]", "[[1,\"a,]\"]]", "[[[1,2]]]", "[]", "[[1,99]]"] {
        assert_reads(line(bad), "--shape geometry", &["bad: line 1, feature 1"]);
    }
}

#[test]
fn a_sequence_may_mix_one_line_and_several() {
    let item = feature("", "[1,2]");
    let text =
        format!("\x1e{item}\n\x1e{}\n\x1e{{\"cut\":\n\x1e{item}\n", item.replace(',', ",\r\n"));
    assert_reads(text, "", &["- [1.0", "- [1.0", "bad: line 8: not valid JSON", "- [1.0"]);
}

#[test]
fn formats_that_need_converting_are_named() {
    for (text, name) in [
        ("<?xml version=\"1.0\"?>\n<gpx/>", "GPX"),
        ("<kml><Document/></kml>", "KML"),
        (r#"{"type":"Topology","arcs":[]}"#, "TopoJSON"),
        (r#"{"features":[{"attributes":{},"geometry":{"x":1,"y":2}}]}"#, "Esri JSON"),
    ] {
        assert_reads(
            text,
            "",
            &[&format!("fatal: this is {name}; convert it first, with: ogr2ogr")],
        );
    }
}

#[test]
fn a_late_srid_leaves_the_space_as_the_earlier_rows_had_it() {
    let text = "at\n7\nSRID=4326;POINT(1 2)\n8\n";
    let refusal = "bad: line 3, column \"at\": \"SRID=4326;POINT(1 2)\" has 2 coordinates, where 1";
    assert_reads(text, "--coords at", &["- [7.0]", refusal, "- [8.0]"]);
}

#[test]
fn a_bad_row_does_not_hide_the_srid_of_the_next() {
    let text = "wkt\nLINESTRING(0 0,1 1)\tx\nPOINT()\nSRID=4326;POINT(1 2)\nPOINT(200 2)\n";
    assert_reads(
        text,
        "--delimiter |",
        &["bad: line 2", "bad: line 3", "- [1.0, 2.0]", "bad: line 5"],
    );
}

#[test]
fn rows_in_another_coordinate_system_are_refused() {
    let text = "wkt\tn\nSRID=3857;POINT(1 2)\ta\nSRID=2154;POINT(3 4)\tb\nSRID=0;POINT(5 6)\tc\n";
    let refusal = "bad: line 3, column \"wkt\": \"SRID=2154;POINT(3 4)\" has the SRID 2154, where an earlier row has 3857";
    let note = "note: the coordinates, in \"EPSG:3857\", are read as planar";
    assert_reads(text, "", &[note, "- [1.0, 2.0]", refusal, "- [5.0, 6.0]"]);
    let note = "note: the rows have different SRIDs";
    assert_reads(text, "--space geo", &["- [1.0, 2.0]", note, "- [3.0, 4.0]", "- [5.0, 6.0]"]);
}

#[test]
fn a_number_among_geometries_is_no_point_of_one_coordinate() {
    let text = "name\tshape\nAsh\tPOINT (1\nElm\t40\nOak\tPOINT (1 2)\n";
    let refusal = "bad: line 3, column \"shape\": \"40\" is a number, not a geometry";
    assert_reads(text, "", &["bad: line 2", refusal, "- [1.0, 2.0]"]);
}

#[test]
fn a_row_cannot_leave_off_an_unnamed_column_of_geometries() {
    let text = "name\t\nAsh\tPOINT (1 2)\nElm\n";
    assert_reads(text, "", &["- [1.0, 2.0]", "bad: line 3: the row has 1 field, not 2"]);
}
