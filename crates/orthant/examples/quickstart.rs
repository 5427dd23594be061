//! Loads the sample of cities, reopens the file, and prints the cities nearest to Paris.
//!
//! The sample is from GeoNames (<https://www.geonames.org>), under CC BY 4.0.

use orthant::{Database, Schema};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("cities.db");

    let db = Database::create(&path)?;
    let tx = db.begin_write()?;
    let mut cities = tx.open_collection("cities", Schema::geo())?;
    let mut loader = cities.loader();
    for row in csv::Reader::from_reader(&include_bytes!("cities.csv")[..]).deserialize() {
        let (id, name, country, lon, lat, _people): (u64, String, String, f64, f64, u64) = row?;
        loader.push(id, [lon, lat], format!("{name}, {country}"))?;
    }
    loader.finish()?;
    drop(cities);
    tx.commit()?;
    db.close()?;

    let db = Database::open(&path)?;
    let tx = db.begin_read()?;
    let cities = tx.collection("cities")?;
    println!("Of {} cities, the nearest to 2.35°E 48.86°N:", cities.len());
    for city in cities.nearest([2.35, 48.86])?.records()?.take(5) {
        let city = city?;
        println!("{:>7.0} m  {}", city.distance, str::from_utf8(&city.payload)?);
    }
    Ok(())
}
