//! Ranges on the axes that follow the place, in a tree that indexes properties.
//!
//! A region and a metric see only the place. The mask is tested beside them, in the same kernel.

use std::sync::Arc;

use fearless_simd::{Simd, SimdBase, SimdMask};

use super::filter::{Judge, PlaceFilter, Test, Verdict};
use crate::node::Lanes;
use crate::schema::Rows;
use crate::simd::{Isa, Kernel};

/// Up to this many ranges are quicker to test one after another than to search.
const FEW_RANGES: usize = 4;

/// For each property axis, the coordinates that a hit may have there. Clones share them.
#[derive(Clone, Debug, PartialEq)]
pub struct Mask(Arc<[Vec<[f64; 2]>]>);

impl Mask {
    /// The ranges of each axis must be closed, apart, and in order.
    pub fn new(axes: impl IntoIterator<Item = Vec<[f64; 2]>>) -> Self {
        Self(axes.into_iter().collect())
    }

    /// How the rows lie to it. An entry is a row whose two corners are the same.
    #[inline(always)]
    fn verdict<S: Simd>(&self, simd: S, lanes: &Lanes<'_>) -> Verdict {
        let first_axis = lanes.dims().saturating_sub(self.0.len());
        let mut all = Verdict { touching: lanes.mask(), inside: lanes.mask() };
        for (axis, ranges) in (first_axis..).zip(&*self.0) {
            let own = if ranges.len() <= FEW_RANGES {
                test_each(simd, lanes, axis, ranges)
            } else {
                search(lanes, axis, ranges)
            };
            all = all.and(own);
        }
        all
    }
}

#[inline(always)]
fn test_each<S: Simd>(simd: S, lanes: &Lanes<'_>, axis: usize, ranges: &[[f64; 2]]) -> Verdict {
    let mut verdict = Verdict::default();
    for &[from, to] in ranges {
        for quad in 0..4 {
            let low = lanes.low_quad(simd, quad, axis);
            let high = lanes.high_quad(simd, quad, axis);
            let touches = low.simd_le(to) & high.simd_ge(from);
            let is_within = low.simd_ge(from) & high.simd_le(to);
            verdict.touching |= (touches.to_bitmask() as u16) << (4 * quad);
            verdict.inside |= (is_within.to_bitmask() as u16) << (4 * quad);
        }
    }
    verdict
}

#[inline(never)]
fn search(lanes: &Lanes<'_>, axis: usize, ranges: &[[f64; 2]]) -> Verdict {
    let mut verdict = Verdict::default();
    for lane in 0..lanes.len() {
        let low = lanes.low(lane, axis);
        let high = lanes.high(lane, axis);
        if let Some(&[from, to]) = ranges.get(ranges.partition_point(|range| range[1] < low)) {
            verdict.touching |= u16::from(from <= high) << lane;
            verdict.inside |= u16::from(from <= low && high <= to) << lane;
        }
    }
    verdict
}

/// A mask, and any region beside it.
///
/// Only a window's test is compiled into its kernels. The others are large, and slow enough to be called.
pub(super) struct MaskedTest<'a> {
    pub mask: Mask,
    pub place: Option<PlaceFilter<'a>>,
}

impl MaskedTest<'_> {
    /// How the rows lie to the mask and the region together.
    #[inline(never)]
    pub fn verdict(&self, isa: Isa, lanes: &Lanes<'_>, rows: Rows) -> Verdict {
        isa.run_plain(Judge { test: self, lanes, rows })
    }
}

impl Test for MaskedTest<'_> {
    #[inline(always)]
    fn dispatch<K: Kernel>(&self, isa: Isa, kernel: K) -> K::Output {
        isa.run_plain(kernel)
    }

    #[inline(always)]
    fn bounds<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> Verdict {
        let verdict = self.mask.verdict(simd, lanes);
        match &self.place {
            Some(_) if verdict.touching == 0 => verdict,
            Some(PlaceFilter::Window(window)) => verdict.and(window.bounds::<S, DIMS>(simd, lanes)),
            Some(place) => verdict.and(place.verdict(Isa::of(simd), lanes, Rows::Bounds)),
            None => verdict,
        }
    }

    #[inline(always)]
    fn entries<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> u16 {
        let hits = self.mask.verdict(simd, lanes).touching;
        match &self.place {
            Some(_) if hits == 0 => hits,
            Some(PlaceFilter::Window(window)) => hits & window.entries::<S, DIMS>(simd, lanes),
            Some(place) => hits & place.verdict(Isa::of(simd), lanes, Rows::Entries).touching,
            None => hits,
        }
    }
}
