//! GeoParquet 1.x and 2.0, and plain Parquet with columns of coordinates.

mod bounds;
mod read;
mod thrift;
mod write;

pub use read::open;
pub use write::write;
