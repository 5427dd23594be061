//! The sizes past which input is refused. They keep memory bounded whatever a file holds.

use crate::ReadError;

pub const MIB: usize = 1 << 20;

/// One field, or all the properties of a record together: the largest payload of a collection.
pub const MAX_PAYLOAD_BYTES: usize = orthant::MAX_PAYLOAD_BYTES;

/// One row or feature as written, with room for the largest payload in hexadecimal.
pub const MAX_ROW_BYTES: usize = 64 * MIB;

/// The columns of a table, or the properties of a record.
pub const MAX_COLUMNS: usize = orthant_properties::payload::MAX_PROPERTIES;

/// The depth of arrays and objects within one feature.
pub const MAX_NESTING: usize = orthant_properties::payload::MAX_NESTING;

/// The depth of lists, structs and maps within a column of Arrow or Parquet. Their decoders recurse.
pub const MAX_COLUMN_NESTING: usize = 60;

/// The lines searched for a header.
pub const MAX_TITLE_LINES: u64 = 100;

/// A header, together with everything above it.
pub const MAX_HEADER_BYTES: usize = MIB;

/// The coordinates of a point, or of both corners of a box.
pub const MAX_COORDINATES: usize = orthant::MAX_DIMS;

/// What has to be unpacked whole, to a temporary file or into memory, may grow to so many bytes or by this
/// factor, whichever allows more. Real data seldom shrinks a hundredfold.
const FREELY_UNPACKED_BYTES: u64 = 256 * MIB as u64;
const MAX_EXPANSION: u64 = 500;

pub fn ensure_unpackable(packed_bytes: u64, unpacked_bytes: u64) -> Result<(), ReadError> {
    if unpacked_bytes <= FREELY_UNPACKED_BYTES.max(packed_bytes.saturating_mul(MAX_EXPANSION)) {
        return Ok(());
    }
    Err(ReadError::File(format!(
        "it unpacks to more than {} MiB and more than {MAX_EXPANSION} times its size, which is the \
         limit; if it is sound, store it without compression",
        FREELY_UNPACKED_BYTES / MIB as u64
    )))
}

pub fn too_deep() -> ReadError {
    ReadError::File(format!(
        "a column is nested more than {MAX_COLUMN_NESTING} deep, which is the limit"
    ))
}

/// Fails unless the system would grant enough memory for several more batches of rows.
///
/// A result that is gathered in memory calls this as it grows. It is built of many small allocations, any
/// of which would end the process if it were refused.
pub fn ensure_room() -> orthant::Result<()> {
    let mut room = Vec::<u8>::new();
    room.try_reserve_exact(128 * MIB)?;
    // Otherwise the allocation may be optimised away.
    std::hint::black_box(&room);
    Ok(())
}
