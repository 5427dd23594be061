//! **Internal to Orthant, with no stable API.** Use the `orthant` crate.
//!
//! Geometry, the node layout that all trees share, every query, and the trees themselves:
//!
//! | Module | Job |
//! | --- | --- |
//! | `geometry`, `metric`, `place`, `region`, `schema` | Points, cells, distances and query shapes |
//! | `node` | A node's entries and children in a page, and their upkeep |
//! | `search` | Windows, balls, counts, neighbours and joins, over `node` alone |
//! | `trees` | The trees, each in the same files, and what they must supply |
//! | `shapes` | Lines and polygons: their index, their pages, and exact tests on them |
//! | `bulk` | The external sort behind bulk loads |
//! | `inspect`, `trace` | A tree for people to look at, and its changes as they happen |

mod bulk;
mod error;
mod geometry;
pub mod inspect;
mod metric;
mod node;
mod place;
mod region;
mod schema;
pub mod search;
pub mod shapes;
mod simd;
mod spatial;
#[cfg(test)]
mod testing;
pub mod trace;
mod trees;
mod witness;

pub use bulk::{Budget, Pile};
pub use error::{Error, InputError, Result};
pub use geometry::{Bounds, Grid, MAX_DIMS, Point};
pub use metric::Metric;
pub use place::Place;
pub use region::{
    And, Ball, MultiPolygon, NearBox, Not, Or, Overlap, Polygon, Region, Relation, Window,
};
pub use schema::stored::StoredSchema;
pub use schema::{Schema, Shape, Space};
pub use shapes::{Geometry, GeometryQuery};
pub use spatial::{Checked, Root, SpatialTree};
pub use trees::{Bv, Hb, Kdb, Lsd, Mark, MarkKind, Pk, Rstar, SplitStrategy, Tree};
