//! The height of a latitude in Web Mercator, from a table of Taylor series.
//!
//! The formula takes a sine and a logarithm, which would be nearly half of the time of a full tile. The series
//! agree with it to about 1e-15 of the world's height, which is far below a unit of the deepest zoom.

use std::f64::consts::TAU;
use std::sync::LazyLock;

/// Where Web Mercator's square ends.
pub const MAX_LATITUDE: f64 = 85.051_128_779_806_6;

const SERIES_A_DEGREE: f64 = 8.0;
const TERMS: usize = 8;

/// The series around each eighth of a degree, from the equator north.
static SERIES: LazyLock<Vec<[f64; TERMS]>> = LazyLock::new(|| {
    let last = (MAX_LATITUDE * SERIES_A_DEGREE).round() as usize;
    (0..=last).map(|step| series_around(step as f64 / SERIES_A_DEGREE)).collect()
});

/// How far `latitude` lies above the equator, where the world is 1 high. From the limit on, that is a half.
#[inline]
pub fn height(latitude: f64) -> f64 {
    let degrees = latitude.abs();
    if degrees >= MAX_LATITUDE || degrees.is_nan() {
        return 0.5_f64.copysign(latitude);
    }
    let step = (degrees * SERIES_A_DEGREE + 0.5) as u32;
    let offset = degrees - f64::from(step) / SERIES_A_DEGREE;
    // By Estrin's scheme, in which the products need not wait for one another.
    let series = &SERIES[step as usize];
    let pair = |power: usize| series[power] + series[power + 1] * offset;
    let square = offset * offset;
    let sum = pair(0) + (pair(2) * square + (pair(4) + pair(6) * square) * (square * square));
    sum.copysign(latitude)
}

/// The latitude of a height.
pub fn latitude(height: f64) -> f64 {
    (TAU * height).sinh().atan().to_degrees()
}

/// The coefficient of each power of the degrees from `latitude`.
fn series_around(latitude: f64) -> [f64; TERMS] {
    let tangent = latitude.to_radians().tan();
    let secant = tangent.hypot(1.0);
    let mut series = [tangent.asinh() / TAU; TERMS];
    // Each derivative of the height is the secant times a polynomial in the tangent. The first one's is 1.
    let mut polynomial = vec![1.0];
    let mut factor = 1.0 / TAU;
    for (power, term) in series.iter_mut().enumerate().skip(1) {
        factor *= 1.0_f64.to_radians() / power as f64;
        *term = factor * secant * polynomial.iter().rev().fold(0.0, |sum, it| sum * tangent + it);
        // The derivative of sec · tanⁿ is sec · (n tanⁿ⁻¹ + (n + 1) tanⁿ⁺¹).
        let mut next = vec![0.0; polynomial.len() + 1];
        for (n, coefficient) in polynomial.iter().enumerate() {
            next[n.saturating_sub(1)] += n as f64 * coefficient;
            next[n + 1] += (n + 1) as f64 * coefficient;
        }
        polynomial = next;
    }
    series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_the_formula() {
        for step in -850_500..=850_500 {
            let degrees = f64::from(step) / 10_000.0;
            let expected = degrees.to_radians().tan().asinh() / TAU;
            assert!((height(degrees) - expected).abs() < 2e-15, "{degrees}");
        }
        assert_eq!([0.0, 90.0, -MAX_LATITUDE].map(height), [0.0, 0.5, -0.5]);
        assert!((latitude(0.5) - MAX_LATITUDE).abs() < 1e-13);
    }
}
