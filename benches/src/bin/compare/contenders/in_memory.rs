//! What the in-memory peers have in common.

use std::time::Duration;

use orthant_benches::{Point, Result, Square, timed};

use super::{Contender, Tally, loaded, unsupported};
use crate::workload::Workload;

/// An index that lives in memory, asked one query at a time.
pub trait InMemory: Sized {
    /// The builds and queries that it has no calls for.
    const LACKS: &[Workload] = &[];

    fn load(points: &[Point]) -> Result<Self>;

    /// Builds point by point, and returns the time that took.
    fn insert(_points: &[Point]) -> Result<Duration> {
        unsupported()
    }

    fn sum(&self, square: &Square) -> Tally;

    fn count(&self, square: &Square) -> u64 {
        self.sum(square).count
    }

    /// Appends the ids of the nearest points.
    fn neighbors(&self, _centre: Point, _k: usize, _ids: &mut Vec<u64>) {}

    /// Whether it has a call of its own for many queries.
    const HAS_BATCHES: bool = false;

    fn neighbors_at_once(&self, _centres: &[Point], _k: usize) -> Result<Vec<u64>> {
        unsupported()
    }
}

pub struct Resident<I>(pub Option<I>);

impl<I: InMemory> Contender for Resident<I> {
    fn enters(&self, workload: Workload) -> bool {
        use Workload::{Bytes, Cold, Commit1, Commit1Threads, Commit1000, Join};
        !matches!(workload, Bytes | Cold | Join | Commit1 | Commit1Threads | Commit1000)
            && (I::HAS_BATCHES || workload != Workload::Knn10Batch)
            && !I::LACKS.contains(&workload)
    }

    fn is_loaded(&self) -> bool {
        self.0.is_some()
    }

    fn load(&mut self, points: &[Point]) -> Result<Duration> {
        self.0 = None;
        let (index, elapsed) = timed(|| I::load(points))?;
        self.0 = Some(index);
        Ok(elapsed)
    }

    fn insert(&mut self, points: &[Point]) -> Result<Duration> {
        I::insert(points)
    }

    fn sums(&self, squares: &[Square]) -> Result<Vec<Tally>> {
        let index = loaded(self.0.as_ref())?;
        Ok(squares.iter().map(|square| index.sum(square)).collect())
    }

    fn counts(&self, squares: &[Square]) -> Result<Vec<Tally>> {
        let index = loaded(self.0.as_ref())?;
        Ok(squares.iter().map(|square| Tally::of_count(index.count(square))).collect())
    }

    fn neighbors(&self, centres: &[Point], k: usize) -> Result<Vec<u64>> {
        let index = loaded(self.0.as_ref())?;
        let mut ids = Vec::with_capacity(centres.len() * k);
        centres.iter().for_each(|centre| index.neighbors(*centre, k, &mut ids));
        Ok(ids)
    }

    fn neighbors_at_once(&self, centres: &[Point], k: usize) -> Result<Vec<u64>> {
        loaded(self.0.as_ref())?.neighbors_at_once(centres, k)
    }
}
