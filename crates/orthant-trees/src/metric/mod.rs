//! Distances, from a probe to 16 rows at a time.
//!
//! Searches compare *keys*, which rise with distance and are cheaper to find: on the sphere a key is
//! the haversine, and in the plane it is the distance itself. The key of some bounds never exceeds
//! that of an entry within them, rounding included.

mod planar;
mod sphere;
mod sphere_boxes;

use std::fmt;

use fearless_simd::{Select, Simd, SimdBase, f64x4};

pub(crate) use self::planar::{LARGEST_SAFE, SMALLEST_SAFE};
pub(crate) use self::sphere::RADIUS_METRES;
use crate::error::InputError;
use crate::geometry::Bounds;
use crate::node::{Lanes, STRIP};
use crate::schema::{CROSSING_AXIS, Frame, Rows, Space};
use crate::simd::{Isa, Kernel, dims_or};

/// A way to measure distance in a planar space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// The straight line.
    #[default]
    Euclidean,
    /// The sum of the differences on each axis.
    Manhattan,
    /// The largest difference on any axis.
    Chebyshev,
}

impl fmt::Display for Metric {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Euclidean => "Euclidean",
            Self::Manhattan => "Manhattan",
            Self::Chebyshev => "Chebyshev",
        })
    }
}

pub(crate) fn check_distance(distance: f64) -> Result<(), InputError> {
    if distance >= 0.0 { Ok(()) } else { Err(InputError::Distance(distance)) }
}

/// The point or box from which distances are measured.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe<'a> {
    pub low: &'a [f64],
    pub high: &'a [f64],
}

impl<'a> Probe<'a> {
    #[inline(always)]
    pub fn point(point: &'a [f64]) -> Self {
        Self { low: point, high: point }
    }

    #[inline(always)]
    pub fn of(bounds: &'a Bounds) -> Self {
        Self { low: bounds.low(), high: bounds.high() }
    }

    /// Whether it was made by [`Self::point`], which the compiler can usually tell.
    #[inline(always)]
    fn is_point(&self) -> bool {
        std::ptr::eq(self.low, self.high)
    }
}

/// Which end of a row to measure to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    Nearest,
    Farthest,
}

/// Points or boxes by axis, four at a time.
trait Quads<S: Simd>: Copy {
    fn sides(self, simd: S, quad: usize, axis: usize) -> (f64x4<S>, f64x4<S>);
}

#[derive(Clone, Copy)]
struct InPage<'a> {
    lanes: &'a Lanes<'a>,
    high_corner: usize,
}

impl<S: Simd> Quads<S> for InPage<'_> {
    #[inline(always)]
    fn sides(self, simd: S, quad: usize, axis: usize) -> (f64x4<S>, f64x4<S>) {
        let Self { lanes, high_corner } = self;
        (lanes.low_quad(simd, quad, axis), lanes.high_quad(simd, quad, high_corner + axis))
    }
}

/// The bounds of geo boxes, which take in every longitude if one of them crosses the antimeridian.
#[derive(Clone, Copy)]
struct GeoBoxBounds<'a>(InPage<'a>);

impl<S: Simd> Quads<S> for GeoBoxBounds<'_> {
    #[inline(always)]
    fn sides(self, simd: S, quad: usize, axis: usize) -> (f64x4<S>, f64x4<S>) {
        let (low, high) = self.0.sides(simd, quad, axis);
        if axis > 0 {
            return (low, high);
        }
        let wraps = self.0.lanes.high_quad(simd, quad, CROSSING_AXIS).simd_gt(0.0);
        let edge = f64x4::splat(simd, 180.0);
        (wraps.select(-edge, low), wraps.select(edge, high))
    }
}

impl<S: Simd> Quads<S> for Probe<'_> {
    #[inline(always)]
    fn sides(self, simd: S, _quad: usize, axis: usize) -> (f64x4<S>, f64x4<S>) {
        (f64x4::splat(simd, self.low[axis]), f64x4::splat(simd, self.high[axis]))
    }
}

