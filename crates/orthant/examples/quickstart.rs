//! Loads the sample of cities, reopens the file, and prints the five nearest to Lille that are in
//! France or Belgium and have over 50,000 people. The path of another such CSV file may be given.
//!
//! The sample is from GeoNames (<https://www.geonames.org>), under CC BY 4.0.

use orthant::{Database, Filter, Query, Schema};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct City {
    name: String,
    country: String,
    population: u64,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rows = match std::env::args().nth(1) {
        Some(path) => std::fs::read(path)?,
        None => include_bytes!("cities.csv").to_vec(),
    };
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("cities.db");

    let db = Database::create(&path)?;
    db.write_with(|tx| -> Result<(), Box<dyn std::error::Error>> {
        let mut cities = tx.open_dataset("cities", Schema::geo())?;
        let mut loader = cities.loader();
        for row in csv::Reader::from_reader(&rows[..]).deserialize() {
            let (id, name, country, lon, lat, population): (_, _, _, f64, f64, _) = row?;
            loader.push(id, [lon, lat], &City { name, country, population })?;
        }
        Ok(loader.finish()?)
    })?;
    db.close()?;

    let cities = Database::open(&path)?.dataset("cities")?;
    let large =
        Filter::parse("country IN (?, ?) AND population > ?")?.bind(("FR", "BE", 50_000))?;
    println!("Of {} cities, the nearest to 3.06°E 50.63°N in France or Belgium:", cities.len());
    for row in cities.select(Query::near([3.06, 50.63]).filter(large).limit(5))? {
        let row = row?;
        let City { name, country, population } = row.decode()?;
        let metres = row.distance.unwrap_or_default();
        println!("{metres:>7.0} m  {name}, {country}, with {population} people");
    }
    Ok(())
}
