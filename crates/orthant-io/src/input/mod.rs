//! Input as it is delivered: a file, a stream, a folder or a zip archive, each perhaps compressed.
//!
//! Text is read straight through any compression. The other formats need a file to seek in, and are
//! unpacked into a temporary folder first, within the limit that [`crate::limits`] states.

mod compression;
mod folder;
mod kinds;
#[cfg(feature = "compression")]
mod lz4;
mod recorded;
mod several;
mod source;
#[cfg(feature = "shapefile")]
mod zip;

pub use compression::decompressed;
pub use source::Source;
