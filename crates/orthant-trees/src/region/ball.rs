//! Everything within a distance of a point.

use super::{Builtin, Overlap, Region};
use crate::error::InputError;
use crate::geometry::Point;
use crate::metric::{DistanceMeasure, Metric, Probe, Reach, check_distance};
use crate::schema::{Frame, Rows, Space};

/// Everything at most a radius from a centre. A stored box is a hit if any of it is that near.
///
/// The radius is a plain distance: metres on geo data, and the coordinates' own unit otherwise.
#[derive(Clone, Debug, PartialEq)]
pub struct Ball {
    pub(crate) center: Point,
    pub(crate) radius: f64,
    pub(crate) metric: Option<Metric>,
}

impl Ball {
    /// The ball of `radius` around `center`.
    #[inline]
    pub fn new(center: impl Into<Point>, radius: f64) -> Self {
        Self { center: center.into(), radius, metric: None }
    }

    /// Measures by `metric`. For planar data only.
    #[must_use]
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Whether the ball reaches the near or the far end of `to`, which is a box or else a point.
    fn reaches(&self, space: Space, boxes: bool, to: Probe<'_>, rows: Rows, reach: Reach) -> bool {
        DistanceMeasure::new(Frame { space, dims: self.dims(), boxes }, self.metric).is_ok_and(
            |measure| {
                measure.distance(measure.key(Probe::point(&self.center), to, rows, reach))
                    <= self.radius
            },
        )
    }
}

impl Region for Ball {
    fn dims(&self) -> usize {
        self.center.len()
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        let reaches = |reach| self.reaches(space, false, Probe { low, high }, Rows::Bounds, reach);
        if !reaches(Reach::Nearest) {
            Overlap::Outside
        } else if reaches(Reach::Farthest) {
            Overlap::Inside
        } else {
            Overlap::Partly
        }
    }

    fn contains(&self, space: Space, point: &[f64]) -> bool {
        self.reaches(space, false, Probe::point(point), Rows::Entries, Reach::Nearest)
    }

    fn matches_box(&self, space: Space, low: &[f64], high: &[f64]) -> bool {
        self.reaches(space, true, Probe { low, high }, Rows::Entries, Reach::Nearest)
    }

    #[inline]
    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        let frame = Frame { space, dims, boxes: false };
        frame.check_place(&self.center)?;
        check_distance(self.radius)?;
        DistanceMeasure::new(frame, self.metric).map(drop)
    }

    #[inline]
    fn builtin(&self) -> Option<Builtin<'_>> {
        Some(Builtin::Ball(self))
    }
}
