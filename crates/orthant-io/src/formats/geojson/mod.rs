//! GeoJSON (RFC 7946), its lines and sequences, and the lines of `--format jsonl`.

mod feature;
mod geometry;
mod object;
mod read;
mod scanner;
mod write;

pub use geometry::from_geojson;
pub use read::Reader;
pub use write::{feature_writer, write_collection, write_feature_lines, write_lines};
