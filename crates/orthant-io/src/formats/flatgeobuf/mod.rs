//! FlatGeobuf: a header, perhaps an index, and the features, each a FlatBuffer after its size.
//!
//! The crate's types verify and build those buffers. The sizes between them are followed here, so that
//! none is believed further than the file goes.

mod read;
mod write;

pub use read::open;
pub use write::write;

const MAGIC: [u8; 8] = *b"fgb\x03fgb\0";
