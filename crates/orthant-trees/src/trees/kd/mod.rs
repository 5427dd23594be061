//! What the k-d-B-, LSD- and hB-trees share: planes, bricks, k-d trees, and VAMSplit.
//!
//! A plane never has an entry lying on it. Each axis orders entries by its *superkey*: that
//! axis's coordinate, the following ones in a cycle, and last the id. So any set of entries can be
//! split on any axis at any rank, even a million copies of one point.

mod brick;
mod encoding;
mod external;
pub(crate) mod paged;
mod plane;
mod select;
mod spread;
#[cfg(test)]
mod tests;
mod tree;
mod vam_split;

pub use brick::{Brick, Face};
pub use encoding::{MAX_HEIGHT, graft, route, route_by_id, route_with_margin};
pub use plane::{Plane, Side, compare, ordered};
pub use select::median_split;
pub use tree::{KdTree, Split};
pub use vam_split::{Packer, VamSplit};

/// No sound tree is this high: a level is added only to hold about twice as much.
pub(crate) const MAX_LEVEL: u32 = 64;
