//! How the points and boxes that users give become the points that trees store, and back.
//!
//! A box is stored by the corner transformation: as one point of twice the dimensions, its low
//! corner first. A geo box has a fifth coordinate, [`CROSSING`] if it crosses the antimeridian and
//! 0 if not. Without it, the bounds of a subtree could not tell whether any box in it crosses.

use super::Space;
use crate::error::InputError;
use crate::geometry::{Bounds, Point};
use crate::node::Lanes;

/// Larger than any longitude, so that trees set the crossing boxes apart early.
const CROSSING: f64 = 1024.0;
pub(crate) const CROSSING_AXIS: usize = 4;

/// What the rows of some [`Lanes`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rows {
    Entries,
    /// The bounds of a strip or of a subtree.
    Bounds,
}

/// The part of a schema that gives coordinates their meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    pub space: Space,
    pub dims: usize,
    pub boxes: bool,
}

impl Frame {
    /// The first coordinate of an entry's high corner. A point is its own high corner.
    #[inline(always)]
    pub fn high_corner(&self) -> usize {
        if self.boxes { self.dims } else { 0 }
    }

    /// The coordinates that users give and get.
    #[inline(always)]
    pub fn coordinates(&self) -> usize {
        self.dims.saturating_add(self.high_corner())
    }

    #[inline(always)]
    pub fn has_geo_boxes(&self) -> bool {
        self.boxes && self.space == Space::Geo
    }

    /// The coordinates that trees store.
    pub fn stored_dims(&self) -> usize {
        self.coordinates() + usize::from(self.has_geo_boxes())
    }

    /// Checks a place in the space: a query's centre, or one corner of an entry.
    #[inline]
    pub fn check_place(&self, place: &[f64]) -> Result<(), InputError> {
        Self { boxes: false, ..*self }.check_entry(place)
    }

    #[inline]
    pub fn check_entry(&self, coordinates: &[f64]) -> Result<(), InputError> {
        let (expected, found) = (self.coordinates(), coordinates.len());
        if found != expected {
            return Err(InputError::Dimensions { expected, found });
        }
        if let Some(axis) = coordinates.iter().position(|at| !at.is_finite()) {
            return Err(InputError::NotFinite { axis, value: coordinates[axis] });
        }
        if self.space == Space::Geo {
            coordinates.chunks_exact(2).try_for_each(check_geo_corner)?;
        }
        if self.boxes {
            let (low, high) = coordinates.split_at(self.dims);
            self.check_order(low, high)?;
        }
        Ok(())
    }

    /// Refuses a low corner above the high one, except in longitude, where that wraps around.
    pub fn check_order(&self, low: &[f64], high: &[f64]) -> Result<(), InputError> {
        let first = usize::from(self.space == Space::Geo);
        match (first..self.dims).find(|&axis| low[axis] > high[axis]) {
            Some(axis) => Err(InputError::Inverted { axis, low: low[axis], high: high[axis] }),
            None => Ok(()),
        }
    }

    /// Checks an entry's coordinates and turns them into the point to store.
    #[inline(always)]
    pub fn store(&self, mut point: Point) -> Result<Point, InputError> {
        self.check_entry(&point)?;
        // Adding zero turns -0.0 into 0.0 and changes nothing else.
        point.0.iter_mut().for_each(|at| *at += 0.0);
        if self.has_geo_boxes() {
            point.0.push(if point[0] > point[2] { CROSSING } else { 0.0 });
        }
        Ok(point)
    }

    /// The part of the space that a row takes up. Only an entry's can cross the antimeridian.
    #[inline]
    pub fn extent(&self, lanes: &Lanes<'_>, lane: usize, rows: Rows) -> Bounds {
        self.extent_of(rows, |axis| lanes.low(lane, axis), |axis| lanes.high(lane, axis))
    }

    /// The part of the space taken up by the entries within `stored` bounds.
    pub fn envelope(&self, stored: &Bounds) -> Bounds {
        self.extent_of(Rows::Bounds, |axis| stored.low()[axis], |axis| stored.high()[axis])
    }

    #[inline]
    fn extent_of(
        &self,
        rows: Rows,
        low: impl Fn(usize) -> f64,
        high: impl Fn(usize) -> f64,
    ) -> Bounds {
        Bounds::from_fn(self.dims, |axis| self.side(rows, axis, &low, &high))
    }

    /// One side of the extent of a row, given its lowest and highest stored coordinates.
    #[inline(always)]
    pub fn side(
        &self,
        rows: Rows,
        axis: usize,
        low: impl Fn(usize) -> f64,
        high: impl Fn(usize) -> f64,
    ) -> (f64, f64) {
        if axis == 0 && rows == Rows::Bounds && self.has_geo_boxes() && high(CROSSING_AXIS) > 0.0 {
            return (-180.0, 180.0);
        }
        (low(axis), high(self.high_corner() + axis))
    }
}

/// Refuses a finite longitude or latitude that is off the globe.
pub(crate) fn check_geo_corner(corner: &[f64]) -> Result<(), InputError> {
    let beyond = |at: f64, limit: f64| at.is_finite() && at.abs() > limit;
    match *corner {
        [_, latitude] if beyond(latitude, 90.0) => Err(InputError::Latitude(latitude)),
        [longitude, _] if beyond(longitude, 180.0) => Err(InputError::Longitude(longitude)),
        _ => Ok(()),
    }
}
