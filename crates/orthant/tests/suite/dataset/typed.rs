//! Payloads, points and geometries as serde types.

use orthant::{Error, Geometry, Point, Schema};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{filter, ids};
use crate::support::Scratch;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Shop {
    kind: String,
    rating: f64,
    door: Option<Point>,
}

#[test]
fn a_struct_goes_in_is_filtered_and_comes_out() {
    let db = Scratch::new();
    let shop =
        Shop { kind: "caf\u{e9} \"x\"".into(), rating: 0.1 + 0.2, door: Some([1.0, 2.0].into()) };
    db.write_with(|tx| {
        let mut shops = tx.open_dataset("shops", Schema::geo())?;
        shops.insert(1, [2.35, 48.86], &shop)?;
        shops.insert(2, [0.0, 0.0], &())?;
        assert!(matches!(shops.insert(3, [0.0, 0.0], "text"), Err(Error::Payload { id: 3, .. })));
        let mut loader = shops.loader();
        loader.push(4, [0.0, 0.0], &json!({ "kind": 5 }))?;
        loader.finish()
    })
    .unwrap();
    let shops = db.dataset("shops").unwrap();
    assert_eq!(ids(&shops, filter("kind = 'caf\u{e9} \"x\"' AND rating > 0.3")), [1]);
    let row = |id| shops.get(id).unwrap().unwrap();
    assert_eq!(row(1).decode::<Shop>().unwrap(), shop);
    assert_eq!(row(2).decode::<serde_json::Value>().unwrap(), json!({}));
    assert!(matches!(row(4).decode::<Shop>(), Err(Error::Payload { id: 4, .. })));
    assert_eq!(row(1).point.to_array(), Ok([2.35, 48.86]));
    assert!(<[f64; 3]>::try_from(row(1).point).is_err());
}

#[test]
fn a_geometry_is_geojson() {
    let ring = json!([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]);
    let members = json!([
        { "type": "Point", "coordinates": [1.0, 2.0] },
        { "type": "LineString", "coordinates": ring },
        { "type": "Polygon", "coordinates": [ring, ring] },
        { "type": "MultiPoint", "coordinates": ring },
        { "type": "MultiLineString", "coordinates": [ring, ring] },
        { "type": "MultiPolygon", "coordinates": [[ring], [ring, ring]] },
    ]);
    let geojson = json!({ "type": "GeometryCollection", "geometries": members });
    let geometry: Geometry = serde_json::from_value(geojson.clone()).unwrap();
    assert_eq!(geometry.vertex_count(), 37);
    assert_eq!(serde_json::to_value(&geometry).unwrap(), geojson);
    for bad in [json!({ "type": "Point", "coordinates": [1.0] }), json!({ "type": "Circle" })] {
        assert!(serde_json::from_value::<Geometry>(bad).is_err());
    }
}
