//! Everything within a distance of a box.

use super::{Overlap, Region};
use crate::error::InputError;
use crate::geometry::Point;
use crate::metric::{DistanceMeasure, Metric, Probe, Reach, check_distance};
use crate::schema::{Frame, Rows, Space};

/// The entries that a join within `radius` would pair with one stored box.
#[derive(Clone, Debug)]
pub struct NearBox {
    /// The box's low corner, and then its high one.
    pub corners: Point,
    /// The greatest distance.
    pub radius: f64,
    /// For planar data only.
    pub metric: Option<Metric>,
}

impl NearBox {
    /// How far a stored point or box is.
    pub fn distance(&self, space: Space, entry: &[f64]) -> Result<f64, InputError> {
        let to = Probe { low: &entry[..self.dims()], high: &entry[entry.len() - self.dims()..] };
        self.measure(space, to, Rows::Entries)
    }

    fn measure(&self, space: Space, to: Probe<'_>, rows: Rows) -> Result<f64, InputError> {
        let measure =
            DistanceMeasure::new(Frame { space, dims: self.dims(), boxes: true }, self.metric)?;
        let (low, high) = self.corners.split_at(self.dims());
        Ok(measure.distance(measure.key(Probe { low, high }, to, rows, Reach::Nearest)))
    }

    fn reaches(&self, space: Space, to: Probe<'_>, rows: Rows) -> bool {
        self.measure(space, to, rows).is_ok_and(|distance| distance <= self.radius)
    }
}

impl Region for NearBox {
    fn dims(&self) -> usize {
        self.corners.len() / 2
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        let is_reached = self.reaches(space, Probe { low, high }, Rows::Bounds);
        if is_reached { Overlap::Partly } else { Overlap::Outside }
    }

    fn contains(&self, space: Space, point: &[f64]) -> bool {
        self.matches_box(space, point, point)
    }

    fn matches_box(&self, space: Space, low: &[f64], high: &[f64]) -> bool {
        self.reaches(space, Probe { low, high }, Rows::Entries)
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        super::check_dims(dims, self.dims())?;
        check_distance(self.radius)?;
        DistanceMeasure::new(Frame { space, dims, boxes: true }, self.metric).map(drop)
    }
}
