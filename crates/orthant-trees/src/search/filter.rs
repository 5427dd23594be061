//! A region, made ready to test 16 rows at a time.

use fearless_simd::{Simd, SimdBase, SimdMask, f64x4};

use super::geo_window::GeoWindowTest;
use super::mask::{Mask, MaskedTest};
use super::touch::TouchTest;
use crate::error::InputError;
use crate::geometry::{Bounds, Point};
use crate::metric::{DistanceMeasure, Probe, Reach};
use crate::node::Lanes;
use crate::region::{Builtin, Overlap, Region, Relation, Window};
use crate::schema::{Frame, Rows, Space};
use crate::simd::{Isa, Kernel, dims_or};

/// How up to 16 bounds lie to a region, a bit for each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    /// Those that may hold a hit.
    pub touching: u16,
    /// Those that hold nothing else.
    pub inside: u16,
}

impl Verdict {
    /// How the same bounds lie to what two regions share.
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self { touching: self.touching & other.touching, inside: self.inside & other.inside }
    }
}

pub(super) trait Test {
    /// Runs a kernel that applies this test, specialised if that helps it.
    fn dispatch<K: Kernel>(&self, isa: Isa, kernel: K) -> K::Output;

    /// The coordinates of a stored entry, in the kernel for `DIMS`.
    #[inline(always)]
    fn stored_dims<const DIMS: usize>(lanes: &Lanes<'_>) -> usize {
        dims_or::<DIMS>(lanes.dims())
    }

    fn bounds<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> Verdict;

    /// A bit for each entry that is a hit.
    fn entries<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> u16;
}

/// All that a search tests.
pub(super) enum Filter<'a> {
    Place(PlaceFilter<'a>),
    Masked(MaskedTest<'a>),
}

pub(super) enum PlaceFilter<'a> {
    Window(WindowTest),
    Touch(TouchTest),
    GeoWindow(GeoWindowTest),
    Ball(BallTest),
    Other(RegionTest<'a>),
}

/// Evaluates `$body` with `$test` bound to the [`Test`] in a [`PlaceFilter`], whichever its type.
macro_rules! with_place_test {
    ($filter:expr, $test:ident => $body:expr) => {
        match $filter {
            PlaceFilter::Window($test) => $body,
            PlaceFilter::Touch($test) => $body,
            PlaceFilter::GeoWindow($test) => $body,
            PlaceFilter::Ball($test) => $body,
            PlaceFilter::Other($test) => $body,
        }
    };
}
pub(super) use with_place_test;

/// The same for a [`Filter`].
macro_rules! with_test {
    ($filter:expr, $test:ident => $body:expr) => {
        match $filter {
            Filter::Place(place) => with_place_test!(place, $test => $body),
            Filter::Masked($test) => $body,
        }
    };
}
pub(super) use with_test;

impl<'a> PlaceFilter<'a> {
    #[inline]
    pub fn new(frame: Frame, region: impl Region + 'a) -> Result<Self, InputError> {
        region.validate(frame.space, frame.dims)?;
        Ok(match region.builtin() {
            Some(Builtin::Window(window)) if TouchTest::serves(frame, window) => {
                Self::Touch(TouchTest::new(window))
            }
            Some(Builtin::Window(window)) if WindowTest::serves(frame, window) => {
                Self::Window(WindowTest::new(frame, window))
            }
            Some(Builtin::Window(window)) => Self::GeoWindow(GeoWindowTest::new(frame, window)),
            Some(Builtin::Ball(ball)) => {
                let measure = DistanceMeasure::new(frame, ball.metric)?;
                Self::Ball(BallTest {
                    measure,
                    center: (&ball.center).into(),
                    limit: measure.limit(ball.radius),
                })
            }
            _ => Self::Other(RegionTest { frame, region: Box::new(region) }),
        })
    }

    /// As [`Filter::verdict`].
    #[inline(never)]
    pub fn verdict(&self, isa: Isa, lanes: &Lanes<'_>, rows: Rows) -> Verdict {
        with_place_test!(self, test => isa.run_plain(Judge { test, lanes, rows }))
    }
}

impl<'a> Filter<'a> {
    #[inline]
    pub fn new(
        frame: Frame,
        region: impl Region + 'a,
        mask: Option<Mask>,
    ) -> Result<Self, InputError> {
        let place = PlaceFilter::new(frame, region)?;
        Ok(match mask {
            Some(mask) => Self::Masked(MaskedTest { mask, place: Some(place) }),
            None => Self::Place(place),
        })
    }

    /// One that asks nothing of the place.
    #[inline]
    pub fn of_mask(mask: Mask) -> Self {
        Self::Masked(MaskedTest { mask, place: None })
    }

    /// The one stored point that every hit has, if there is such a point.
    #[inline]
    pub fn stored_point(&self) -> Option<&[f64]> {
        let Self::Place(PlaceFilter::Window(WindowTest { stored })) = self else { return None };
        let is_point =
            stored.low() == stored.high() && stored.low().iter().all(|at| at.is_finite());
        is_point.then(|| stored.low())
    }

    /// A bit for each row that is a hit, or that may hold one.
    #[inline]
    pub fn admits(&self, isa: Isa, lanes: &Lanes<'_>, rows: Rows) -> u16 {
        self.verdict(isa, lanes, rows).touching
    }

    /// How the rows lie to it. An entry that touches it is inside.
    #[inline]
    pub fn verdict(&self, isa: Isa, lanes: &Lanes<'_>, rows: Rows) -> Verdict {
        match self {
            Self::Place(place) => place.verdict(isa, lanes, rows),
            Self::Masked(masked) => masked.verdict(isa, lanes, rows),
        }
    }
}

/// Applies a test to some rows, outside the kernel of any search.
pub(super) struct Judge<'a, T> {
    pub test: &'a T,
    pub lanes: &'a Lanes<'a>,
    pub rows: Rows,
}

