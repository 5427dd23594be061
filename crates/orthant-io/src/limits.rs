//! The sizes past which input is refused. They keep memory bounded whatever a file holds.

pub const MIB: usize = 1 << 20;

/// One field, or all the properties of a record together: the largest payload of a collection.
pub const MAX_PAYLOAD_BYTES: usize = orthant::MAX_PAYLOAD_BYTES;

/// One row or feature as written, with room for the largest payload in hexadecimal.
pub const MAX_ROW_BYTES: usize = 64 * MIB;

/// The columns of a table, or the properties of a record.
pub const MAX_COLUMNS: usize = orthant_properties::payload::MAX_PROPERTIES;

/// The depth of arrays and objects within one feature.
pub const MAX_NESTING: usize = orthant_properties::payload::MAX_NESTING;

/// The lines searched for a header.
pub const MAX_TITLE_LINES: u64 = 100;

/// A header, together with everything above it.
pub const MAX_HEADER_BYTES: usize = MIB;

/// The coordinates of a point, or of both corners of a box.
pub const MAX_COORDINATES: usize = orthant::MAX_DIMS;
