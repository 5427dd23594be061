//! Choosing the axis to split: the one on which the points vary most.

/// The axis with the greatest variance among `points`, after each axis is multiplied by two to the
/// power of its entry in `scales`. Of equals the first wins.
pub fn widest_axis<'a>(points: impl Iterator<Item = &'a [f64]> + Clone, scales: &[i16]) -> usize {
    let mut widest = (0, f64::NEG_INFINITY);
    for (axis, &scale) in scales.iter().enumerate() {
        let spread = log_deviation(points.clone().map(|point| point[axis])) + f64::from(scale);
        if spread > widest.1 {
            widest = (axis, spread);
        }
    }
    widest.0
}

/// The binary logarithm of the standard deviation. The values are first mapped to the unit
/// interval, so that no square overflows or vanishes and a large offset costs no precision.
fn log_deviation(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for value in values.clone() {
        low = if value < low { value } else { low };
        high = if value > high { value } else { high };
    }
    if low >= high {
        return f64::NEG_INFINITY;
    }
    let shrink: f64 = if (high - low).is_finite() { 1.0 } else { 0.5 };
    let (origin, range) = (low * shrink, high * shrink - low * shrink);
    let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for value in values {
        let unit = (value * shrink - origin) / range;
        (count, sum, squares) = (count + 1.0, sum + unit, squares + unit * unit);
    }
    let variance: f64 = squares / count - (sum / count).powi(2);
    variance.log2() / 2.0 + range.log2() - shrink.log2()
}

/// Up to `count` ascending, distinct places below `len`, spread over all of it. They are scattered
/// a little, so that periodic input cannot bias a sample.
pub(super) fn sample_places(len: u64, count: u64) -> impl Iterator<Item = u64> + Clone {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let count = count.min(len);
    let (stretch, spare) = (len / count.max(1), len % count.max(1));
    (0..count).map(move |index| {
        let fraction = (index + len).wrapping_mul(GOLDEN_RATIO);
        let offset = (u128::from(fraction) * u128::from(stretch)) >> 64;
        index * stretch + index.min(spare) + offset as u64
    })
}
