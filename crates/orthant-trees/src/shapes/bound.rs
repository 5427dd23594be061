//! How near a shape can be to whatever lies in a box. A tree is searched from a shape by these bounds.

use super::globe::Globe;
use super::measure::{Best, Measure, Plane};
use super::view::{View, edges};
use super::{Edge, Geometry, Rect};
use crate::error::{InputError, Result};
use crate::schema::Space;

/// A bound gives up this share of itself, for the rounding of another formula.
const MARGIN: f64 = 1.0 - 1e-9;

/// How much work goes into a bound. A search spends more only on the boxes that come up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// By the shape's box.
    Box,
    /// By the edges that its index leads to.
    Edges,
    /// By the true distance to the middle of the box. On the globe, only this is tight far from a long edge.
    Middle,
}

#[derive(Clone, Debug)]
pub(crate) struct DistanceBound {
    shape: Geometry,
    space: Space,
    /// The shape's box, in two halves if that crosses the antimeridian.
    halves: [Rect; 2],
}

impl DistanceBound {
    pub fn new(shape: &Geometry, space: Space) -> Result<Self, InputError> {
        let envelope = shape.envelope(space)?;
        let halves = Rect::halves(&envelope[..2], &envelope[2..]);
        Ok(Self { shape: shape.clone(), space, halves })
    }

    /// The effort that may improve on one that has given `key` for the bounds `rect` of several entries.
    pub fn next_effort(&self, spent: Effort, key: f64, rect: Option<&Rect>) -> Option<Effort> {
        let is_far = |rect: &Rect| self.space == Space::Geo && key > Globe::ball_around(rect).1;
        match spent {
            Effort::Box => Some(Effort::Edges),
            Effort::Edges if rect.is_some_and(is_far) => Some(Effort::Middle),
            _ => None,
        }
    }

    /// A number that rises with the least distance from the shape to `rect`.
    #[inline]
    pub fn key(&self, rect: &Rect, effort: Effort) -> f64 {
        match (effort, self.space) {
            (Effort::Box, Space::Planar) => Plane.between_rects(&self.halves[0], rect),
            (Effort::Box, _) => {
                let [west, east] = &self.halves;
                let key = Globe.between_rects(west, rect);
                if west == east { key } else { key.min(Globe.between_rects(east, rect)) }
            }
            (_, Space::Planar) => by_edges(&self.shape, rect, Plane, f64::INFINITY),
            (Effort::Edges, _) => {
                Globe::SHARE_TO_BEAT * by_edges(&self.shape, rect, Globe, f64::INFINITY)
            }
            (Effort::Middle, _) => self.by_middle(rect).unwrap_or(0.0),
        }
    }

    /// No more than the distance to anything in a box that has `key`.
    pub fn distance(&self, key: f64) -> f64 {
        MARGIN * if self.space == Space::Geo { Globe::metres(key) } else { key }
    }

    fn by_middle(&self, rect: &Rect) -> Result<f64> {
        let (middle, radius) = Globe::ball_around(rect);
        let best = View::of_entry(&middle, |middle| {
            middle.nearest_edges(&self.shape.view(), Globe, f64::INFINITY)
        })?;
        Ok((best.distance - radius - 2.0 * Globe::TOLERANCE).max(0.0))
    }
}

impl Geometry {
    /// Whether the shape's box is at most `distance` from `rect`.
    #[inline]
    pub(super) fn box_is_within(&self, distance: f64, rect: &Rect, space: Space) -> bool {
        let least = match space {
            Space::Planar => Plane.between_rects(&self.rect(), rect),
            _ => Globe::metres(Globe.between_rects(&self.rect(), rect)),
        };
        MARGIN * least <= distance
    }

    /// Whether the shape may be at most `distance` from something in `rect`, going by its edges.
    pub(super) fn may_be_within(&self, distance: f64, rect: &Rect, space: Space) -> bool {
        if !self.box_is_within(distance, rect, space) {
            return false;
        }
        let beyond = distance / MARGIN + f64::MIN_POSITIVE;
        match space {
            _ if self.rect().is_point() => true,
            Space::Planar => by_edges(self, rect, Plane, beyond) < beyond || beyond.is_infinite(),
            _ => by_edges(self, rect, Globe, Globe::chord(beyond)) < Globe::chord(beyond),
        }
    }
}

/// No more than `beyond`, nor than the distance from `shape` to `rect`, but for [`Measure::SHARE_TO_BEAT`].
fn by_edges(shape: &Geometry, rect: &Rect, measure: impl Measure, beyond: f64) -> f64 {
    let shape = shape.view();
    let mut best = Best { distance: beyond, edges: [Edge::at(rect.low); 2] };
    let mut search = || -> Result<f64> {
        if shape.holds(rect.low)? {
            return Ok(0.0);
        }
        shape.each_run_near(rect, measure, &mut best, &mut |run, best| {
            for edge in edges(run) {
                let between_rects = measure.between_rects(&edge.rect(), rect);
                if between_rects < best.distance {
                    let least = measure.between_edge_and_rect(&edge, rect, between_rects);
                    best.distance = best.distance.min(least);
                }
            }
            Ok(())
        })?;
        Ok(best.distance)
    };
    // Only pages can fail to be read.
    search().unwrap_or(0.0)
}
