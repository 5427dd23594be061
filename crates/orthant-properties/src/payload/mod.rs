//! The properties in a payload: the members of a JSON object.
//!
//! There are two readings. A query uses [`Members`], which goes once from the start, skips what is
//! not wanted without judging it, and stops when it has enough. An export uses [`shown`], which
//! takes a payload for an object only if importing its members would give the same bytes back.

mod changes;
pub mod json;
mod members;
mod name;
mod plain;
pub mod shown;
#[cfg(test)]
mod tests;

pub use changes::{Changes, pick};
pub use members::{Member, Members, is_same_name};
pub use name::{Name, find_all};

/// The most properties of one record. Spreadsheets stop at the same number of columns.
pub const MAX_PROPERTIES: usize = 16_384;

/// Arrays and objects, the payload's own included, must be nested less deep than this.
pub const MAX_NESTING: usize = 128;
