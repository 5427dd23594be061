//! The scales of the property axes, which tell the tree how their units compare with those of the place.
//!
//! They guide only splits, so they may change at any time. They are derived again whenever the index
//! has taken as many entries as it held the last time: a year of times is far wider than its first hour.

use orthant_pager::PageSource;
use orthant_properties::axis::RESERVED;
use orthant_trees::SpatialTree;

use super::StoredIndex;
use crate::{Point, PropertyType, Result};

const SAMPLE_LEN: usize = 256;
/// A page holds no more, so nothing is split before the first scales are known.
const FEWEST_BETWEEN_RESCALES: u64 = 32;
/// The range of all codes counts as two to this power times the place's spread, so that text splits first.
const TEXT_LEAD: i32 = 30;
const MAX_SCALE: i32 = 1024;

impl StoredIndex {
    pub(super) fn property_scales(&self) -> &[i16] {
        let scales = self.tree.as_ref().map_or(&[][..], SpatialTree::scales);
        &scales[scales.len().saturating_sub(self.names.len())..]
    }

    /// Counts the `added` entries towards the next time.
    pub(super) fn rescale_if_due(&mut self, pages: &dyn PageSource, added: u64) -> Result<()> {
        self.until_rescale = self.until_rescale.saturating_sub(added);
        match &self.tree {
            Some(tree) if added > 0 && self.until_rescale == 0 => {
                self.rescale(&tree.sample(pages, SAMPLE_LEN as u64)?, self.len)
            }
            _ => Ok(()),
        }
    }

    /// Makes each property about as wide as the place, in a `sample` of the `len` entries as they are stored.
    pub(super) fn rescale(&mut self, sample: &[Point], len: u64) -> Result<()> {
        self.until_rescale = len.max(FEWEST_BETWEEN_RESCALES);
        let mut scales = self.property_scales().to_vec();
        let Some(tree) = &mut self.tree else { return Ok(()) };
        let schema = tree.schema();
        let of_place =
            |(axis, &scale): (usize, &i16)| Some(log_spread(sample, axis)? + i32::from(scale));
        let place = schema.axis_scales().iter().enumerate().filter_map(of_place).max().unwrap_or(0);

        let first_axis = tree.scales().len() - self.names.len();
        for (position, property) in self.definition.properties().iter().enumerate() {
            let own = match property.property_type {
                Some(PropertyType::Text) => Some(f64::MANTISSA_DIGITS as i32 - TEXT_LEAD),
                _ => log_spread(sample, first_axis + position),
            };
            if let Some(own) = own {
                scales[position] = (place - own).clamp(-MAX_SCALE, MAX_SCALE) as i16;
            }
        }
        Ok(tree.set_property_scales(&scales)?)
    }
}

/// The binary logarithm of the range of the middle four fifths on `axis`, so that a few stray values, such
/// as times of 1970, do not decide it. Where those are all equal, it is that of the whole range.
fn log_spread(sample: &[Point], axis: usize) -> Option<i32> {
    let mut values: Vec<f64> =
        sample.iter().map(|point| point[axis]).filter(|&at| at != RESERVED).collect();
    values.sort_unstable_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    // In halves, because the difference of two finite numbers can overflow.
    let half_range = |left_out: usize| values[last - left_out] / 2.0 - values[left_out] / 2.0;
    let half = [values.len() / 10, 0].map(half_range).into_iter().find(|&half| half > 0.0)?;
    Some(half.log2().round() as i32 + 1)
}

/// Evenly spaced points of a stream whose length is not known.
#[derive(Debug, Default)]
pub(super) struct Sample {
    points: Vec<Point>,
    offered: u64,
    /// One in two to this power is kept.
    thinning: u32,
}

impl Sample {
    #[inline]
    pub fn offer(&mut self, point: &[f64]) {
        if self.offered.trailing_zeros() >= self.thinning {
            self.points.push(point.into());
        }
        self.offered += 1;
        if self.points.len() == 2 * SAMPLE_LEN {
            self.points = self.points.iter().step_by(2).cloned().collect();
            self.thinning += 1;
        }
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }
}
