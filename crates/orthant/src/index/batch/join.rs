//! The k-nearest join: the entries of one index as batches of queries on another.

use std::iter::FusedIterator;

use orthant_trees::search::pair;

use super::Batch;
use crate::{Hits, Index, InputError, Join, Pair, Result, Shape};

/// The queries of one batch and their hits come to about this many, which take a few megabytes.
const ROWS_AT_ONCE: usize = 1 << 16;

/// For each entry on the left, its nearest on the right in order of (distance, id).
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct NearestPairs<'a> {
    batch: Batch<'a>,
    /// `None` after an error.
    left: Option<Hits<'a>>,
    k: usize,
    skips_itself: bool,
    ready: std::vec::IntoIter<Pair>,
}

impl<'a> Batch<'a> {
    /// Pairs each point of `left` with its `k` nearest entries in this batch's index.
    ///
    /// ```
    /// # use orthant::{Database, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("town.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut homes = tx.open_index("homes", Schema::planar(1))?;
    /// let mut shops = tx.open_index("shops", Schema::planar(1))?;
    /// homes.insert(1, [4.0])?;
    /// shops.load([(7, [0.0]), (8, [5.0])])?;
    ///
    /// let pair = shops.batch().nearest_join(&homes, 1)?.next().expect("a home has a shop")?;
    /// assert_eq!((pair.left, pair.right, pair.distance), (1, 8, 1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn nearest_join(self, left: &'a Index<'_>, k: usize) -> Result<NearestPairs<'a>> {
        // A join reads nothing yet, but checks that the two can be measured against each other.
        let join = self.metric.into_iter().fold(Join::within(self.max_distance), Join::with_metric);
        drop(left.join(self.index, join)?);
        if left.schema().shape() != Shape::Point {
            return Err(InputError::Schema(
                "this join measures from points; `geometry_join` also does from boxes".into(),
            )
            .into());
        }
        let k = k.min(usize::try_from(self.index.len()).unwrap_or(usize::MAX));
        let (left, ready) = (Some(left.entries()?), Vec::new().into_iter());
        Ok(NearestPairs { batch: self, left, k, skips_itself: false, ready })
    }

    /// Pairs each point of this batch's index with the `k` nearest others in it.
    pub fn nearest_self_join(self, k: usize) -> Result<NearestPairs<'a>> {
        Ok(NearestPairs { skips_itself: true, ..self.nearest_join(self.index, k)? })
    }
}

impl NearestPairs<'_> {
    /// The pairs of the next entries of `left`, unless there are no more of those.
    fn next_batch(&self, left: &mut Hits<'_>) -> Result<Option<Vec<Pair>>> {
        orthant_pager::check_interrupt()?;
        let wanted = self.k.saturating_add(self.skips_itself.into());
        let entries = left
            .take((ROWS_AT_ONCE / wanted.saturating_add(3)).max(1))
            .collect::<Result<Vec<_>>>()?;
        let places: Vec<&[f64]> = entries.iter().map(|entry| &entry.point[..]).collect();
        let found = self.batch.nearest(&places, wanted)?;
        let mut pairs = Vec::new();
        pairs.try_reserve_exact(found.ids.len())?;
        for (query, entry) in entries.iter().enumerate() {
            let is_itself =
                |&hit: &usize| (found.ids[hit], found.distances[hit]) == (entry.id, 0.0);
            let itself = found.range(query).find(is_itself).filter(|_| self.skips_itself);
            let others = found.range(query).filter(|&hit| Some(hit) != itself).take(self.k);
            pairs.extend(others.map(|hit| pair(entry.id, found.ids[hit], found.distances[hit])));
        }
        Ok((!entries.is_empty()).then_some(pairs))
    }
}

impl Iterator for NearestPairs<'_> {
    type Item = Result<Pair>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(pair) = self.ready.next() {
                return Some(Ok(pair));
            }
            let mut left = self.left.take()?;
            match self.next_batch(&mut left).transpose()? {
                Ok(pairs) => (self.ready, self.left) = (pairs.into_iter(), Some(left)),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

impl FusedIterator for NearestPairs<'_> {}
