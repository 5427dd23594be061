//! Conditions on shapes, and the regions of a tree that they stand for.

use super::distance::at_least;
use super::view::View;
use super::{Geometry, Rect};
use crate::error::{InputError, Result};
use crate::metric::check_distance;
use crate::region::{Builtin, Overlap, Region, Relation, Window, check_dims};
use crate::schema::Space;

impl Region for Geometry {
    fn dims(&self) -> usize {
        2
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        if self.view().boundary_touches(&Rect::between(low, high)).unwrap_or(true) {
            Overlap::Partly
        } else if self.contains(space, low) {
            Overlap::Inside
        } else {
            Overlap::Outside
        }
    }

    fn contains(&self, _: Space, point: &[f64]) -> bool {
        self.view().holds([point[0], point[1]]).unwrap_or(false)
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        check_dims(dims, 2).and(self.check_space(space))
    }
}

/// Conditions that a stored shape must all meet, exactly. With none, every shape does.
///
/// It is also a [`Region`], which puts the same conditions to the points or boxes of an index.
#[derive(Clone, Debug, Default)]
pub struct GeometryQuery {
    conditions: Vec<Condition>,
}

#[derive(Clone, Debug)]
enum Condition {
    Related(Relation, Geometry),
    /// With the geometry that it covers, unless it is not a valid window.
    Window(Window, Option<Geometry>),
    Near(Geometry, f64),
}

impl GeometryQuery {
    /// The shapes that stand in `relation` to `geometry`.
    pub fn new(relation: Relation, geometry: &Geometry) -> Self {
        Self { conditions: vec![Condition::Related(relation, geometry.clone())] }
    }

    /// The shapes at most `distance` from `geometry`, as [`Geometry::distance`] measures it.
    pub fn near(geometry: &Geometry, distance: f64) -> Self {
        Self { conditions: vec![Condition::Near(geometry.clone(), distance)] }
    }

    /// The shapes that meet the conditions of both.
    #[must_use]
    pub fn and(mut self, other: impl Into<Self>) -> Self {
        self.conditions.append(&mut other.into().conditions);
        self
    }

    /// Whether it has no conditions.
    #[doc(hidden)]
    pub fn is_empty(&self) -> bool {
        self.conditions.is_empty()
    }

