//! Every query, written once. A tree here is only entries, and children with bounds and counts.
//!
//! At each node a kernel tests the boxes of the strips, then the rows of the strips that matter.

mod descent;
mod estimate;
mod filter;
mod geo_window;
mod hits;
mod join;
mod mask;
mod nearest;
mod overview;
pub mod reads;
mod scan;
#[cfg(test)]
mod tests;
mod touch;
mod visitor;

pub(crate) use descent::Descent;
pub use hits::Hits;
pub use join::{Join, Pairs};
pub use mask::Mask;
pub use nearest::{FromShape, Nearest, Neighbors};
pub use overview::{Extent, Overview, Viewport};
pub(crate) use visitor::Link;

use crate::geometry::Point;

/// An entry of an index.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The id that it was stored under.
    pub id: u64,
    /// Its coordinates, bit for bit.
    pub point: Point,
}

/// An entry, and how far it is from the point of a query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbor {
    /// The id that it was stored under.
    pub id: u64,
    /// Its coordinates, bit for bit.
    pub point: Point,
    /// Metres on geo data, and the coordinates' own unit otherwise.
    pub distance: f64,
}

impl From<Neighbor> for Entry {
    fn from(Neighbor { id, point, .. }: Neighbor) -> Self {
        Self { id, point }
    }
}

/// Two entries that a join matched.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The id of the entry in the first index.
    pub left: u64,
    /// The id of the entry in the second index.
    pub right: u64,
    /// The distance between the two.
    pub distance: f64,
}

/// A pair, for the joins that other crates build.
pub fn pair(left: u64, right: u64, distance: f64) -> Pair {
    Pair { left, right, distance }
}
