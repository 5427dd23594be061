//! Neighbours by a scan of an array, which an index has to beat.

/// The square of the distance, in four partial sums, which the compiler keeps in vectors.
#[inline(always)]
pub fn squared_distance<const D: usize>(a: &[f64; D], b: &[f64; D]) -> f64 {
    let mut sums = [0.0; 4];
    (0..D).for_each(|axis| sums[axis % 4] += (a[axis] - b[axis]).powi(2));
    sums[..D.min(4)].iter().sum()
}

/// The `count` least squared distances from `centre`, ascending.
pub fn scan_nearest<const D: usize>(
    points: &[[f64; D]],
    centre: &[f64; D],
    count: usize,
) -> Vec<f64> {
    let (mut least, mut worst) = (vec![f64::INFINITY; count], f64::INFINITY);
    for squared in points.iter().map(|point| squared_distance(point, centre)) {
        if squared < worst {
            least.pop();
            least.insert(least.partition_point(|&other| other <= squared), squared);
            worst = least[count - 1];
        }
    }
    least
}
