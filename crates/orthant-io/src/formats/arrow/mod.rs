//! Arrow record batches, with geometries as GeoArrow has them.

mod chunk;
mod geometry;
mod read;
mod recording;
mod schema;
mod values;
mod write;

pub use read::{GeometryColumn, Sliced, Slicer};
pub use recording::Recording;
pub use schema::ArrowColumns;
pub use write::{Batches, Gathered};

/// The keys of a field's metadata that give its extension type.
const EXTENSION_NAME: &str = "ARROW:extension:name";
const EXTENSION_METADATA: &str = "ARROW:extension:metadata";
const JSON_EXTENSION: &str = "arrow.json";
