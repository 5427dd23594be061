//! Points, lines and polygons: how they are laid out, stored and compared.
//!
//! A shape is one array of words, the same in memory and in pages: its vertices, its *outline*, which
//! says what parts they form, and an index of boxes over *runs* of up to 16 edges. Every test walks
//! that index, and so reads only the vertices near where it looks.
//!
//! 1. Edges are straight in the coordinates, and a shape includes its boundary.
//! 2. A polygon's area is what an odd number of its rings enclose. A shape is the union of its parts.
//! 3. The index follows from the vertices and the outline alone, so a check can build it again.
//!
//! | Module | Job |
//! | --- | --- |
//! | `geometry`, `outline`, `wkb`, `geo`, `serialize` | The shape in memory, and the ways in and out |
//! | `index`, `view`, `stored` | Building the index, walking it, and keeping the words in pages |
//! | `locate`, `intersect` | Whether a shape holds a point, and whether two shapes meet |
//! | `matrix`, `relate`, `sweep`, `exact` | DE-9IM, from which every other relation follows |
//! | `measure`, `globe` | Distances between edges, in the plane and on the sphere |
//! | `distance`, `sleeves`, `bound` | Distances between shapes, and from a shape to the boxes of a tree |
//! | `query` | Conditions on shapes, as regions of a tree |
//! | `trace` | The outline as far as a picture shows it |

mod bound;
mod contact;
mod distance;
mod exact;
#[cfg(feature = "geo")]
mod geo;
mod geometry;
mod globe;
mod index;
mod intersect;
mod locate;
mod matrix;
mod measure;
mod outline;
mod plane;
mod query;
mod relate;
#[cfg(feature = "serde")]
mod serialize;
mod sleeves;
mod steps;
mod stored;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;
mod view;
mod wkb;

pub(crate) use bound::{DistanceBound, Effort};
pub use geometry::Geometry;
pub(crate) use outline::Kind;
pub use outline::{MAX_PARTS, MAX_VERTICES};
pub(crate) use plane::{Edge, LARGEST_COORDINATE, Rect, Vertex};
pub use query::{Candidates, GeometryQuery};
pub use stored::{MAX_HEAD_BYTES, StoredShape, describe, role_of};
pub use trace::{Pen, Piece};
pub use view::View;
