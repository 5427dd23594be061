//! The planar boxes that touch a window, or that hold one.
//!
//! Either way each side of a box is bounded in one direction alone, so half the columns of some
//! bounds decide whether they may hold a hit.

use fearless_simd::{Simd, SimdBase, SimdMask};

use super::filter::{Test, Verdict};
use crate::geometry::Point;
use crate::node::Lanes;
use crate::region::{Relation, Window};
use crate::schema::{Frame, Space};
use crate::simd::{Isa, Kernel, dims_or};

pub(super) struct TouchTest {
    /// The most that a hit's low corner may be.
    at_most: Point,
    /// The least that its high corner may be.
    at_least: Point,
    /// Whether the window has no size, so that many boxes are hardly ever all hits.
    is_point: bool,
}

impl TouchTest {
    #[inline]
    pub fn serves(frame: Frame, window: &Window) -> bool {
        frame.boxes && frame.space == Space::Planar && window.relation != Relation::Within
    }

    #[inline]
    pub fn new(Window { low, high, relation }: &Window) -> Self {
        let (at_most, at_least) =
            if *relation == Relation::Contains { (low, high) } else { (high, low) };
        Self { at_most: at_most.into(), at_least: at_least.into(), is_point: **low == **high }
    }

    /// The rows whose outermost corners pass, or else those whose innermost do.
    #[inline(always)]
    fn passing<S: Simd, const DIMS: usize>(
        &self,
        simd: S,
        lanes: &Lanes<'_>,
        outermost: bool,
    ) -> u16 {
        let dims = dims_or::<DIMS>(self.at_most.len());
        let (at_most, at_least, mut mask) = (&self.at_most[..dims], &self.at_least[..dims], 0);
        for quad in 0..4 {
            let mut passes = SimdMask::splat(simd, true);
            for axis in 0..dims {
                let (low, high) = match outermost {
                    true => {
                        (lanes.low_quad(simd, quad, axis), lanes.high_quad(simd, quad, dims + axis))
                    }
                    false => {
                        (lanes.high_quad(simd, quad, axis), lanes.low_quad(simd, quad, dims + axis))
                    }
                };
                passes = low.simd_le(at_most[axis]) & high.simd_ge(at_least[axis]) & passes;
            }
            mask |= (passes.to_bitmask() as u16) << (4 * quad);
        }
        mask & lanes.mask()
    }
}

impl Test for TouchTest {
    #[inline(always)]
    fn dispatch<K: Kernel>(&self, isa: Isa, kernel: K) -> K::Output {
        isa.run(self.at_most.len(), kernel)
    }

    #[inline(always)]
    fn stored_dims<const DIMS: usize>(lanes: &Lanes<'_>) -> usize {
        if DIMS == 0 { lanes.dims() } else { 2 * DIMS }
    }

    #[inline(always)]
    fn bounds<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> Verdict {
        let touching = self.passing::<S, DIMS>(simd, lanes, true);
        let is_worth_it = !self.is_point || touching.count_ones() > 4;
        Verdict {
            touching,
            inside: if is_worth_it { self.passing::<S, DIMS>(simd, lanes, false) } else { 0 },
        }
    }

    #[inline(always)]
    fn entries<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> u16 {
        self.passing::<S, DIMS>(simd, lanes, true)
    }
}