impl<T: Test> Kernel for Judge<'_, T> {
    type Output = Verdict;

    #[inline(always)]
    fn run<S: Simd, const DIMS: usize>(self, simd: S) -> Verdict {
        match self.rows {
            Rows::Entries => {
                let hits = self.test.entries::<S, DIMS>(simd, self.lanes);
                Verdict { touching: hits, inside: hits }
            }
            Rows::Bounds => self.test.bounds::<S, DIMS>(simd, self.lanes),
        }
    }
}

/// A window on stored coordinates. That which boxes lie within is one, in twice the dimensions.
pub(super) struct WindowTest {
    stored: Bounds,
}

impl WindowTest {
    /// Anything that may cross the antimeridian is for [`GeoWindowTest`].
    #[inline]
    fn serves(frame: Frame, window: &Window) -> bool {
        frame.space == Space::Planar || !(frame.boxes || window.low[0] > window.high[0])
    }

    #[inline]
    fn new(frame: Frame, window: &Window) -> Self {
        let stored = Bounds::from_fn(frame.stored_dims(), |stored_axis| {
            let axis =
                if stored_axis >= frame.dims { stored_axis - frame.dims } else { stored_axis };
            // Adding zero turns -0.0 into 0.0, as it is stored.
            let (low, high) = (window.low[axis] + 0.0, window.high[axis] + 0.0);
            if window.relation == Relation::Contains { (high, low) } else { (low, high) }
        });
        Self { stored }
    }
}

impl Test for WindowTest {
    #[inline(always)]
    fn dispatch<K: Kernel>(&self, isa: Isa, kernel: K) -> K::Output {
        isa.run(self.stored.dims(), kernel)
    }

    #[inline(always)]
    fn bounds<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> Verdict {
        let dims = dims_or::<DIMS>(self.stored.dims());
        let corners = &self.stored.corners()[..2 * dims];
        let (mut touching, mut inside) = (0, 0);
        for quad in 0..4 {
            let (mut touches, mut within) =
                (SimdMask::splat(simd, true), SimdMask::splat(simd, true));
            for axis in 0..dims {
                let (from, to) = (corners[axis], corners[dims + axis]);
                let (low, high) =
                    (lanes.low_quad(simd, quad, axis), lanes.high_quad(simd, quad, axis));
                touches = low.simd_le(to) & high.simd_ge(from) & touches;
                within = low.simd_ge(from) & high.simd_le(to) & within;
            }
            touching |= (touches.to_bitmask() as u16) << (4 * quad);
            inside |= (within.to_bitmask() as u16) << (4 * quad);
        }
        Verdict { touching: touching & lanes.mask(), inside }
    }

