//! Derives axis scales from the spread of the data.

/// The sample holds between this many rows and twice as many.
const SAMPLE_ROWS: usize = 2048;

/// Spreads within this many powers of two are taken to share a unit. Scaling those would stretch
/// the cells of a merely oblong data set, and slow its distance queries.
const SAME_UNIT_OCTAVES: i16 = 8;

/// An evenly spaced sample of points.
pub struct Extents {
    sample: Vec<Vec<f64>>,
    seen: u64,
    stride: u64,
}

impl Extents {
    pub fn new() -> Self {
        Self { sample: Vec::new(), seen: 0, stride: 1 }
    }

    pub fn add(&mut self, point: &[f64]) {
        if self.seen.is_multiple_of(self.stride) {
            self.sample.push(point.to_vec());
        }
        self.seen += 1;
        if self.sample.len() == 2 * SAMPLE_ROWS {
            self.sample = self.sample.drain(..).step_by(2).collect();
            self.stride *= 2;
        }
    }

    /// For each axis, the power of two that brings its spread to that of the narrowest; `None`
    /// unless the units clearly differ.
    pub fn scales(&self) -> Option<Vec<i16>> {
        let octaves: Vec<_> =
            (0..self.sample.first()?.len()).map(|axis| self.octave(axis)).collect();
        let (narrowest, widest) =
            (octaves.iter().flatten().min()?, octaves.iter().flatten().max()?);
        let scale = |octave: &Option<i16>| match octave {
            Some(octave) if octave - narrowest > SAME_UNIT_OCTAVES / 2 => narrowest - octave,
            _ => 0,
        };
        (widest - narrowest > SAME_UNIT_OCTAVES).then(|| octaves.iter().map(scale).collect())
    }

    /// The binary logarithm of the spread, outliers apart; `None` for a constant axis.
    fn octave(&self, axis: usize) -> Option<i16> {
        let mut values: Vec<f64> = self.sample.iter().map(|point| point[axis]).collect();
        values.sort_by(f64::total_cmp);
        let outliers = values.len() / 20;
        let half_spread = values[values.len() - 1 - outliers] / 2.0 - values[outliers] / 2.0;
        (half_spread > 0.0).then(|| half_spread.log2().round() as i16)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scales(point: impl Fn(f64) -> Vec<f64>) -> Option<Vec<i16>> {
        let mut extents = Extents::new();
        (0..50_000).for_each(|row| extents.add(&point(f64::from(row) / 50_000.0)));
        extents.scales()
    }

    #[test]
    fn time_is_scaled_down_to_degrees_even_when_the_rows_are_sorted_by_it() {
        let year = f64::from(1 << 25);
        assert_eq!(scales(|t| vec![256.0 * t, 128.0 * t, 1.7e9 + year * t]), Some(vec![0, 0, -18]));
    }

    #[test]
    fn outliers_and_constant_axes_are_no_reason_to_scale() {
        assert_eq!(scales(|t| vec![t, if t < 0.01 { 1e30 } else { 30.0 * t }, 5.0]), None);
    }
}
