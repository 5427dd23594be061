//! Great-circle distances by the haversine formula: h = sin²(Δφ/2) + cos φ₁ cos φ₂ sin²(Δλ/2).
//!
//! For bounds, each of the three factors is taken at its own extreme, which can only widen the
//! answer. For points the same code gives the distance itself.

use std::f64::consts::PI;

use fearless_simd::{Simd, SimdBase, f64x4};

use super::{Probe, Quads, Reach, gap};
use crate::schema::Rows;

/// The Earth's mean radius.
pub(crate) const RADIUS_METRES: f64 = 6_371_008.8;
/// Haversines closer than this ratio may round to the same number of metres.
pub(super) const TIE_MARGIN: f64 = 1.0 + 1e-14;

/// What to multiply a key by so that no rounding lets bounds exclude an entry within them.
#[inline(always)]
pub(super) fn margin(rows: Rows, reach: Reach) -> f64 {
    match (rows, reach) {
        (Rows::Entries, _) => 1.0,
        (Rows::Bounds, Reach::Nearest) => 1.0 - 1e-9,
        (Rows::Bounds, Reach::Farthest) => 1.0 + 1e-9,
    }
}

/// The keys from `probe`, whose [`cosine_bound`] is `cosine`, to four rows.
#[inline(always)]
pub(super) fn keys<S: Simd>(
    simd: S,
    probe: (Probe<'_>, f64x4<S>),
    to: (impl Quads<S>, usize),
    rows: Rows,
    reach: Reach,
) -> f64x4<S> {
    let haversines = match (rows, reach) {
        (Rows::Bounds, Reach::Nearest) => haversines::<S, true>(simd, probe, to, reach),
        _ => haversines::<S, false>(simd, probe, to, reach),
    };
    haversines * margin(rows, reach)
}

/// Exact, or a little too small if they may be `ROUGH`.
#[inline(always)]
fn haversines<S: Simd, const ROUGH: bool>(
    simd: S,
    (probe, cosine): (Probe<'_>, f64x4<S>),
    (rows, quad): (impl Quads<S>, usize),
    reach: Reach,
) -> f64x4<S> {
    let (from, to) = (probe.sides(simd, 0, 0), rows.sides(simd, quad, 0));
    let (nearest, farthest) =
        (gap(simd, from, to, Reach::Nearest), gap(simd, from, to, Reach::Farthest));
    let around = f64x4::splat(simd, 360.0);
    let longitude = match reach {
        Reach::Nearest => nearest.min(around - farthest),
        Reach::Farthest => farthest.min(around - nearest).min(180.0),
    };
    let latitudes = rows.sides(simd, quad, 1);
    let north =
        sine::<S, ROUGH>(gap(simd, probe.sides(simd, 0, 1), latitudes, reach) * (PI / 360.0));
    let east = sine::<S, ROUGH>(longitude * (PI / 360.0));
    let cosines = cosine * sine::<S, ROUGH>(colatitude(simd, latitudes, reach));
    north * north + cosines * (east * east)
}

/// The smallest cosine of the latitudes in an interval, or for [`Reach::Farthest`] the largest.
#[inline(always)]
pub(super) fn cosine_bound<S: Simd>(
    simd: S,
    latitudes: (f64x4<S>, f64x4<S>),
    reach: Reach,
) -> f64x4<S> {
    sine::<S, false>(colatitude(simd, latitudes, reach))
}

/// The angle whose sine is that cosine, and so is exactly zero at a pole.
#[inline(always)]
fn colatitude<S: Simd>(simd: S, (south, north): (f64x4<S>, f64x4<S>), reach: Reach) -> f64x4<S> {
    let latitude = match reach {
        Reach::Nearest => south.abs().max(north.abs()),
        Reach::Farthest => south.max(-north).max(0.0),
    };
    (f64x4::splat(simd, 90.0) - latitude) * (PI / 180.0)
}

/// The sine of angles from 0 to π/2, by its Taylor series to the 21st power, which is exact to
/// rounding there. A `ROUGH` one stops at the 7th, a negative term, and is at most 0.02% too small.
#[inline(always)]
fn sine<S: Simd, const ROUGH: bool>(angle: f64x4<S>) -> f64x4<S> {
    const TERMS: [f64; 10] = {
        let (mut terms, mut term, mut index) = ([0.0; 10], 1.0, 0);
        while index < terms.len() {
            term /= -(((2 * index + 2) * (2 * index + 3)) as f64);
            terms[index] = term;
            index += 1;
        }
        terms
    };
    let square = angle * angle;
    let fourth = square * square;
    if ROUGH {
        return angle + angle * square * (square * TERMS[1] + TERMS[0] + fourth * TERMS[2]);
    }
    // Even and odd terms apart, so that the two chains of multiplications overlap.
    let (mut even, mut odd) = (fourth * TERMS[8] + TERMS[6], fourth * TERMS[9] + TERMS[7]);
    for index in [4, 2, 0] {
        (even, odd) = (even * fourth + TERMS[index], odd * fourth + TERMS[index + 1]);
    }
    angle + angle * square * (even + odd * square)
}

#[inline]
pub(super) fn metres(haversine: f64) -> f64 {
    2.0 * RADIUS_METRES * haversine.min(1.0).sqrt().asin()
}

/// The largest haversine of at most `radius` metres.
pub(super) fn haversine_within(radius: f64) -> f64 {
    if radius >= metres(1.0) {
        return f64::INFINITY;
    }
    // The inverse formula lands within a few ulps, and steps make it agree with `metres` exactly.
    let mut haversine = (radius / (2.0 * RADIUS_METRES)).sin().powi(2);
    for _ in 0..64 {
        if metres(haversine) > radius {
            haversine = haversine.next_down();
        } else if metres(haversine.next_up()) <= radius {
            haversine = haversine.next_up();
        } else {
            break;
        }
    }
    haversine
}