    #[inline(always)]
    fn entries<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> u16 {
        let dims = dims_or::<DIMS>(self.stored.dims());
        let corners = &self.stored.corners()[..2 * dims];
        let mut hits = 0;
        for quad in 0..4 {
            let mut within = SimdMask::splat(simd, true);
            for axis in 0..dims {
                let at = lanes.low_quad(simd, quad, axis);
                within = at.simd_ge(corners[axis]) & at.simd_le(corners[dims + axis]) & within;
            }
            hits |= (within.to_bitmask() as u16) << (4 * quad);
        }
        hits & lanes.mask()
    }
}

pub(super) struct BallTest {
    measure: DistanceMeasure,
    center: Point,
    /// The key of the radius.
    limit: f64,
}

impl BallTest {
    #[inline(always)]
    fn reaches<S: Simd, const DIMS: usize>(
        &self,
        simd: S,
        lanes: &Lanes<'_>,
        rows: Rows,
        reach: Reach,
    ) -> u16 {
        let keys =
            self.measure.keys::<S, DIMS>(simd, Probe::point(&self.center), lanes, rows, reach);
        at_most(&keys, self.limit) & lanes.mask()
    }
}

/// A bit for each of 16 keys that is at most `limit`.
#[inline(always)]
pub(super) fn at_most<S: Simd>(keys: &[f64x4<S>; 4], limit: f64) -> u16 {
    let mut mask = 0;
    for (quad, keys) in keys.iter().enumerate() {
        mask |= (keys.simd_le(limit).to_bitmask() as u16) << (4 * quad);
    }
    mask
}

impl Test for BallTest {
    #[inline(always)]
    fn dispatch<K: Kernel>(&self, isa: Isa, kernel: K) -> K::Output {
        isa.run(self.measure.frame().dims, kernel)
    }

    #[inline(always)]
    fn bounds<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> Verdict {
        let touching = self.reaches::<S, DIMS>(simd, lanes, Rows::Bounds, Reach::Nearest);
        if touching == 0 {
            return Verdict::default();
        }
        Verdict {
            touching,
            inside: self.reaches::<S, DIMS>(simd, lanes, Rows::Bounds, Reach::Farthest),
        }
    }

    #[inline(always)]
    fn entries<S: Simd, const DIMS: usize>(&self, simd: S, lanes: &Lanes<'_>) -> u16 {
        self.reaches::<S, DIMS>(simd, lanes, Rows::Entries, Reach::Nearest)
    }
}

/// Any region, asked about one row at a time.
pub(super) struct RegionTest<'a> {
    frame: Frame,
    region: Box<dyn Region + 'a>,
}

impl Test for RegionTest<'_> {
    fn dispatch<K: Kernel>(&self, isa: Isa, kernel: K) -> K::Output {
        isa.run_plain(kernel)
    }

    fn bounds<S: Simd, const DIMS: usize>(&self, _: S, lanes: &Lanes<'_>) -> Verdict {
        let mut verdict = Verdict::default();
        for lane in 0..lanes.len() {
            let extent = self.frame.extent(lanes, lane, Rows::Bounds);
            // A region is never shown the inside-out bounds of an empty subtree.
            if extent.low().iter().zip(extent.high()).all(|(low, high)| low <= high) {
                let overlap = self.region.overlap(self.frame.space, extent.low(), extent.high());
                verdict.touching |= u16::from(overlap != Overlap::Outside) << lane;
                verdict.inside |= u16::from(overlap == Overlap::Inside) << lane;
            }
        }
        verdict
    }

    fn entries<S: Simd, const DIMS: usize>(&self, _: S, lanes: &Lanes<'_>) -> u16 {
        let Frame { space, boxes, .. } = self.frame;
        (0..lanes.len()).fold(0, |hits, lane| {
            let extent = self.frame.extent(lanes, lane, Rows::Entries);
            let hit = match boxes {
                true => self.region.matches_box(space, extent.low(), extent.high()),
                false => self.region.contains(space, extent.low()),
            };
            hits | u16::from(hit) << lane
        })
    }
}
