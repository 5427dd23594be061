//! A window on the globe, where the window or a stored box may cross the antimeridian.
//!
//! Each relation is a formula of comparisons joined by AND and OR. Some entry within bounds may
//! match if the formula holds with each comparison made at its more favourable end, and all do if
//! it holds at the other.

use fearless_simd::{Simd, SimdBase, SimdMask};

use super::filter::{Test, Verdict};
use crate::node::Lanes;
use crate::region::{Relation, Window, arc_intervals};
use crate::schema::{CROSSING_AXIS, Frame};
use crate::simd::{Isa, Kernel};

pub(super) struct GeoWindowTest {
    /// The window's longitudes: one interval twice, unless it crosses.
    intervals: [(f64, f64); 2],
    latitudes: (f64, f64),
    relation: Relation,
    high_corner: usize,
}

/// Compares a stored coordinate of each row with a number.
#[derive(Clone, Copy)]
struct Ends<'a, S> {
    simd: S,
    lanes: &'a Lanes<'a>,
    favourable: bool,
}

impl<S: Simd> Ends<'_, S> {
    #[inline(always)]
    fn compare(self, axis: usize, number: f64, at_most: bool) -> u16 {
        let mut mask = 0;
        for quad in 0..4 {
            let end = match at_most == self.favourable {
                true => self.lanes.low_quad(self.simd, quad, axis),
                false => self.lanes.high_quad(self.simd, quad, axis),
            };
            let holds = if at_most { end.simd_le(number) } else { end.simd_ge(number) };
            mask |= (holds.to_bitmask() as u16) << (4 * quad);
        }
        mask
    }

    #[inline(always)]
    fn at_most(self, axis: usize, number: f64) -> u16 {
        self.compare(axis, number, true)
    }

    #[inline(always)]
    fn at_least(self, axis: usize, number: f64) -> u16 {
        self.compare(axis, number, false)
    }

    /// The two comparisons that decide how the side between two axes stands to an interval.
    #[inline(always)]
    fn relate(self, relation: Relation, axes: [usize; 2], (from, to): (f64, f64)) -> [u16; 2] {
        match relation {
            Relation::Within => [self.at_least(axes[0], from), self.at_most(axes[1], to)],
            Relation::Contains => [self.at_most(axes[0], from), self.at_least(axes[1], to)],
            _ => [self.at_most(axes[0], to), self.at_least(axes[1], from)],
        }
    }
}

impl GeoWindowTest {
    pub fn new(frame: Frame, window: &Window) -> Self {
        Self {
            intervals: arc_intervals((window.low[0], window.high[0])),
            latitudes: (window.low[1], window.high[1]),
            relation: window.relation,
            high_corner: frame.high_corner(),
        }
    }

    #[inline(always)]
    fn holds<S: Simd>(&self, ends: Ends<'_, S>) -> u16 {
        let Self { intervals, latitudes, relation, high_corner } = *self;
        let [south, north] = ends.relate(relation, [1, high_corner + 1], latitudes);
        let first = ends.relate(relation, [0, high_corner], intervals[0]);
        let second = match intervals[0] == intervals[1] {
            true => first,
            false => ends.relate(relation, [0, high_corner], intervals[1]),
        };
        let plain = match relation {
            Relation::Contains => first[0] & first[1] & second[0] & second[1],
            _ => first[0] & first[1] | second[0] & second[1],
        };
        let crosses = if high_corner == 0 { 0 } else { ends.at_least(CROSSING_AXIS, 1.0) };
        if high_corner == 0 || (ends.favourable && crosses & ends.lanes.mask() == 0) {
            return south & north & plain;
        }
        // Such a box runs from its west to 180 degrees, and from -180 to its east.
        let parts = |[west, east]: [u16; 2], (from, to): (f64, f64)| {
            let (western, eastern) = match relation {
                Relation::Within => (to >= 180.0, from <= -180.0),
                Relation::Contains => (to <= 180.0, from >= -180.0),
                _ => (from <= 180.0, to >= -180.0),
            };
            [if western { west } else { 0 }, if eastern { east } else { 0 }]
        };
        let (first, second) = (parts(first, intervals[0]), parts(second, intervals[1]));
        let crossing = match relation {
            Relation::Within => (first[0] | second[0]) & (first[1] | second[1]),
            Relation::Contains => (first[0] | first[1]) & (second[0] | second[1]),
            _ => first[0] | first[1] | second[0] | second[1],
        };
        south & north & (ends.at_most(CROSSING_AXIS, 0.0) & plain | crosses & crossing)
    }
}

impl Test for GeoWindowTest {
    #[inline(always)]
    fn dispatch<K: Kernel>(&self, isa: Isa, kernel: K) -> K::Output {
        isa.run_plain(kernel)
    }

    #[inline(always)]
    fn bounds<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> Verdict {
        let touching = self.entries::<S, DIMS>(simd, lanes);
        Verdict { touching, inside: touching & self.holds(Ends { simd, lanes, favourable: false }) }
    }

    #[inline(always)]
    fn entries<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> u16 {
        self.holds(Ends { simd, lanes, favourable: true }) & lanes.mask()
    }
}
