//! What the search for a known number of neighbours ranks its rows by.

use fearless_simd::{Simd, SimdBase, f64x4};

use super::entry_key;
use super::query::Terms;
use crate::metric::{LARGEST_SAFE, Probe, Reach, SMALLEST_SAFE};
use crate::node::Lanes;
use crate::schema::{Rows, Space};
use crate::search::filter::at_most;
use crate::simd::{Isa, Kernel, dims_or};

/// Gives *scores*, which rise with the measure's keys. That of some bounds never exceeds that of an
/// entry within them.
pub(super) trait Scorer: Copy {
    fn dispatch<K: Kernel>(self, isa: Isa, kernel: K) -> K::Output;

    /// The score of each row. One above `beyond` may be given as any other that is above it.
    fn scores<S: Simd, const DIMS: usize>(
        self,
        simd: S,
        lanes: &Lanes<'_>,
        rows: Rows,
        beyond: f64,
    ) -> [f64x4<S>; 4];

    /// No entry within the query's radius scores more than this, but for rounding.
    fn limit(self) -> f64;

    /// What to multiply a score by to divide its distance by 1 + epsilon.
    fn slack(self) -> f64;

    /// The key of the entry in `lane`, unless its `score` is too small or too large to rank it by.
    fn key(self, score: f64, lanes: &Lanes<'_>, lane: usize) -> Option<f64>;
}

/// The measure's own keys.
#[derive(Clone, Copy)]
pub(super) struct Keys<'a>(pub &'a Terms<'a>);

impl Scorer for Keys<'_> {
    #[inline(always)]
    fn dispatch<K: Kernel>(self, isa: Isa, kernel: K) -> K::Output {
        isa.run_plain(kernel)
    }

    #[inline(always)]
    fn scores<S: Simd, const DIMS: usize>(
        self,
        simd: S,
        lanes: &Lanes<'_>,
        rows: Rows,
        _: f64,
    ) -> [f64x4<S>; 4] {
        let probe = Probe::point(&self.0.point);
        self.0.measure.keys::<S, DIMS>(simd, probe, lanes, rows, Reach::Nearest)
    }

    fn limit(self) -> f64 {
        self.0.limit
    }

    fn slack(self) -> f64 {
        if self.0.measure.frame().space == Space::Geo {
            1.0
        } else {
            (1.0 + self.0.epsilon).recip()
        }
    }

    #[inline(always)]
    fn key(self, score: f64, _: &Lanes<'_>, _: usize) -> Option<f64> {
        (score <= LARGEST_SAFE).then_some(score)
    }
}

/// Squared Euclidean distances, summed as the measure sums them, so that only the answers need a root.
#[derive(Clone, Copy)]
pub(super) struct Squares<'a> {
    terms: &'a Terms<'a>,
    point: &'a [f64],
    high_corner: usize,
}

impl<'a> Squares<'a> {
    /// After each run of so many axes, a sum stops if every row is out of the running.
    const AXES_AT_ONCE: usize = 4;

    #[inline(always)]
    pub fn new(terms: &'a Terms<'a>) -> Self {
        Self { terms, point: &terms.point, high_corner: terms.measure.frame().high_corner() }
    }
}

impl Scorer for Squares<'_> {
    #[inline(always)]
    fn dispatch<K: Kernel>(self, isa: Isa, kernel: K) -> K::Output {
        isa.run(self.point.len(), kernel)
    }

    #[inline(always)]
    fn scores<S: Simd, const DIMS: usize>(
        self,
        simd: S,
        lanes: &Lanes<'_>,
        rows: Rows,
        beyond: f64,
    ) -> [f64x4<S>; 4] {
        let point = &self.point[..dims_or::<DIMS>(self.point.len())];
        let zero = f64x4::splat(simd, 0.0);
        let mut sums = [zero; 4];
        if rows == Rows::Entries && self.high_corner == 0 {
            for (axis, &at) in point.iter().enumerate() {
                if axis >= 8
                    && axis % Self::AXES_AT_ONCE == 0
                    && at_most(&sums, beyond) & lanes.mask() == 0
                {
                    break;
                }
                for (quad, sum) in sums.iter_mut().enumerate() {
                    let gap = lanes.low_quad(simd, quad, axis) - at;
                    *sum = if DIMS > 0 && axis == 0 { gap * gap } else { *sum + gap * gap };
                }
            }
            return sums;
        }
        for (axis, &at) in point.iter().enumerate() {
            let at = f64x4::splat(simd, at);
            for (quad, sum) in sums.iter_mut().enumerate() {
                let (low, high) = (
                    lanes.low_quad(simd, quad, axis),
                    lanes.high_quad(simd, quad, self.high_corner + axis),
                );
                let gap = at.max(low).min(high) - at;
                *sum = if DIMS > 0 && axis == 0 { gap * gap } else { *sum + gap * gap };
            }
        }
        sums
    }

    #[inline(always)]
    fn limit(self) -> f64 {
        (self.terms.limit * self.terms.limit).max(SMALLEST_SAFE)
    }

    #[inline(always)]
    fn slack(self) -> f64 {
        if self.terms.epsilon == 0.0 { 1.0 } else { (1.0 + self.terms.epsilon).powi(-2) }
    }

    #[inline(always)]
    fn key(self, score: f64, lanes: &Lanes<'_>, lane: usize) -> Option<f64> {
        if score < SMALLEST_SAFE {
            let entry = lanes.point(lane, self.point.len() + self.high_corner);
            let touches =
                *entry == *self.point || entry_key(&self.terms.measure, self.point, &entry) == 0.0;
            return touches.then_some(0.0);
        }
        (score <= LARGEST_SAFE).then(|| score.sqrt())
    }
}
