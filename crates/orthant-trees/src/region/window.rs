//! Axis-aligned windows.

use super::{Builtin, Overlap, Region, Relation, check_dims};
use crate::error::InputError;
use crate::geometry::{Bounds, Point};
use crate::schema::{Frame, Space, check_geo_corner};
use crate::shapes::Geometry;

/// An axis-aligned box to search, boundary included.
///
/// An infinite coordinate leaves that side open. On geo data, a window whose west exceeds its east
/// crosses the antimeridian.
#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub(crate) low: Point,
    pub(crate) high: Point,
    pub(crate) relation: Relation,
}

impl Window {
    /// The window from the corner `low` to the corner `high`.
    #[inline]
    pub fn new(low: impl Into<Point>, high: impl Into<Point>) -> Self {
        Self { low: low.into(), high: high.into(), relation: Relation::Intersects }
    }

    /// The window that is open on every side.
    pub fn everything(dims: usize) -> Self {
        let corner = |at: f64| std::iter::repeat_n(at, dims).collect::<Point>();
        Self::new(corner(f64::NEG_INFINITY), corner(f64::INFINITY))
    }

    /// Asks for another relation than [`Relation::Intersects`].
    #[must_use]
    pub fn with_relation(self, relation: Relation) -> Self {
        Self { relation, ..self }
    }

    /// What it covers, unless it is not a valid window in two dimensions.
    pub(crate) fn to_geometry(&self) -> Option<Geometry> {
        let corners = [&self.low[..], &self.high[..]].concat();
        Geometry::covered_by_entry(&corners).ok().filter(|_| self.dims() == 2)
    }

    /// Whether the box from `low` to `high` stands in `relation` to the window, going by its sides.
    fn relates(&self, relation: Relation, space: Space, low: &[f64], high: &[f64]) -> bool {
        (0..self.dims()).all(|axis| {
            let (own, other) = ((self.low[axis], self.high[axis]), (low[axis], high[axis]));
            match (relation, space == Space::Geo && axis == 0) {
                (Relation::Within, false) => covers(own, other),
                (Relation::Contains, false) => covers(other, own),
                (Relation::Within, true) => arc_covers(own, other),
                (Relation::Contains, true) => arc_covers(other, own),
                (_, false) => meet(own, other),
                (_, true) => arcs_meet(own, other),
            }
        })
    }
}

impl From<Bounds> for Window {
    fn from(bounds: Bounds) -> Self {
        Self::new(bounds.low(), bounds.high())
    }
}

impl Region for Window {
    #[inline]
    fn dims(&self) -> usize {
        self.low.len()
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        let holds = |relation| self.relates(relation, space, low, high);
        match self.relation {
            Relation::Contains if holds(Relation::Contains) => Overlap::Partly,
            Relation::Contains => Overlap::Outside,
            _ if !holds(Relation::Intersects) => Overlap::Outside,
            Relation::Intersects | Relation::Within if holds(Relation::Within) => Overlap::Inside,
            _ => Overlap::Partly,
        }
    }

    fn contains(&self, space: Space, point: &[f64]) -> bool {
        self.matches_box(space, point, point)
    }

    fn matches_box(&self, space: Space, low: &[f64], high: &[f64]) -> bool {
        let passes_by_sides = self.relates(self.relation, space, low, high);
        if !passes_by_sides || self.relation.goes_by_sides() {
            return passes_by_sides;
        }
        let entry = Geometry::covered_by_entry(&[low, high].concat()).ok();
        entry.zip(self.to_geometry()).is_some_and(|(entry, own)| entry.relates(self.relation, &own))
    }

    #[inline]
    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        if dims != 2 && !self.relation.goes_by_sides() {
            return Err(InputError::Relation { dims });
        }
        for corner in [&self.low, &self.high] {
            check_dims(dims, corner.len())?;
            if let Some(axis) = corner.iter().position(|at| at.is_nan()) {
                return Err(InputError::NotFinite { axis, value: f64::NAN });
            }
            if space == Space::Geo {
                check_geo_corner(corner)?;
            }
        }
        Frame { space, dims, boxes: false }.check_order(&self.low, &self.high)
    }

    #[inline]
    fn builtin(&self) -> Option<Builtin<'_>> {
        self.relation.goes_by_sides().then_some(Builtin::Window(self))
    }
}

/// A closed interval, as (low, high); or an arc of longitude, as (west, east).
type Side = (f64, f64);

fn meet(a: Side, b: Side) -> bool {
    a.0 <= b.1 && b.0 <= a.1
}

fn covers(outer: Side, inner: Side) -> bool {
    outer.0 <= inner.0 && inner.1 <= outer.1
}

/// An arc as two intervals: the same one twice, unless it crosses the antimeridian.
pub(crate) fn arc_intervals((west, east): Side) -> [Side; 2] {
    if west > east {
        [(west, 180.0), (-180.0, east)]
    } else {
        [(west.max(-180.0), east.min(180.0)); 2]
    }
}

pub(crate) fn arcs_meet(a: Side, b: Side) -> bool {
    arc_intervals(a).into_iter().any(|a| arc_intervals(b).into_iter().any(|b| meet(a, b)))
}

fn arc_covers(outer: Side, inner: Side) -> bool {
    let covered = |inner| arc_intervals(outer).into_iter().any(|outer| covers(outer, inner));
    arc_intervals(inner).into_iter().all(covered)
}