    /// Whether `shape` meets every condition.
    #[doc(hidden)]
    pub fn admits(&self, shape: &View<'_>, space: Space) -> Result<bool> {
        for condition in &self.conditions {
            let holds = match condition {
                Condition::Related(relation, geometry)
                | Condition::Window(Window { relation, .. }, Some(geometry)) => {
                    shape.relates(*relation, &geometry.view())?
                }
                Condition::Window(_, None) => false,
                Condition::Near(geometry, limit) => {
                    shape.distance(&geometry.view(), space, *limit)? <= *limit
                }
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether any shape in the box `bounds` meets every condition.
    #[doc(hidden)]
    pub fn admits_all_in(&self, bounds: &[f64], space: Space) -> bool {
        bounds[0] <= bounds[2] && self.overlap(space, &bounds[..2], &bounds[2..]) == Overlap::Inside
    }

    fn admits_entry(&self, space: Space, entry: &[f64]) -> bool {
        Geometry::of_entry(entry)
            .is_ok_and(|shape| self.admits(&shape.view(), space).unwrap_or(false))
    }
}

/// The shapes that intersect it.
impl From<&Geometry> for GeometryQuery {
    fn from(geometry: &Geometry) -> Self {
        Self::new(Relation::Intersects, geometry)
    }
}

/// The shapes that stand to it as its relation says.
impl From<Window> for GeometryQuery {
    fn from(window: Window) -> Self {
        let corners = (window.low.len() == 2).then(|| [&window.low[..], &window.high[..]].concat());
        let geometry = corners.and_then(|corners| Geometry::of_entry(&corners).ok());
        Self { conditions: vec![Condition::Window(window, geometry)] }
    }
}

impl From<&Self> for GeometryQuery {
    fn from(query: &Self) -> Self {
        query.clone()
    }
}

impl Condition {
    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        let may = |possible: bool| if possible { Overlap::Partly } else { Overlap::Outside };
        match self {
            Self::Window(window, _) => window.overlap(space, low, high),
            Self::Related(Relation::Contains, inner) => {
                may(Rect::between(low, high).meets(&Rect::at(inner.first_vertex())))
            }
            Self::Related(_, geometry) => geometry.overlap(space, low, high),
            Self::Near(geometry, limit) => {
                may(at_least(&Rect::between(low, high), &geometry.rect(), space) <= *limit)
            }
        }
    }
}

impl Region for GeometryQuery {
    fn dims(&self) -> usize {
        2
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        self.conditions
            .iter()
            .map(|condition| condition.overlap(space, low, high))
            .min()
            .unwrap_or(Overlap::Inside)
    }

    fn contains(&self, space: Space, point: &[f64]) -> bool {
        match &self.conditions[..] {
            [Condition::Related(Relation::Intersects | Relation::Within, geometry)] => {
                geometry.contains(space, point)
            }
            _ => {
                self.overlap(space, point, point) != Overlap::Outside
                    && self.admits_entry(space, point)
            }
        }
    }

    fn matches_box(&self, space: Space, low: &[f64], high: &[f64]) -> bool {
        (low[0] > high[0] || self.overlap(space, low, high) != Overlap::Outside)
            && self.admits_entry(space, &[low, high].concat())
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        check_dims(dims, 2)?;
        self.conditions.iter().try_for_each(|condition| match condition {
            Condition::Related(_, geometry) => geometry.check_space(space),
            Condition::Window(window, _) => window.validate(space, dims),
            Condition::Near(geometry, limit) => {
                geometry.check_space(space).and(check_distance(*limit))
            }
        })
    }
}

/// The boxes whose shapes may meet a query.
#[derive(Clone, Debug)]
pub struct Candidates {
    query: GeometryQuery,
    /// One that every such box touches, if the query is no more than a window.
    window: Option<Window>,
}

impl Candidates {
    /// Those of `query`.
    pub fn new(query: &GeometryQuery) -> Self {
        let mut query = query.clone();
        // On the globe, a shape's box may take the other way round than a window that it lies in or holds.
        for condition in &mut query.conditions {
            if let Condition::Window(window, _) = condition {
                window.relation = Relation::Intersects;
            }
        }
        let window = match &query.conditions[..] {
            [Condition::Window(window, _)] => Some(window.clone()),
            _ => None,
        };
        Self { query, window }
    }

    /// No more than the distance from `geometry` to any shape in the box `bounds`.
    pub fn least_distance(geometry: &Geometry, bounds: &[f64], space: Space) -> f64 {
        let mut rect = Rect::between(bounds, &bounds[bounds.len() - 2..]);
        if rect.low[0] > rect.high[0] {
            (rect.low[0], rect.high[0]) = (-180.0, 180.0);
        }
        at_least(&geometry.rect(), &rect, space)
    }

    /// The middle of `geometry`, and a distance from there that none of it exceeds.
    pub fn ball_around(geometry: &Geometry, space: Space) -> ([f64; 2], f64) {
        let Rect { low, high } = geometry.rect();
        let [across, up] = [0, 1].map(|axis| (high[axis] - low[axis]) / 2.0);
        let radius = if space == Space::Geo {
            (across + up).to_radians() * crate::metric::RADIUS_METRES
        } else {
            across.hypot(up)
        };
        ([0, 1].map(|axis| low[axis].midpoint(high[axis])), radius * (1.0 + 1e-9))
    }
}

impl Region for Candidates {
    fn dims(&self) -> usize {
        2
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        self.query.overlap(space, low, high)
    }

    fn contains(&self, space: Space, point: &[f64]) -> bool {
        self.overlap(space, point, point) != Overlap::Outside
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        self.query.validate(space, dims)
    }

    fn builtin(&self) -> Option<Builtin<'_>> {
        self.window.as_ref().map(Builtin::Window)
    }
}
