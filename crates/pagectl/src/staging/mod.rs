//! What an import must remember about its rows, kept in bounded memory.
//!
//! The overflow goes to unnamed temporary files, which vanish however the process ends.

mod extents;
mod seen_ids;
mod spool;

pub use extents::Extents;
pub use seen_ids::SeenIds;
pub use spool::Spool;

use std::io::{self, Read};

/// A row that is ready to be stored.
pub struct Numbered {
    pub id: u64,
    /// Whether the id came with the row.
    pub is_own_id: bool,
    pub coords: Vec<f64>,
    pub payload: Vec<u8>,
}

fn read_word(source: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    source.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}
