//! Checks every contender's answers against rstar's, so that all are known to agree.

use orthant_benches::{Point, Result, Square};

use crate::contenders::rstar::Rstar;
use crate::contenders::{InMemory, Tally};

pub struct Referee<'a> {
    points: &'a [Point],
    index: Rstar<6>,
}

/// For each window, the right answer and the most hits that rounding to f32 could give.
pub struct ExpectedWindows(Vec<(Tally, u64)>);

impl<'a> Referee<'a> {
    pub fn new(points: &'a [Point]) -> Self {
        Self { points, index: Rstar::from_points(points) }
    }

    pub fn expect_windows(&self, squares: &[Square], counts_only: bool) -> ExpectedWindows {
        let expect = |square: &Square| {
            let exact = self.index.sum(square);
            let magnitude = square.centre[0].abs().max(square.centre[1].abs()) + square.half_side;
            let half_side = square.half_side + 4.0 * f64::from(f32::EPSILON) * magnitude;
            let widened = self.index.count(&Square { half_side, ..*square });
            (if counts_only { Tally::of_count(exact.count) } else { exact }, widened)
        };
        ExpectedWindows(squares.iter().map(expect).collect())
    }

    /// As [`Self::expect_windows`], with each hit's id given to `add`.
    pub fn expect_records(
        &self,
        squares: &[Square],
        add: impl Fn(Tally, u64) -> Tally,
    ) -> ExpectedWindows {
        let mut expected = self.expect_windows(squares, false);
        for ((exact, _), square) in expected.0.iter_mut().zip(squares) {
            *exact = self.index.ids(square).fold(Tally::default(), &add);
        }
        expected
    }

    /// A distance within which the median point has about three others, and the pairs that gives.
    pub fn expect_join(&self) -> (f64, Tally) {
        let reach = |centre: &Point| {
            let mut ids = Vec::new();
            self.index.neighbors(*centre, 4, &mut ids);
            ids.iter().filter_map(|&id| self.distance(centre, id)).fold(0.0, f64::max)
        };
        let mut reaches: Vec<f64> = self.points.iter().take(1000).map(reach).collect();
        reaches.sort_by(f64::total_cmp);
        // The margin keeps that point's neighbour off the boundary.
        let distance = reaches[reaches.len() / 2] * 1.001;
        (distance, self.index.pairs(distance))
    }

    fn distance(&self, centre: &Point, id: u64) -> Option<f64> {
        self.points.get(id as usize).map(|[x, y]| (x - centre[0]).hypot(y - centre[1]))
    }

    /// Compares distances, since contenders break ties between equal points differently.
    pub fn verify_neighbors(&self, centres: &[Point], k: usize, ids: &[u64]) -> Result<()> {
        let per_query = k.min(self.points.len());
        if ids.len() != centres.len() * per_query {
            return Err(format!("{} queries found {} neighbours", centres.len(), ids.len()).into());
        }
        for (centre, found) in centres.iter().zip(ids.chunks(per_query)) {
            let distance = |id: &u64| self.distance(centre, *id);
            let mut expected = Vec::new();
            self.index.neighbors(*centre, k, &mut expected);
            if !found.iter().map(distance).eq(expected.iter().map(distance)) {
                return Err(format!("near {centre:?} it found {found:?}, not {expected:?}").into());
            }
        }
        Ok(())
    }
}

impl ExpectedWindows {
    pub fn verify(&self, answers: &[Tally], rounds_to_f32: bool) -> Result<()> {
        if answers.len() != self.0.len() {
            return Err(format!("it answered {} of {} windows", answers.len(), self.0.len()).into());
        }
        for (number, (found, (exact, widened))) in answers.iter().zip(&self.0).enumerate() {
            let excused = rounds_to_f32 && (exact.count + 1..=*widened).contains(&found.count);
            if found != exact && !excused {
                return Err(format!("window {number} gave {found:?}, not {exact:?}").into());
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrong_answers_are_caught() {
        let points = [[0.0, 0.0], [1.0, 0.0], [2.000_000_01, 0.0], [9.0, 9.0]];
        let referee = Referee::new(&points);
        let square = Square { centre: [0.0, 0.0], half_side: 2.0 };
        let expected = referee.expect_windows(&[square], false);
        let passes = |count, id_sum, f32| expected.verify(&[Tally { count, id_sum }], f32).is_ok();
        assert!(passes(2, 1, false) && passes(3, 3, true));
        assert!(!passes(3, 3, false) && !passes(2, 2, true));
        assert!(!passes(1, 0, true) && !passes(4, 6, true));

        let passes = |ids| referee.verify_neighbors(&[square.centre], 10, ids).is_ok();
        assert!(passes(&[0, 1, 2, 3]));
        assert!(!passes(&[0, 2, 1, 3]) && !passes(&[0, 1, 2]) && !passes(&[0, 1, 2, 4]));
    }
}
