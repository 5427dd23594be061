//! Files as people save them, each with the rows or the message it must give.

mod untidy;

use std::io::Write;

use super::*;
use crate::DecimalMark;
use crate::layout::{Shape, Space};
use crate::limits::{MAX_NESTING, MAX_PAYLOAD_BYTES};

/// Options as `pagectl` spells them.
fn parse(flags: &str) -> ImportOptions {
    let mut options = ImportOptions::default();
    for flag in flags.split("--").skip(1) {
        match flag.trim().split_once(' ').unwrap_or((flag.trim(), "")) {
            ("coords", names) => options.coords = names.split(',').map(Into::into).collect(),
            ("id", name) => options.id = Some(name.into()),
            ("encoding", label) => options.encoding = label.parse().ok(),
            ("delimiter", character) => options.delimiter = character.bytes().next(),
            ("decimal", "point") => options.decimal = Some(DecimalMark::Point),
            ("decimal", "comma") => options.decimal = Some(DecimalMark::Comma),
            ("order", "lat,lon") => options.order = Some(AxisOrder::LatLon),
            ("space", "geo") => options.space = Some(Space::Geo),
            ("shape", "box") => options.shape = Some(Shape::Box),
            ("shape", "geometry") => options.shape = Some(Shape::Geometry),
            ("quote", "none") => options.no_quotes = true,
            ("no-header", _) => options.no_header = true,
            ("no-id", _) => options.no_id = true,
            ("wrap-longitude", _) => options.wrap_longitude = true,
            other => panic!("{other:?}"),
        }
    }
    options
}

/// A line for each row, bad row and note, and for a fatal error.
fn read(source: impl Read, options: &str) -> String {
    let (notes, mut log) = (Notes::default(), Vec::new());
    let outcome = open_text(source, &parse(options), &notes).and_then(|mut rows| {
        loop {
            let next = rows.next_row();
            notes.deliver(&mut |note| log.push(format!("note: {note}")));
            let entry = match next {
                Ok(Some(Row { id, coords, geometry, payload, .. })) => {
                    let id = id.map_or("-".into(), |id| id.to_string());
                    let place = geometry.as_ref().map_or(format!("{coords:?}"), crate::to_wkt);
                    format!("{id} {place} {}", String::from_utf8_lossy(&payload))
                }
                Err(error) if error.is_skippable() => format!("bad: {error}"),
                end => return end,
            };
            log.push(entry.trim_end().to_owned());
        }
    });
    log.extend(outcome.err().map(|error| format!("fatal: {error}")));
    log.join("\n")
}

/// Each line of the result must start with its line of `expected`.
#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>, options: &str, expected: &[&str]) {
    let result = read(bytes.as_ref(), options);
    let agrees = result.lines().count() == expected.len()
        && result.lines().zip(expected).all(|(line, start)| line.starts_with(start));
    assert!(agrees, "expected:\n{}\nfound:\n{result}", expected.join("\n"));
}

/// Delivers a byte at a time, so that every boundary falls between two reads.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}

const CLEAN: &str = "id,name,lon,lat,zip\n1,Besançon,6.02,47.24,00501\n2,NA,-73.5,40,\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_rows() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{CLEAN}");
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let variants: [Vec<u8>; 21] = [
        CLEAN.into(),
        CLEAN.trim_end().into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(',', "\t").into(),
        CLEAN.replace(',', ", ").into(),
        CLEAN.replace('\n', ",,\n").into(),
        CLEAN.replace('\n', "\n\n,,,,\n").into(),
        CLEAN.replace("id,name,lon,lat", " ID ,name ,Longitude, LAT").into(),
        CLEAN
            .replace("6.02", "\"6,02\"")
            .replace("47.24", "\"47,24\"")
            .replace("-73.5", "\"−73,5\"")
            .into(),
        format!("sep=~\n{}", CLEAN.replace(',', "~")).into(),
        format!("[draft] Places, 2024\n\n{european}").into(),
        format!("\"A 5\"\" title\nof two lines\",,\n{CLEAN}\x1a").into(),
        european.into(),
        gzip(&utf16(&marked, u16::to_le_bytes)),
        [gzip(&CLEAN.as_bytes()[..25]), gzip(&CLEAN.as_bytes()[25..])].concat(),
    ];
    for variant in variants {
        let result = read(Trickle(&variant), "");
        let rows: Vec<_> = result.lines().filter(|line| !line.starts_with("note")).collect();
        let expected = [
            r#"1 [6.02, 47.24] {"name":"Besançon","zip":"00501"}"#,
            r#"2 [-73.5, 40.0] {"name":"NA","zip":""}"#,
        ];
        assert_eq!(rows, expected, "{}", String::from_utf8_lossy(&variant));
    }
}

