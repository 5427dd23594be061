//! Polygons with holes.

use std::cmp::Ordering;

use super::edges::{Edge, Edges};
use super::rects::{Rect, Vertex};
use super::{Overlap, Region, check_dims};
use crate::error::InputError;
use crate::schema::{Space, check_geo_corner};

/// Beyond this, products of coordinates overflow and no test of a side is exact.
const LARGEST_COORDINATE: f64 = 1e150;

/// A polygon in two dimensions, with any number of holes. Its boundary is part of it.
///
/// On geo data its edges are straight in longitude and latitude, as in GeoJSON, so one that crosses
/// the antimeridian is given as a [`MultiPolygon`](super::MultiPolygon) of its two halves. A stored box is a hit if it
/// touches the polygon.
///
/// ```
/// # use orthant_trees as orthant;
/// use orthant::{Polygon, Region, Space};
///
/// let outline = [[0.0, 0.0], [9.0, 0.0], [0.0, 9.0]];
/// let hole = [[1.0, 1.0], [4.0, 1.0], [1.0, 4.0]];
/// let polygon = Polygon::new([outline, hole])?;
/// assert!(polygon.contains(Space::Planar, &[4.0, 4.0]));
/// assert!(!polygon.contains(Space::Planar, &[2.0, 2.0]));
/// # Ok::<(), orthant::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    pub(super) edges: Edges,
}

impl Polygon {
    /// The polygon within the first of `rings` and outside the others.
    ///
    /// A ring may run either way round, and need not repeat its first vertex.
    ///
    /// # Errors
    ///
    /// If a ring has no area or a coordinate that is not finite, if edges cross, or if a hole lies
    /// outside the first ring or within another hole.
    pub fn new(
        rings: impl IntoIterator<Item = impl AsRef<[[f64; 2]]>>,
    ) -> Result<Self, InputError> {
        let mut all = Vec::new();
        for (ring, vertices) in rings.into_iter().enumerate() {
            all.extend(ring_edges(ring, vertices.as_ref())?);
        }
        if all.is_empty() {
            return Err(InputError::Polygon { ring: 0, reason: "is missing" });
        }
        let holes: Vec<Edge> = all.iter().copied().filter(|edge| edge.ring > 0).collect();
        let edges = Edges::new(all);
        if let Some((a, b)) = edges.crossing() {
            let reason = if a == b { "crosses itself" } else { "crosses another ring" };
            return Err(InputError::Polygon { ring: a.max(b), reason });
        }
        let polygon = Self { edges };
        match holes.iter().find(|edge| !polygon.contains(Space::Planar, &edge.from)) {
            Some(&Edge { ring, .. }) => Err(InputError::Polygon {
                ring,
                reason: "is a hole outside the outline, or within another hole",
            }),
            None => Ok(polygon),
        }
    }
}

fn ring_edges(ring: usize, vertices: &[Vertex]) -> Result<Vec<Edge>, InputError> {
    let refuse = |reason| Err(InputError::Polygon { ring, reason });
    if !vertices.as_flattened().iter().all(|at| at.abs() <= LARGEST_COORDINATE) {
        return refuse("has a coordinate that is not finite, or is beyond 1e150");
    }
    let pairs = vertices.iter().zip(vertices.iter().cycle().skip(1));
    let edges: Vec<Edge> =
        pairs.filter(|(from, to)| from != to).map(|(&from, &to)| Edge { from, to, ring }).collect();
    if edges.len() < 3 {
        return refuse("has fewer than three distinct vertices");
    }
    if vertices.iter().all(|&vertex| edges[0].side(vertex) == Ordering::Equal) {
        return refuse("has no area: its vertices lie on one line");
    }
    Ok(edges)
}

impl Region for Polygon {
    fn dims(&self) -> usize {
        2
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        if self.edges.touch(Rect { low: [low[0], low[1]], high: [high[0], high[1]] }) {
            Overlap::Partly
        } else if self.contains(space, low) {
            Overlap::Inside
        } else {
            Overlap::Outside
        }
    }

    fn contains(&self, _space: Space, point: &[f64]) -> bool {
        let (mut in_outline, mut in_hole) = (false, false);
        self.edges.rings_around([point[0], point[1]], |ring, on_edge| {
            in_outline |= ring == 0;
            in_hole |= ring > 0 && !on_edge;
        });
        in_outline && !in_hole
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        check_dims(dims, self.dims())?;
        let Rect { low, high } = self.edges.rect();
        if space == Space::Geo {
            check_geo_corner(&low).and(check_geo_corner(&high))
        } else {
            Ok(())
        }
    }
}
