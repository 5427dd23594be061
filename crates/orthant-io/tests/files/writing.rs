//! What is written comes back, in columns of the right types.

use orthant::{Shape, Space};
use orthant_io::{ArrowColumns, Dataset, Export, Format, Source};

use crate::support::{Scratch, file, text};

const ODD: &str = r#"{"type":"Feature","id":18446744073709551615,"geometry":{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[0.1,-0]},{"type":"MultiLineString","coordinates":[[[0,0],[1,1]],[[2,2],[3,3]]]}]},"properties":{"any":1,"list":[1,2],"text":"=1"}}
{"type":"Feature","id":2,"geometry":{"type":"MultiPoint","coordinates":[[1,2],[3,4]]},"properties":{"any":"1","list":[],"text":"a\tb\n3\tPOINT (1 2)\t\t\t"}}
"#;

#[test]
fn every_format_round_trips() {
    let scratch = Scratch::new();
    scratch.import("odd", text(ODD), |_| {}).unwrap();
    scratch.import("parks", file("parks.parquet"), |_| {}).unwrap();
    for format in [
        Format::GeoParquet,
        Format::FlatGeobuf,
        Format::GeoJson,
        Format::Jsonl,
        Format::Csv,
        Format::Tsv,
    ] {
        for name in ["odd", "parks"] {
            let (copy, bytes) = (format!("{name} {format:?}"), scratch.export(name, format));
            let space =
                matches!(format, Format::Jsonl | Format::Csv | Format::Tsv).then_some(Space::Geo);
            scratch.import(&copy, Source::stream(&bytes[..]), |it| it.space = space).unwrap();
            assert_eq!(scratch.lines(&copy), scratch.lines(name), "{copy}");
        }
    }
}

#[test]
fn a_coordinate_system_is_stated_again() {
    let scratch = Scratch::new();
    scratch.import("gates", file("gates.parquet"), |_| {}).unwrap();
    for format in [Format::GeoParquet, Format::FlatGeobuf, Format::GeoJson] {
        let (copy, bytes) = (format!("{format:?}"), scratch.export("gates", format));
        let (summary, _) = scratch.import(&copy, Source::stream(&bytes[..]), |_| {}).unwrap();
        assert_eq!((summary.schema.space(), summary.schema.shape()), (Space::Planar, Shape::Point));
        assert!(scratch.crs(&copy).unwrap().contains("3857"));
    }
}

#[test]
fn a_column_has_its_declared_type_while_every_value_fits() {
    let scratch = Scratch::new();
    let types = || {
        let tx = scratch.db.begin_read().unwrap();
        let dataset = Dataset::open(&tx, "stops").unwrap();
        let export = Export::all(&dataset).unwrap();
        let mut batches = export.batches(ArrowColumns::Coordinates).unwrap();
        let schema = batches.next().unwrap().unwrap().schema();
        schema
            .fields()
            .iter()
            .map(|it| format!("{} {}", it.name(), it.data_type()))
            .collect::<Vec<_>>()
            .join("; ")
    };
    scratch.import("stops", file("typed.parquet"), |it| it.skip_bad = true).unwrap();
    assert_eq!(
        types(),
        "id UInt64; lon Float64; lat Float64; small Int8; price Decimal128(5, 2); at Timestamp(ms, \"Europe/Paris\"); \
         tags List(Struct(\"k\": Utf8, \"n\": Float64)); raw Binary"
    );
    let wider = r#"{"coords":[1,2],"properties":{"small":300,"price":0.125,"at":"soon","tags":7,"raw":"xy","LON":1}}"#;
    scratch.import("stops", text(wider), |_| {}).unwrap();
    assert_eq!(
        types(),
        "id UInt64; lon Float64; lat Float64; small Int64; price Float64; at Utf8; tags Utf8; raw Utf8; LON_ Int64"
    );
}

#[test]
fn a_file_appears_whole_or_not_at_all_and_never_replaces_a_database() {
    let scratch = Scratch::new();
    scratch.import("cube", text("x,y,z\n1,2,3\n"), |_| {}).unwrap();
    let tx = scratch.db.begin_read().unwrap();
    let dataset = Dataset::open(&tx, "cube").unwrap();
    let (export, path) = (Export::all(&dataset).unwrap(), |name| scratch.folder.path().join(name));
    std::fs::write(path("cube.fgb"), "earlier").unwrap();
    assert!(
        export
            .to_file(path("cube.fgb"))
            .unwrap_err()
            .to_string()
            .contains("cannot hold planar 3-D")
    );
    assert_eq!(std::fs::read(path("cube.fgb")).unwrap(), b"earlier");
    for name in ["db", "db-wal"] {
        assert!(orthant_io::support::write_file(&path(name), |_| Ok(())).is_err());
    }
    for name in ["cube.parquet", "cube.csv.gz"] {
        export.to_file(path(name)).unwrap();
        scratch.import(name, Source::file(path(name)).unwrap(), |_| {}).unwrap();
        assert_eq!(scratch.lines(name), scratch.lines("cube"));
    }
    assert_eq!(std::fs::read_dir(scratch.folder.path()).unwrap().count(), 5);
}
