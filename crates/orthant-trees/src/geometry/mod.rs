//! Points, boxes and regular cells. Nothing here knows of pages.

mod bounds;
mod cell;
mod cell_order;
mod cell_words;
mod entries;
mod place_order;
mod point;
#[cfg(test)]
mod tests;

pub use bounds::Bounds;
pub use cell::Grid;
pub(crate) use cell::{Level, MAX_SCALE};
pub use entries::{Entries, EntryRef};
pub use point::Point;

/// The most coordinates that an entry can have.
pub const MAX_DIMS: usize = 32;
