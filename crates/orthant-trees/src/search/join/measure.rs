//! The kernels of a join.

use fearless_simd::Simd;

use crate::geometry::MAX_DIMS;
use crate::metric::{DistanceMeasure, Probe, Reach};
use crate::node::Lanes;
use crate::schema::{Frame, Rows};
use crate::search::Pair;
use crate::search::filter::at_most;
use crate::simd::{Bits, Kernel, dims_or};

/// A bit for each row that may be near enough to something within `probe`.
pub(super) struct Near<'a> {
    pub measure: &'a DistanceMeasure,
    pub probe: Probe<'a>,
    pub lanes: &'a Lanes<'a>,
    pub limit: f64,
}

impl Kernel for Near<'_> {
    type Output = u16;

    #[inline(always)]
    fn run<S: Simd, const DIMS: usize>(self, simd: S) -> u16 {
        // As bounds, because the probe is bounds even where the rows are entries.
        let keys = self.measure.keys::<S, DIMS>(
            simd,
            self.probe,
            self.lanes,
            Rows::Bounds,
            Reach::Nearest,
        );
        at_most(&keys, self.limit) & self.lanes.mask()
    }
}

/// Measures from each candidate in a left strip to a right strip, and records the pairs.
pub(super) struct MatchStrips<'a> {
    pub left: (Frame, &'a Lanes<'a>),
    pub candidates: u16,
    pub right: (&'a DistanceMeasure, &'a Lanes<'a>),
    /// Whether the two strips are one, and a row is to meet only the later ones.
    pub later_only: bool,
    pub limit: f64,
    /// Gets keys in place of distances.
    pub found: &'a mut Vec<Pair>,
}

impl Kernel for MatchStrips<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const DIMS: usize>(self, simd: S) {
        let Self {
            left: (frame, left),
            candidates,
            right: (measure, right),
            later_only,
            limit,
            found,
        } = self;
        let dims = dims_or::<DIMS>(frame.dims);
        let (mut low, mut high) = ([0.0; MAX_DIMS], [0.0; MAX_DIMS]);
        for lane in Bits(candidates) {
            for axis in 0..dims {
                (low[axis], high[axis]) =
                    (left.low(lane, axis), left.low(lane, frame.high_corner() + axis));
            }
            let probe = Probe {
                low: &low[..dims],
                high: if frame.boxes { &high[..dims] } else { &low[..dims] },
            };
            let keys = measure.keys::<S, DIMS>(simd, probe, right, Rows::Entries, Reach::Nearest);
            let wanted = if later_only { right.mask() & !1_u16 << lane } else { right.mask() };
            for other in Bits(at_most(&keys, limit) & wanted) {
                found.push(Pair {
                    left: left.id(lane),
                    right: right.id(other),
                    distance: keys[other / 4][other % 4],
                });
            }
        }
    }
}
