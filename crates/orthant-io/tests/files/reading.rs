//! Each format gives the records that were written into it.

use std::fs::{self, File};

use orthant::Schema;
use orthant_io::Source;

use crate::support::{Scratch, file, sample};

const PARKS: &str = r#"{"id":3,"coords":[20,0,39,9],"geometry":{"type":"MultiPolygon","coordinates":[[[[20,0],[20,1],[21,1],[20,0]]],[[[30,0],[30,9],[39,9],[30,0]],[[31,5],[32,5],[32,6],[31,5]]]]},"properties":{"name":null,"visits":-2,"area":0.25,"open":false,"since":null}}
{"id":7,"coords":[0,0,9,9],"geometry":{"type":"Polygon","coordinates":[[[0,0],[0,9],[9,9],[9,0],[0,0]],[[1,1],[2,1],[2,2],[1,1]]]},"properties":{"name":"Forêt","visits":9007199254740993,"area":80.0,"open":true,"since":"2020-02-29"}}
"#;

#[test]
fn every_format_gives_the_same_parks() {
    let scratch = Scratch::new();
    for name in ["parks.shp", "parks.zip", "parks.fgb", "parks.parquet", "two.gpkg"] {
        let stream = Source::stream(File::open(sample(name)).unwrap());
        for source in [file(name)].into_iter().chain((name != "parks.shp").then_some(stream)) {
            let layer = (name == "two.gpkg").then(|| "parks".to_owned());
            let (summary, notes) =
                scratch.import(name, source, |it| it.layer = layer.clone()).unwrap();
            assert_eq!((summary.schema, &*notes), (Schema::geo().geometries(), ""), "{name}");
            assert_eq!(scratch.lines(name).replace("T00:00:00", ""), PARKS, "{name}");
            assert_eq!(scratch.crs(name), None);
        }
    }
}

#[test]
fn a_projected_system_makes_planar_points_and_is_kept() {
    let scratch = Scratch::new();
    let refusal = scratch.import("gates", file("two.gpkg"), |_| {}).unwrap_err().to_string();
    assert_eq!(refusal, r#"the file holds "gates", "parks"; choose one with --layer"#);
    for (name, layer) in [("gates.parquet", None), ("two.gpkg", Some("gates"))] {
        let (summary, notes) =
            scratch.import(name, file(name), |it| it.layer = layer.map(Into::into)).unwrap();
        assert_eq!(summary.schema, Schema::planar(2));
        assert!(notes.contains("\"EPSG:3857\", are read as planar"), "{notes}");
        let row =
            r#"{"id":1,"coords":[500000.5,6000000],"properties":{"name":"north","elevation":12}}"#;
        assert_eq!(scratch.lines(name).trim(), row);
        assert!(scratch.crs(name).unwrap().contains("Pseudo-Mercator"));
    }
    scratch.import("geo", file("parks.fgb"), |_| {}).unwrap();
    let refusal = scratch.import("geo", file("gates.parquet"), |_| {}).unwrap_err().to_string();
    assert!(refusal.contains("(EPSG:4326), but the input is in \"WGS 84 / Pseudo-"), "{refusal}");

    let copy = scratch.folder.path().join("copy");
    scratch.db.compact(&copy).unwrap();
    let copy = Scratch {
        db: orthant::Database::open(copy).unwrap(),
        folder: tempfile::tempdir().unwrap(),
    };
    assert_eq!(copy.crs("two.gpkg"), scratch.crs("two.gpkg"));
}

#[test]
fn plain_parquet_keeps_its_types() {
    let scratch = Scratch::new();
    let refusal = scratch.import("stops", file("typed.parquet"), |_| {}).unwrap_err().to_string();
    assert!(
        refusal.starts_with(r#"row 2: the geometry has "null" in column "stop_lat""#),
        "{refusal}"
    );
    let (summary, _) =
        scratch.import("stops", file("typed.parquet"), |it| it.skip_bad = true).unwrap();
    assert_eq!((summary.schema, summary.skipped), (Schema::geo(), 1));
    let row = r#"{"id":1,"coords":[2.5,48],"properties":{"small":-3,"price":1.50,"at":"2020-09-13T14:26:40.123+02:00","tags":[{"k":"a","n":1.0}],"raw":"00ff"}}"#;
    assert_eq!(scratch.lines("stops").trim(), row);
}

#[test]
fn a_deleted_row_of_a_shapefile_takes_its_own_shape_along() {
    let scratch = Scratch::new();
    let path = scratch.folder.path().join("parks.shp");
    let mut table = fs::read(sample("parks.dbf")).unwrap();
    let first_row = usize::from(u16::from_le_bytes([table[8], table[9]]));
    table[first_row] = b'*';
    fs::write(path.with_extension("dbf"), table).unwrap();
    fs::copy(sample("parks.shp"), &path).unwrap();
    let (_, notes) = scratch.import("parks", Source::file(path).unwrap(), |_| {}).unwrap();
    assert_eq!(scratch.lines("parks").lines().collect::<Vec<_>>(), [PARKS.lines().next().unwrap()]);
    assert_eq!(notes, "");
}
