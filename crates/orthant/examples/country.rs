//! Names the country of a point: `cargo run --release --example country -- 178.2 -17.8`.
//!
//! The sample is from Natural Earth (<https://www.naturalearthdata.com>), in the public domain.

use orthant::{Database, Geometry, Schema};
use serde_json::{Value, from_value};

type Rings = Vec<Vec<[f64; 2]>>;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let given =
        std::env::args().skip(1).map(|text| text.parse()).collect::<Result<Vec<f64>, _>>()?;
    let point = match given[..] {
        [] => [2.35, 48.86],
        [lon, lat] => [lon, lat],
        _ => return Err("give a longitude and a latitude".into()),
    };

    // `orthant-io` imports such a file in one call. This shows the library alone.
    let folder = tempfile::tempdir()?;
    let db = Database::create(folder.path().join("world.db"))?;
    let tx = db.begin_write()?;
    let mut countries = tx.open_geometries("countries", Schema::geo())?;
    let sample: Value = serde_json::from_str(include_str!("countries.geojson"))?;
    for (id, feature) in (1..).zip(sample["features"].as_array().ok_or("no features")?) {
        let coordinates = feature["geometry"]["coordinates"].clone();
        let polygons: Vec<Rings> = match feature["geometry"]["type"].as_str() {
            Some("Polygon") => vec![from_value(coordinates)?],
            _ => from_value(coordinates)?,
        };
        let parts = polygons.into_iter().map(Geometry::polygon).collect::<Result<Vec<_>, _>>()?;
        let name = feature["properties"]["name"].as_str().ok_or("no name")?;
        countries.insert(id, &Geometry::multi(&parts)?, name)?;
    }
    drop(countries);
    tx.commit()?;

    let tx = db.begin_read()?;
    let countries = tx.geometries("countries")?;
    if let Some(country) = countries.at(point)?.next() {
        println!("{point:?} is in {}", str::from_utf8(country?.payload())?);
    } else {
        let (metres, country) =
            countries.nearest(&Geometry::point(point)?)?.next().ok_or("no country")??;
        println!(
            "{point:?} is at sea, {:.0} km from {}",
            metres / 1000.0,
            str::from_utf8(country.payload())?
        );
    }
    Ok(())
}
