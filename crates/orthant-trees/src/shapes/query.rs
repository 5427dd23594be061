//! Conditions on shapes, and the regions of a tree that they stand for.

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
        let admits_all = |condition: &Condition| {
            !matches!(condition, Condition::Near(..))
                && condition.overlap(space, &bounds[..2], &bounds[2..]) == Overlap::Inside
        };
        bounds[0] <= bounds[2] && self.conditions.iter().all(admits_all)
    }

    fn admits_entry(&self, space: Space, entry: &[f64]) -> bool {
        View::of_entry(entry, |shape| self.admits(shape, space)).unwrap_or(false)
    }

    /// A quick test before the exact one, which would itself take no longer than a closer look.
    fn may_hold(&self, space: Space, point: &[f64]) -> bool {
        self.conditions.iter().all(|condition| match condition {
            Condition::Near(geometry, limit) => {
                geometry.box_is_within(*limit, &Rect::between(point, point), space)
            }
            other => other.overlap(space, point, point) != Overlap::Outside,
        })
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
        let geometry = window.to_geometry();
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
            Self::Related(Relation::Contains | Relation::OgcContains | Relation::Equals, inner) => {
                may(Rect::between(low, high).meets(&Rect::at(inner.first_vertex())))
            }
            Self::Related(
                Relation::Intersects | Relation::Within | Relation::OgcWithin,
                geometry,
            ) => geometry.overlap(space, low, high),
            // What lies wholly inside the area, or wholly outside it, does not touch, cross or overlap it.
            Self::Related(_, geometry) => {
                may(geometry.view().boundary_touches(&Rect::between(low, high)).unwrap_or(true))
            }
            Self::Near(geometry, limit) => {
                may(geometry.may_be_within(*limit, &Rect::between(low, high), space))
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
            _ => self.may_hold(space, point) && self.admits_entry(space, point),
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
        for condition in &mut query.conditions {
            match condition {
                // On the globe, a shape's box may take the other way round than a window that it lies in or holds.
                Condition::Window(window, _) => window.relation = Relation::Intersects,
                // A box clear of every edge may still hold one half of a shape that is cut at the antimeridian,
                // or a polygon without an area, which touches even what surrounds it.
                Condition::Related(
                    relation @ (Relation::Touches | Relation::Crosses | Relation::Overlaps),
                    _,
                ) => *relation = Relation::Intersects,
                _ => {}
            }
        }
        let window = match &query.conditions[..] {
            [Condition::Window(window, _)] => Some(window.clone()),
            _ => None,
        };
        Self { query, window }
    }

    /// A window that every box at most `distance` from the point or box `entry` touches.
    pub fn window_around(entry: &[f64], distance: f64, space: Space) -> Window {
        let rect @ Rect { low, high } = Rect::between(entry, &entry[entry.len() - 2..]);
        if distance == 0.0 && (space == Space::Planar || !rect.reaches_rim()) {
            return Window::new(low, high);
        }
        let reach = distance * (1.0 + 1e-9);
        if space == Space::Planar {
            return Window::new(
                low.map(|at| (at - reach).next_down()),
                high.map(|at| (at + reach).next_up()),
            );
        }
        // A centimetre more covers the rounding of degrees.
        let angle = (reach + 0.01) / crate::metric::RADIUS_METRES;
        let (south, north) = (low[1] - angle.to_degrees(), high[1] + angle.to_degrees());
        let cosine = low[1].abs().max(high[1].abs()).to_radians().cos();
        // Where no pole is within reach, a meridian is as far off as one can be when it touches the circle.
        let sideways = (angle.sin() / cosine).asin().to_degrees();
        let width = high[0] - low[0] + if low[0] > high[0] { 360.0 } else { 0.0 };
        if south > -89.0 && north < 89.0 && width + 2.0 * sideways < 359.0 {
            let (west, east) = (low[0] - sideways, high[0] + sideways);
            let west = if west < -180.0 { west + 360.0 } else { west };
            return Window::new(
                [west, south],
                [if east > 180.0 { east - 360.0 } else { east }, north],
            );
        }
        Window::new([-180.0, south.max(-90.0)], [180.0, north.min(90.0)])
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
        self.query.may_hold(space, point)
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        self.query.validate(space, dims)
    }

    fn builtin(&self) -> Option<Builtin<'_>> {
        self.window.as_ref().map(Builtin::Window)
    }
}
