//! Choosing the axis to split: the one on which the points vary most.

/// With fewer axes than this, cuts on all of them cannot pile up into many faces.
const MANY_AXES: usize = 6;
/// Two axes move in step if their correlation is at least this.
const IN_STEP: f64 = 0.8;

/// The axis with the greatest variance among `points`, after each axis is multiplied by two to the
/// power of its entry in `scales`. Of equals the first wins.
///
/// Among many axes, the first that moves in step with that one stands in for it. It divides the
/// points alike, and neighbouring cuts then fall on one axis rather than on whichever chance favours.
pub fn widest_axis<'a>(points: impl Iterator<Item = &'a [f64]> + Clone, scales: &[i16]) -> usize {
    let column = |axis: usize| points.clone().map(move |point| point[axis]);
    let mut widest = (0, f64::NEG_INFINITY);
    for (axis, &scale) in scales.iter().enumerate() {
        let spread = log_deviation(column(axis)) + f64::from(scale);
        if spread > widest.1 {
            widest = (axis, spread);
        }
    }
    let earlier = if scales.len() < MANY_AXES { 0 } else { widest.0 };
    let in_step = |&axis: &usize| correlation(column(axis), column(widest.0)).abs() >= IN_STEP;
    (0..earlier).find(in_step).unwrap_or(widest.0)
}

/// Pearson's coefficient, which is NaN if either list is constant.
fn correlation(a: impl Iterator<Item = f64> + Clone, b: impl Iterator<Item = f64> + Clone) -> f64 {
    let (Some((a, _)), Some((b, _))) = (to_unit(a), to_unit(b)) else { return f64::NAN };
    let mut sums = [0.0; 6];
    for (a, b) in a.zip(b) {
        sums.iter_mut().zip([1.0, a, b, a * a, b * b, a * b]).for_each(|(sum, term)| *sum += term);
    }
    let [count, a, b, aa, bb, ab] = sums;
    (count * ab - a * b) / ((count * aa - a * a) * (count * bb - b * b)).sqrt()
}

/// The binary logarithm of the standard deviation.
fn log_deviation(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let Some((units, log_range)) = to_unit(values) else { return f64::NEG_INFINITY };
    let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for unit in units {
        (count, sum, squares) = (count + 1.0, sum + unit, squares + unit * unit);
    }
    let variance: f64 = squares / count - (sum / count).powi(2);
    variance.log2() / 2.0 + log_range
}

/// The values mapped to the unit interval, so that no square overflows or vanishes and a large offset
/// costs no precision, and the binary logarithm of their range. `None` if they are all equal.
#[inline]
fn to_unit(values: impl Iterator<Item = f64> + Clone) -> Option<(impl Iterator<Item = f64>, f64)> {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for value in values.clone() {
        low = if value < low { value } else { low };
        high = if value > high { value } else { high };
    }
    let shrink: f64 = if (high - low).is_finite() { 1.0 } else { 0.5 };
    let (origin, range) = (low * shrink, high * shrink - low * shrink);
    let units = values.map(move |value| (value * shrink - origin) / range);
    (low < high).then(|| (units, range.log2() - shrink.log2()))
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
