//! Polygons that are known to be valid, and unions of them.

use super::{Overlap, Region, check_dims};
use crate::error::InputError;
use crate::schema::Space;
use crate::shapes::{Edge, Geometry, Kind, LARGEST_COORDINATE, Rect, Vertex};

/// A polygon in two dimensions, with any number of holes. Its boundary is part of it.
///
/// On geo data its edges are straight in longitude and latitude, as in GeoJSON, so one that crosses
/// the antimeridian is given as a [`MultiPolygon`] of its two halves. A stored box is a hit if it
/// touches the polygon.
///
/// Real data often has small faults that this refuses. [`Geometry::polygon`] takes it as it is.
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
    shape: Geometry,
    /// The outline and the holes apart, if holes may overlap: the even-odd rule would fill that part in.
    apart: Option<[Geometry; 2]>,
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
        let rings = rings
            .into_iter()
            .enumerate()
            .map(|(ring, vertices)| checked_ring(ring, vertices.as_ref()));
        let rings: Vec<Vec<Vertex>> = rings.collect::<Result<_, _>>()?;
        let (outline, holes) =
            rings.split_first().ok_or(InputError::Polygon { ring: 0, reason: "is missing" })?;
        let shape = Geometry::polygon(rings.iter().map(|ring| ring.iter().copied()))?;
        if let Some((a, b)) = crossing(&shape, &rings) {
            let reason = if a == b { "crosses itself" } else { "crosses another ring" };
            return Err(InputError::Polygon { ring: a.max(b), reason });
        }
        if holes.is_empty() {
            return Ok(Self { shape, apart: None });
        }
        let outline = Geometry::polygon([outline.iter().copied()])?;
        let each = Geometry::build(|all| {
            all.open(Kind::MultiPolygon, holes.len())?;
            holes.iter().try_for_each(|hole| all.polygon([hole.iter().copied()]))
        })?;
        let apart = [outline, each];
        match holes.iter().position(|hole| hole.iter().any(|&vertex| !holds(&apart, vertex))) {
            Some(hole) => Err(InputError::Polygon {
                ring: hole + 1,
                reason: "is a hole outside the outline, or within another hole",
            }),
            None => Ok(Self { shape, apart: boxes_overlap(holes).then_some(apart) }),
        }
    }
}

/// The ring closed, and without repeated vertices.
fn checked_ring(ring: usize, vertices: &[Vertex]) -> Result<Vec<Vertex>, InputError> {
    let refuse = |reason| Err(InputError::Polygon { ring, reason });
    if !vertices.as_flattened().iter().all(|at| at.abs() <= LARGEST_COORDINATE) {
        return refuse("has a coordinate that is not finite, or is beyond 1e150");
    }
    let mut closed: Vec<Vertex> = vertices.iter().chain(vertices.first()).copied().collect();
    closed.dedup();
    match closed[..] {
        [from, to, _, _, ..]
            if closed.iter().any(|&vertex| Edge { from, to }.side(vertex).is_ne()) =>
        {
            Ok(closed)
        }
        [_, _, _, _, ..] => refuse("has no area: its vertices lie on one line"),
        _ => refuse("has fewer than three distinct vertices"),
    }
}

/// The rings of the first two edges that cross each other.
fn crossing(shape: &Geometry, rings: &[Vec<Vertex>]) -> Option<(usize, usize)> {
    let ends: Vec<usize> = rings
        .iter()
        .scan(0, |end, ring| Some(*end + ring.len()).inspect(|next| *end = *next))
        .collect();
    let pairs = rings
        .iter()
        .enumerate()
        .flat_map(|(ring, vertices)| vertices.windows(2).map(move |pair| (ring, pair)));
    pairs.into_iter().find_map(|(ring, pair)| {
        let (edge, mut first) = (Edge { from: pair[0], to: pair[1] }, usize::MAX);
        let walked = shape.view().any_run(&edge.rect(), |run| {
            if run.edges().any(|other| other.crosses(&edge)) {
                first = first.min(run.first);
            }
            Ok(false)
        });
        (walked.is_ok() && first != usize::MAX)
            .then(|| (ring, ends.partition_point(|&end| end <= first)))
    })
}

fn holds([outline, holes]: &[Geometry; 2], point: Vertex) -> bool {
    outline.contains(Space::Planar, &point) && !holes.view().holds_strictly(point).unwrap_or(false)
}

/// Whether the boxes of any two rings share an area.
fn boxes_overlap(rings: &[Vec<Vertex>]) -> bool {
    let rect = |ring: &Vec<Vertex>| ring.iter().copied().map(Rect::at).reduce(Rect::union);
    let mut rects: Vec<Rect> = rings.iter().filter_map(rect).collect();
    rects.sort_by(|a, b| a.low[0].total_cmp(&b.low[0]));
    rects.iter().enumerate().any(|(position, a)| {
        let mut beside = rects[position + 1..].iter().take_while(|b| b.low[0] < a.high[0]);
        beside.any(|b| b.low[1] < a.high[1] && a.low[1] < b.high[1])
    })
}

impl Region for Polygon {
    fn dims(&self) -> usize {
        2
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        if self.shape.view().boundary_touches(&Rect::between(low, high)).unwrap_or(true) {
            Overlap::Partly
        } else if self.contains(space, low) {
            Overlap::Inside
        } else {
            Overlap::Outside
        }
    }

    fn contains(&self, space: Space, point: &[f64]) -> bool {
        match &self.apart {
            Some(apart) => holds(apart, [point[0], point[1]]),
            None => self.shape.contains(space, point),
        }
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        self.shape.validate(space, dims)
    }
}

impl From<Polygon> for Geometry {
    fn from(polygon: Polygon) -> Self {
        polygon.shape
    }
}

/// Everything in any of several polygons, which may overlap. Collect one from an iterator.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MultiPolygon {
    /// Those that follow the even-odd rule are joined under one index.
    shapes: Vec<Polygon>,
}

impl FromIterator<Polygon> for MultiPolygon {
    fn from_iter<I: IntoIterator<Item = Polygon>>(polygons: I) -> Self {
        let (plain, mut shapes): (Vec<_>, Vec<_>) =
            polygons.into_iter().partition(|polygon| polygon.apart.is_none());
        match Geometry::multi(&plain.iter().cloned().map(Geometry::from).collect::<Vec<_>>()) {
            Ok(shape) => shapes.push(Polygon { shape, apart: None }),
            Err(_) => shapes.extend(plain),
        }
        Self { shapes }
    }
}

impl Region for MultiPolygon {
    fn dims(&self) -> usize {
        2
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        let overlaps = self.shapes.iter().map(|shape| shape.overlap(space, low, high));
        overlaps.max().unwrap_or(Overlap::Outside)
    }

    fn contains(&self, space: Space, point: &[f64]) -> bool {
        self.shapes.iter().any(|shape| shape.contains(space, point))
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        check_dims(dims, self.dims())?;
        self.shapes.iter().try_for_each(|shape| shape.validate(space, dims))
    }
}
