//! Distances in the plane, right from subnormal differences up to the largest finite ones.

use fearless_simd::{Select, Simd, SimdBase, SimdFloat, SimdMask, f64x4};

use super::{Metric, Probe, Quads, Reach, gap};
use crate::node::Lanes;
use crate::schema::Rows;

/// A sum of squares between these two has neither overflowed nor lost digits.
pub(crate) const SMALLEST_SAFE: f64 = 1e-280;
pub(crate) const LARGEST_SAFE: f64 = 1e280;
/// 2^600: a power of two, so that scaling by it is exact.
const RESCALE: f64 = f64::from_bits((1023 + 600) << 52);

/// The differences from a probe to some rows.
pub(super) trait Gaps<S: Simd>: Copy {
    fn on(self, simd: S, quad: usize, axis: usize) -> f64x4<S>;
}

/// From a point to points. The differences keep their signs, so they serve only to be squared.
#[derive(Clone, Copy)]
pub(super) struct Points<'a>(pub &'a [f64], pub &'a Lanes<'a>);

impl<S: Simd> Gaps<S> for Points<'_> {
    #[inline(always)]
    fn on(self, simd: S, quad: usize, axis: usize) -> f64x4<S> {
        self.1.low_quad(simd, quad, axis) - self.0[axis]
    }
}

/// From a point or a box to points or boxes.
#[derive(Clone, Copy)]
pub(super) struct Boxes<'a, Q>(pub Probe<'a>, pub Q, pub Reach);

impl<S: Simd, Q: Quads<S>> Gaps<S> for Boxes<'_, Q> {
    #[inline(always)]
    fn on(self, simd: S, quad: usize, axis: usize) -> f64x4<S> {
        gap(simd, self.0.sides(simd, quad, axis), self.1.sides(simd, quad, axis), self.2)
    }
}

/// The distances to `QUADS` times four rows, of which `used` has a bit for each that is not garbage.
#[inline(always)]
pub(super) fn distances<S: Simd, const QUADS: usize>(
    simd: S,
    metric: Metric,
    gaps: Boxes<'_, impl Quads<S>>,
    rows: Rows,
    used: u16,
) -> [f64x4<S>; QUADS] {
    let Boxes(probe, _, reach) = gaps;
    if metric == Metric::Euclidean {
        return euclidean(
            simd,
            probe.low.len(),
            gaps,
            rows == Rows::Bounds && reach == Reach::Nearest,
            used,
        );
    }
    let mut totals = [f64x4::splat(simd, 0.0); QUADS];
    for axis in 0..probe.low.len() {
        for (quad, total) in totals.iter_mut().enumerate() {
            let gap = gaps.on(simd, quad, axis);
            *total = if metric == Metric::Manhattan { *total + gap } else { total.max(gap) };
        }
    }
    totals
}

/// As [`distances`]. A `lower_bound` that is next to nothing may be given as zero, which saves
/// rescaling every box that holds the probe.
#[inline(always)]
pub(super) fn euclidean<S: Simd, const QUADS: usize>(
    simd: S,
    dims: usize,
    gaps: impl Gaps<S>,
    lower_bound: bool,
    used: u16,
) -> [f64x4<S>; QUADS] {
    let (zero, one) = (f64x4::splat(simd, 0.0), f64x4::splat(simd, 1.0));
    let mut sums = [zero; QUADS];
    for axis in 0..dims {
        for (quad, sum) in sums.iter_mut().enumerate() {
            let gap = gaps.on(simd, quad, axis);
            *sum = if axis == 0 { gap * gap } else { *sum + gap * gap };
        }
    }
    let (mut roots, mut unsafe_rows) = ([zero; QUADS], 0);
    for (quad, (root, sum)) in roots.iter_mut().zip(sums).enumerate() {
        let (huge, tiny) = (sum.simd_gt(LARGEST_SAFE), sum.simd_lt(SMALLEST_SAFE));
        *root = if lower_bound { tiny.select(zero, sum) } else { sum }.sqrt();
        unsafe_rows |= if lower_bound { huge } else { huge | tiny }.to_bitmask() << (4 * quad);
    }
    if unsafe_rows & u64::from(used) == 0 {
        return roots;
    }
    for quad in 0..QUADS {
        let (huge, tiny) = (sums[quad].simd_gt(LARGEST_SAFE), sums[quad].simd_lt(SMALLEST_SAFE));
        let (scale, mut sum) = (huge.select(one / RESCALE, tiny.select(one * RESCALE, one)), zero);
        for axis in 0..dims {
            let gap = gaps.on(simd, quad, axis) * scale;
            sum += gap * gap;
        }
        roots[quad] = sum.sqrt() / scale;
    }
    roots
}