#[test]
fn bad_rows_name_their_line_column_and_value() {
    let text = "id,lon,lat,note\r1,2,3,\"two\rlines\"\r2,east,3,\r3,35.6,139.7,\r4,1,2\r5,1,2,a,b\r-6,1,2,\r7,1,2,\"a\"b\r8,1,2,\"open\r9,1,2,\r";
    assert_reads(
        text,
        "",
        &[
            r#"1 [2.0, 3.0] {"note":"two\rlines"}"#,
            r#"bad: line 4, column "lon": "east" is not a number"#,
            r#"bad: line 5, column "lat": "139.7" is not a latitude"#,
            r#"bad: line 6: the row has 3 fields, not 4: column "note" is missing"#,
            r#"bad: line 7: the row has 5 fields, not 4: "b" is left over"#,
            r#"bad: line 8, column "id": "-6" is not a whole number"#,
            r#"bad: line 9, column "note": "a" has more text after its closing quote"#,
            "fatal: line 10: a quote in this row is never closed",
        ],
    );
}

#[test]
fn ambiguity_is_refused_until_an_option_settles_it() {
    let cyrillic = encoding_rs::WINDOWS_1251.encode("x,y,name\n1,2,Москва\n").0;
    let cases: [(&[u8], &str, &str, &str); 7] = [
        (&cyrillic, "", "--encoding cp1251", r#"- [1.0, 2.0] {"name":"Москва"}"#),
        (b"x\ty\n1,234\t5\n", "", "--decimal point", "- [1234.0, 5.0]"),
        (b"x;y\n1.234;5,5\n", "", "--decimal comma", "- [1234.0, 5.5]"),
        (b"7,1.5,2\n", "--coords 2,3 --id 1", "--no-header", "7 [1.5, 2.0]"),
        (b"x:y\n1:2\n", "", "--delimiter :", "- [1.0, 2.0]"),
        (b"lon,lng,lat\n1,2,3\n", "", "--coords lng,lat", r#"- [2.0, 3.0] {"lon":"1"}"#),
        (b"id,x,y\nA7,1,2\n", "", "--no-id", r#"- [1.0, 2.0] {"id":"A7"}"#),
    ];
    for (bytes, given, settling, row) in cases {
        let refusal = read(bytes, given);
        assert!(
            refusal.contains(settling.split(' ').next().unwrap()) && !refusal.contains("- ["),
            "{refusal}"
        );
        assert_reads(bytes, &format!("{given} {settling}"), &[row]);
    }
    assert_reads(
        "a,1,2,b;3;4\n",
        "--no-header --coords 2,3",
        &["fatal: line 1: the delimiter may be ',' or ';'"],
    );
    assert_reads(
        "1,2\nx,y\n3,4\n",
        "",
        &["fatal: line 1: this row of data stands above the header"],
    );
    assert_reads(
        "lat,lon\n1,2\n",
        "--coords lat,lon",
        &["fatal: line 1: --coords names the latitude first"],
    );
    assert_reads(
        b"x,y,n\n1,2,\xc3\xa9\n3,4,\xe9\n",
        "",
        &["- [1.0", r#"bad: line 3, column "n": "é" looks like windows-1252"#],
    );
}

#[test]
fn spaces_may_group_thousands() {
    assert_reads(
        "x;y\n1\u{a0}234,5;-20 000\n1 2;3\n",
        "",
        &["- [1234.5, -20000.0]", "bad: line 3"],
    );
}

#[test]
fn almost_json_names_its_fault() {
    let good = feature("", "[1,2]");
    assert_reads(feature(r#""features":[],"#, "[1,2]"), "", &["fatal: line 1: an object has both"]);
    assert_reads(format!("// cities\n{good}"), "", &["fatal: line 2: JSON starts here"]);
    assert_reads(
        "{\"a\":1,\r\n\r}",
        "",
        &["fatal: line 3: not valid GeoJSON: expected a member's name"],
    );
    assert_reads(
        good.replace("Feature", "FEATURE"),
        "",
        &[r#"bad: line 1, feature 1: "FEATURE" is not a GeoJSON type"#],
    );
    assert_reads(
        feature("", r#"["1",2]"#),
        "",
        &[r#"bad: line 1, feature 1: coordinate "1" is a string"#],
    );
}

#[test]
fn boxes_and_wkt_are_detected() {
    assert_reads("north,south,east,west\n4,2,-170,170\n", "", &["- [170.0, 2.0, -170.0, 4.0]"]);
    assert_reads(
        "xmin,xmax,ymin,ymax\n1,2,3,4\n2,1,3,4\n",
        "",
        &["- [1.0, 3.0, 2.0, 4.0]", r#"bad: line 3, column "xmin""#],
    );
    assert_reads(
        "id,WKT\n1,point(1 2)\n2,POINT EMPTY\n3,POINT Z (1 2 3)\n",
        "",
        &[
            "1 [1.0, 2.0]",
            r#"bad: line 3, column "WKT": "POINT EMPTY" is empty"#,
            r#"bad: line 4, column "WKT": "POINT Z (1 2 3)" has 3 coordinates, where 2"#,
        ],
    );
    assert_reads(
        "at;n\n\"SRID=4326;POINT(1 2 3)\";a\n",
        "--coords at",
        &["note", r#"- [1.0, 2.0] {"n":"a","elevation":3}"#],
    );
}

fn feature(id: &str, coordinates: &str) -> String {
    format!(
        r#"{{"type":"Feature",{id}"geometry":{{"type":"Point","coordinates":{coordinates}}},"properties":{{"n": [1.50, null]}}}}"#
    )
}

#[test]
fn every_packaging_of_features_gives_the_same_rows() {
    let (a, b) = (feature(r#""id":1,"#, "[1,2]"), feature(r#""id":"2","#, "[3,4]"));
    for text in [
        format!(r#"{{"type":"FeatureCollection","features":[{a},{b}]}}"#),
        format!(
            "\u{feff} {{\r\n\"features\" : [\r\n{a} ,\r\n{b}\r\n] , \"type\":\"FeatureCollection\"}}\r\n"
        ),
        format!("[{a},{b}]"),
        format!("{a}\n\n{b}"),
        format!("{a}\r{b}\r"),
        format!("\x1e{a}\n\x1e{b}\n"),
        format!("{a}\n{b}").replace(',', ",\n"),
    ] {
        assert_eq!(
            read(Trickle(text.as_bytes()), ""),
            "1 [1.0, 2.0] {\"n\":[1.50,null]}\n2 [3.0, 4.0] {\"n\":[1.50,null]}"
        );
    }
}

#[test]
fn odd_features_are_handled_or_named() {
    let lines = [
        feature(r#""id":1,"#, "[1,2,30]"),
        r#"{"type":"Feature","id":2,"geometry":null}"#.to_owned(),
        feature(r#""id":"way/3","#, "[1,2]"),
        "{\"type\":\"Feat".to_owned(),
        feature(r#""id":5,"#, "[1,2]").replace("Point", "LineString"),
        feature(r#""id":6,"#, "[9007199254740993,2]"),
    ];
    assert_reads(
        lines.join("\n"),
        "",
        &[
            "note: third",
            r#"1 [1.0, 2.0] {"n":[1.50,null],"elevation":30}"#,
            "bad: line 2, feature 2: the feature's geometry is null",
            r#"bad: line 3, feature 3: id "way/3" is not a whole number"#,
            "bad: line 4: not valid JSON",
            "bad: line 5, feature 4: the geometry is a LineString",
            "bad: line 6, feature 5: coordinate \"9007199254740993\" would be rounded",
        ],
    );
    assert_reads(
        &lines[2],
        "",
        &["note: the rows are numbered", r#"- [1.0, 2.0] {"id":"way/3","n""#],
    );
    assert_reads(
        format!("{{\"features\":[{},\n", lines[2]),
        "--no-id",
        &["-", "fatal: line 2: the JSON is cut short"],
    );
    let projected = r#"{"crs":{"properties":{"name":"EPSG:3857"}},"features":[]}"#;
    assert_reads(projected, "", &["note: the coordinates, in \"EPSG:3857\", are read as planar"]);
    let late = format!(
        r#"{{"features":[{}],"crs":{{"properties":{{"name":"EPSG:3857"}}}}}}"#,
        feature("", "[1,2]")
    );
    assert_reads(late, "", &["-", "fatal: the coordinates are in \"EPSG:3857\", unlike those"]);
}

#[test]
fn any_geometry_gives_its_box() {
    let text = r#"[{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[5,-1]},
        {"type":"Polygon","coordinates":[[[0,0],[4,0],[4,3],[0,0]]]}]},
        {"type":"MultiPoint","bbox":[177,-20,-178,-16],"coordinates":[[177,-20],[-178,-16]]}]"#;
    assert_reads(
        text,
        "--shape box",
        &["- [0.0, -1.0, 5.0, 3.0]", "- [177.0, -20.0, -178.0, -16.0]"],
    );
}

#[test]
fn endless_input_is_refused_at_a_limit() {
    let endless =
        |start: &'static str, byte| read(start.as_bytes().chain(std::io::repeat(byte)), "");
    assert!(
        endless("x,y\n1,", b'9').starts_with("fatal: line 2: the row is longer than the limit")
    );
    assert!(
        endless("{\"a\":\"", b'a').starts_with("fatal: line 1: the row is longer than the limit")
    );
    assert!(endless("{\"a\":", b'[').contains(&format!("nested more than {MAX_NESTING} deep")));
    assert!(endless("\"", b'\n').contains("no header ends within the limit"));
    let wide = format!("x,y\n1,2{}\n", ",".repeat(20_000));
    assert!(read(wide.as_bytes(), "").contains("limit of 16384 columns"));
    let long = format!("x,y,n\n1,2,{}\n", "a".repeat(MAX_PAYLOAD_BYTES));
    assert_reads(long, "", &["bad: line 2: the row's fields take more than the limit of 16 MiB"]);
}

#[test]
fn other_files_are_refused_by_name() {
    assert_reads(" \n", "", &["fatal: the input is empty"]);
    assert_reads("PK\x03\x04", "", &["fatal: this is a zip archive"]);
    let packed = gzip(CLEAN.as_bytes());
    assert!(read(&packed[..packed.len() - 4], "").contains("fatal: cannot be read"));
}
