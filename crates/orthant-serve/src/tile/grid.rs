//! The square that the tiles of planar data divide.

use std::fmt;

use orthant::DatasetRef;

use super::frame::axes_of;
use crate::{Result, Setting};

/// The limits of a side, as powers of two. Within them, no corner overflows.
const SIDE_EXPONENTS: [f64; 2] = [-1000.0, 1022.0];

/// The square that the one tile of zoom 0 covers, in the coordinates of planar data.
///
/// What lies beyond it is counted and drawn on its edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    low: [f64; 2],
    side: f64,
}

impl Grid {
    /// The square with this lower left corner and this length of side.
    ///
    /// # Errors
    ///
    /// If the side is not above zero, or a corner is not finite.
    pub fn new(low: [f64; 2], side: f64) -> Result<Self> {
        if !(side > 0.0 && low.iter().all(|at| (at + side).is_finite())) {
            return Err(Setting::Grid.refusal("needs finite corners, and a side above zero"));
        }
        Ok(Self { low, side })
    }

    /// A square around `dataset` on two `axes`, by default the first, with more than the data's width to spare on
    /// every side.
    ///
    /// Its side is a power of two, and its corners are multiples of an eighth of that. So from zoom 3 on, the
    /// tiles of any two such grids have the same borders.
    pub fn around(dataset: DatasetRef<'_>, axes: Option<[usize; 2]>) -> Result<Self> {
        let [low, high] = corners(dataset, axes)?.unwrap_or_default();
        // Halves, so that neither a sum nor a difference overflows.
        let middle = [0, 1].map(|axis| low[axis] / 2.0 + high[axis] / 2.0);
        let half_width = (high[0] / 2.0 - low[0] / 2.0).max(high[1] / 2.0 - low[1] / 2.0);
        let half_width = if half_width > 0.0 { half_width } else { 0.5 };
        // Far from zero, a smaller square would have units between which no coordinate lies.
        let magnitude = middle[0].abs().max(middle[1].abs());
        let exponent = (half_width.log2().ceil() + 3.0).max(magnitude.log2().ceil() - 40.0);
        let side = exponent.clamp(SIDE_EXPONENTS[0], SIDE_EXPONENTS[1]).exp2();
        let step = side / 8.0;
        let farthest = SIDE_EXPONENTS[1].exp2();
        let low =
            middle.map(|at| (at.clamp(-farthest, farthest) / step).round() * step - side / 2.0);
        Self::new(low, side)
    }

    /// Its lower left corner.
    pub fn low(&self) -> [f64; 2] {
        self.low
    }

    /// The length of its side.
    pub fn side(&self) -> f64 {
        self.side
    }

    /// Whether all of `dataset` lies within it, on those `axes`.
    #[cfg(feature = "server")]
    pub(crate) fn covers(&self, dataset: DatasetRef<'_>, axes: Option<[usize; 2]>) -> Result<bool> {
        let holds = |corner: &[f64; 2]| {
            (0..2).all(|axis| (self.low[axis]..=self.low[axis] + self.side).contains(&corner[axis]))
        };
        Ok(corners(dataset, axes)?.iter().flatten().all(holds))
    }
}

/// The lowest and the highest coordinates of `dataset`. Data with one axis lies at a height of zero.
fn corners(dataset: DatasetRef<'_>, axes: Option<[usize; 2]>) -> Result<Option<[[f64; 2]; 2]>> {
    let [across, up] = axes_of(dataset, axes)?;
    let on_axes = |corner: &[f64]| [corner[across], if up == across { 0.0 } else { corner[up] }];
    Ok(dataset.index().bounds()?.map(|bounds| [on_axes(bounds.low()), on_axes(bounds.high())]))
}

/// The two coordinates of its corner and then its side, with commas between them.
impl fmt::Display for Grid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?},{:?},{:?}", self.low[0], self.low[1], self.side)
    }
}
