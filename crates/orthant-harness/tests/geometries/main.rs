//! Stored geometries, against the `geo` crate and against brute force.
//!
//! `ORTHANT_SEEDS=100` runs more random shapes.

#![allow(clippy::unwrap_used)]

mod care;
mod changes;
mod cliffs;
mod closest;
mod globe;
mod large;
mod oracle;
mod predicates;
mod queries;
mod shapes;
mod wkb;

use orthant::{Database, Features, Geometry, Layout, Relation, Schema};
use tempfile::TempDir;

const RELATIONS: [Relation; 9] = [
    Relation::Intersects,
    Relation::Within,
    Relation::Contains,
    Relation::Touches,
    Relation::Crosses,
    Relation::Overlaps,
    Relation::Equals,
    Relation::OgcWithin,
    Relation::OgcContains,
];

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("ORTHANT_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

/// A database whose geometries "shapes" are numbered from 0, each with its number as its payload. The
/// first half are loaded, and the rest inserted.
fn stored(schema: Schema, layout: Layout, shapes: &[Geometry]) -> (Database, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::create(folder.path().join("test.db")).unwrap();
    let tx = db.begin_write().unwrap();
    let mut collection = tx.open_geometries_as("shapes", schema, layout).unwrap();
    let mut numbered = (0_u64..).zip(shapes);
    let mut loader = collection.loader();
    numbered
        .by_ref()
        .take(shapes.len() / 2)
        .for_each(|(id, shape)| loader.push(id, shape, id.to_string()).unwrap());
    loader.finish().unwrap();
    numbered.for_each(|(id, shape)| assert!(collection.insert(id, shape, id.to_string()).unwrap()));
    drop(collection);
    tx.commit().unwrap();
    assert_eq!(db.check().unwrap().problems, []);
    (db, folder)
}

fn sorted_ids(features: orthant::Result<Features<'_>>) -> Vec<u64> {
    let mut ids: Vec<u64> = features.unwrap().map(|feature| feature.unwrap().id).collect();
    ids.sort_unstable();
    ids
}

fn from_wkt(text: &str) -> Geometry {
    Geometry::from_geo(&text.parse::<wkt::Wkt<f64>>().unwrap()).unwrap()
}
