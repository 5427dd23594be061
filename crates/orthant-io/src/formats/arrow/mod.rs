//! Arrow record batches, with geometries as GeoArrow has them.

mod chunk;
mod columns;
mod encode;
mod geometry;
mod ipc;
mod read;
mod recording;
mod schema;
mod values;
mod variant;
mod write;

pub use columns::GeometryColumn;
pub use ipc::open_file;
pub use read::{Positions, Sliced, Slicer};
pub use recording::Recording;
pub use schema::ArrowColumns;
pub use write::{Batches, Gathered};

/// The keys of a field's metadata that give its extension type.
const EXTENSION_NAME: &str = "ARROW:extension:name";
pub const EXTENSION_METADATA: &str = "ARROW:extension:metadata";
const JSON_EXTENSION: &str = "arrow.json";
