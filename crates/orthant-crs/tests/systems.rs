//! One system in every form, and systems that differ in one thing. The Python package's tests hold the
//! same code to PROJ, over a sample of the whole registry.
#![allow(clippy::unwrap_used)]

use orthant_crs::{Agreement, Crs};

const DEGREE: &str = r#"UNIT["Degree",0.0174532925199433]"#;

fn esri_degrees(name: &str, ellipsoid: &str) -> String {
    format!(
        r#"GEOGCS["GCS_{name}",DATUM["D_{name}",SPHEROID["a",{ellipsoid}]],PRIMEM["Greenwich",0],{DEGREE}]"#
    )
}

fn esri_wgs84() -> String {
    esri_degrees("WGS_1984", "6378137.0,298.257223563")
}

fn esri_utm(meridian: i32, metres: f64) -> String {
    format!(
        r#"PROJCS["Grid",{},PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",{}],
           PARAMETER["Central_Meridian",{meridian}],PARAMETER["Scale_Factor",0.9996],UNIT["u",{metres}]]"#,
        esri_wgs84(),
        500_000.0 / metres
    )
}

fn agreement(one: &str, other: &str) -> Agreement {
    let (one, other) = (Crs::new(one), Crs::new(other));
    assert_eq!(one.agreement_with(&other), other.agreement_with(&one));
    one.agreement_with(&other)
}

#[test]
fn a_system_is_the_same_in_every_form() {
    let registered = Crs::new("EPSG:32633");
    let forms = [
        "urn:ogc:def:crs:EPSG::32633".to_owned(),
        "http://www.opengis.net/def/crs/EPSG/0/32633".into(),
        "srid:32633".into(),
        "EPSG:32633+5773".into(),
        r#"{"id": {"authority": "EPSG", "code": 32633}}"#.into(),
        esri_utm(15, 1.0),
        format!(r#"{},VERTCS["heights"]"#, esri_utm(15, 1.0)),
        registered.to_wkt().unwrap().text,
        registered.to_projjson().unwrap().text,
    ];
    for one in &forms {
        assert_eq!(Crs::new(one).identify().unwrap().to_string(), "EPSG:32633", "{one}");
        for other in &forms {
            assert_eq!(agreement(one, other), Agreement::Same, "{one} {other}");
        }
    }
    assert_eq!(agreement("ESRI:102100", "EPSG:3857"), Agreement::Same);
    for wgs84 in ["EPSG:4326", "urn:ogc:def:crs:OGC:1.3:CRS84", &esri_wgs84()] {
        assert!(Crs::new(wgs84).is_wgs84(), "{wgs84}");
    }
}

#[test]
fn one_difference_is_enough() {
    let (utm, nad27) =
        (esri_utm(15, 1.0), esri_degrees("North_American_1927", "6378206.4,294.9786982"));
    let stale =
        format!(r#"{},AUTHORITY["EPSG","32633"]]"#, esri_utm(9, 1.0).strip_suffix(']').unwrap());
    let cases = [
        (&*utm, &*esri_utm(9, 1.0), Agreement::Different("projections")),
        (&utm, &esri_utm(15, 0.3048), Agreement::Different("units")),
        (&utm, "EPSG:25833", Agreement::Different("datums")),
        (&utm, &esri_wgs84(), Agreement::Different("projections")),
        (&stale, "EPSG:32633", Agreement::Different("projections")),
        (&nad27, "EPSG:4267", Agreement::Same),
        (&nad27, "OGC:CRS84", Agreement::Different("datums")),
        ("EPSG:4269", "OGC:CRS84", Agreement::Close),
        // It has the ellipsoid of WGS 84, but lies 320 m away.
        ("EPSG:4121", "OGC:CRS84", Agreement::Different("datums")),
        (r#"LOCAL_CS["Mine"]"#, r#"LOCAL_CS["Mine"]"#, Agreement::Same),
        (r#"LOCAL_CS["Mine"]"#, r#"LOCAL_CS["Yours"]"#, Agreement::Unknown),
    ];
    for (one, other, expected) in cases {
        assert_eq!(agreement(one, other), expected, "{one} {other}");
    }
}

#[test]
fn degrees_are_known_by_the_definition() {
    let rotated = format!(r#"GEOGCRS["Rotated",BASEGEOGCRS["a"],CS[ellipsoidal,2],{DEGREE}]"#);
    let cases = [
        ("EPSG:4269", true),
        ("EPSG:7912", true),
        ("EPSG:9518", true),
        (
            r#"GEODCRS["Mars",CS[ellipsoidal,2],AXIS["lat",north,ANGLEUNIT["degree",0.01745]]]"#,
            true,
        ),
        (r#"{"type":"GeographicCRS","name":"Mars"}"#, true),
        // In feet, in grads, and in metres from the centre of the Earth.
        ("EPSG:4217", false),
        ("EPSG:4807", false),
        ("EPSG:4978", false),
        (r#"GEOGCS["Degree_Survey",UNIT["grad",0.0157]]"#, false),
        (&rotated, false),
        (&esri_utm(15, 1.0), false),
    ];
    for (text, expected) in cases {
        assert_eq!(Crs::new(text).is_in_degrees(), expected, "{text}");
    }
}

#[test]
fn a_system_of_ones_own_survives_translation_or_is_refused() {
    let own = esri_utm(16, 0.3048);
    let json = Crs::new(&own).to_projjson().unwrap().text;
    let wkt = Crs::new(&json).to_wkt().unwrap().text;
    assert_eq!((agreement(&own, &json), agreement(&own, &wkt)), (Agreement::Same, Agreement::Same));
    assert!(Crs::new(own.replace("Transverse_Mercator", "Fuller")).to_projjson().is_none());
    let shifted = own.replacen("]],PRIMEM", "],TOWGS84[1,2,3]],PRIMEM", 1);
    assert!(Crs::new(shifted).to_projjson().unwrap().is_partial);
}

#[test]
fn text_that_is_cut_or_endless_is_not_understood() {
    let json = Crs::new("EPSG:2263").to_projjson().unwrap().text;
    for whole in [esri_utm(15, 1.0), json] {
        assert!(
            (0..whole.len())
                .filter_map(|end| whole.get(..end))
                .all(|it| !Crs::new(it).is_projected())
        );
    }
    for piece in ["BOUNDCRS[", r#"{"type":"BoundCRS","source_crs":"#] {
        assert!(!Crs::new(piece.repeat(100_000)).is_understood());
    }
}