/// The difference on one axis between the nearest or the farthest points of two intervals.
#[inline(always)]
fn gap<S: Simd>(
    simd: S,
    a: (f64x4<S>, f64x4<S>),
    b: (f64x4<S>, f64x4<S>),
    reach: Reach,
) -> f64x4<S> {
    match reach {
        Reach::Nearest => (a.0 - b.1).max(b.0 - a.1).max(f64x4::splat(simd, 0.0)),
        Reach::Farthest => (a.1 - b.0).max(b.1 - a.0),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Method {
    Planar(Metric),
    Sphere,
    /// The distance to a box on the sphere has no cheap exact formula, so entries go one by one.
    SphereBoxes,
}

/// Measures distances to the entries of one index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DistanceMeasure {
    frame: Frame,
    method: Method,
}

impl DistanceMeasure {
    #[inline]
    pub fn new(frame: Frame, metric: Option<Metric>) -> Result<Self, InputError> {
        let method = match (frame.space, metric) {
            (Space::Planar, metric) => Method::Planar(metric.unwrap_or_default()),
            (Space::Geo, Some(metric)) => return Err(InputError::Metric(metric)),
            (Space::Geo, None) if frame.boxes => Method::SphereBoxes,
            (Space::Geo, None) => Method::Sphere,
        };
        Ok(Self { frame, method })
    }

    /// The same measure, for probes that are entries of `frame`.
    pub fn probed_by(self, frame: Frame) -> Self {
        if frame.has_geo_boxes() { Self { method: Method::SphereBoxes, ..self } } else { self }
    }

    #[inline(always)]
    pub fn frame(&self) -> Frame {
        self.frame
    }

    #[inline(always)]
    pub fn is_euclidean(&self) -> bool {
        self.method == Method::Planar(Metric::Euclidean)
    }

    /// The key of each row. Lanes not in use get garbage.
    #[inline(always)]
    pub fn keys<S: Simd, const DIMS: usize>(
        &self,
        simd: S,
        probe: Probe<'_>,
        lanes: &Lanes<'_>,
        rows: Rows,
        reach: Reach,
    ) -> [f64x4<S>; 4] {
        let (dims, high_corner) = (dims_or::<DIMS>(self.frame.dims), self.frame.high_corner());
        let (to, used) = (InPage { lanes, high_corner }, lanes.mask());
        let mut keys = [f64x4::splat(simd, f64::INFINITY); 4];
        let quads = keys.iter_mut().enumerate().take(lanes.len().div_ceil(4));
        match self.method {
            Method::Planar(Metric::Euclidean)
                if rows == Rows::Entries && high_corner == 0 && probe.is_point() =>
            {
                return planar::euclidean(
                    simd,
                    dims,
                    planar::Points(&probe.low[..dims], lanes),
                    false,
                    used,
                );
            }
            Method::Planar(metric) => {
                let probe = Probe { low: &probe.low[..dims], high: &probe.high[..dims] };
                return planar::distances(
                    simd,
                    metric,
                    planar::Boxes(probe, to, reach),
                    rows,
                    used,
                );
            }
            Method::Sphere => {
                let cosine = sphere::cosine_bound(simd, probe.sides(simd, 0, 1), reach);
                for (quad, keys) in quads {
                    *keys = sphere::keys(simd, (probe, cosine), (to, quad), rows, reach);
                }
            }
            Method::SphereBoxes if rows == Rows::Bounds && probe.is_point() && high_corner > 0 => {
                let cosine = sphere::cosine_bound(simd, probe.sides(simd, 0, 1), reach);
                for (quad, keys) in quads {
                    *keys =
                        sphere::keys(simd, (probe, cosine), (GeoBoxBounds(to), quad), rows, reach);
                }
            }
            Method::SphereBoxes if reach == Reach::Farthest => {}
            Method::SphereBoxes => {
                let found = self.box_keys(probe, lanes, rows);
                for (quad, keys) in quads {
                    *keys = f64x4::from_slice(simd, &found[4 * quad..][..4]);
                }
            }
        }
        keys
    }

    #[inline(never)]
    fn box_keys(&self, probe: Probe<'_>, lanes: &Lanes<'_>, rows: Rows) -> [f64; STRIP] {
        let mut keys = [f64::INFINITY; STRIP];
        for (lane, key) in keys.iter_mut().enumerate().take(lanes.len()) {
            let extent = self.frame.extent(lanes, lane, rows);
            *key = sphere_boxes::haversine(probe, Probe::of(&extent))
                * sphere::margin(rows, Reach::Nearest);
        }
        keys
    }

    /// The key from `probe` to one entry or to some bounds. An entry's has the bits that [`Self::keys`] gives.
    pub fn key(&self, probe: Probe<'_>, to: Probe<'_>, rows: Rows, reach: Reach) -> f64 {
        struct One<'a>(&'a DistanceMeasure, Probe<'a>, Probe<'a>, Rows, Reach);
        impl Kernel for One<'_> {
            type Output = f64;

            #[inline(always)]
            fn run<S: Simd, const DIMS: usize>(self, simd: S) -> f64 {
                let Self(measure, probe, to, rows, reach) = self;
                match measure.method {
                    Method::Planar(metric) => planar::distances::<S, 1>(
                        simd,
                        metric,
                        planar::Boxes(probe, to, reach),
                        rows,
                        1,
                    )[0][0],
                    Method::Sphere => {
                        let cosine = sphere::cosine_bound(simd, probe.sides(simd, 0, 1), reach);
                        sphere::keys(simd, (probe, cosine), (to, 0), rows, reach)[0]
                    }
                    Method::SphereBoxes if reach == Reach::Farthest => f64::INFINITY,
                    Method::SphereBoxes => {
                        sphere_boxes::haversine(probe, to) * sphere::margin(rows, reach)
                    }
                }
            }
        }
        Isa::detect().run_plain(One(self, probe, to, rows, reach))
    }

    /// The distance that a key stands for.
    #[inline(always)]
    pub fn distance(&self, key: f64) -> f64 {
        if let Method::Planar(_) = self.method { key } else { sphere::metres(key) }
    }

    /// The largest key whose distance is at most `radius`.
    #[inline]
    pub fn limit(&self, radius: f64) -> f64 {
        if let Method::Planar(_) = self.method { radius } else { sphere::haversine_within(radius) }
    }

    /// A key at or above every key that stands for the same distance as `key`.
    #[inline(always)]
    pub fn last_tie(&self, key: f64) -> f64 {
        if let Method::Planar(_) = self.method { key } else { key * sphere::TIE_MARGIN }
    }
}
