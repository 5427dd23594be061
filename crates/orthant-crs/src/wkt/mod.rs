//! Well-known text: WKT 2 (ISO 19162), and WKT 1 in the dialects of GDAL and of Esri.

mod node;
mod read;
mod write;

pub use read::read;
pub use write::write;
