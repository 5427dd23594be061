//! Exact joins between geometries, points and boxes: the entries of one side as queries on the other.
//!
//! A query costs far more than a hit, so the side with fewer entries asks, whichever way round the join was
//! written. Points in geometries are the exception, since a batch locates a point for less than a hit costs.

use std::iter::FusedIterator;
use std::num::NonZeroUsize;

use orthant_pager::check_interrupt;
use orthant_trees::search::pair;

use super::GeometryBatch;
use super::partners::{Pairing, Partners};
use crate::index::{next_round_len, share_out_slow};
use crate::{Entry, Hits, Index, Join, Pair, Region, Relation, Result, Shape, Window};

/// The points that are located in one batch.
const POINTS_AT_ONCE: usize = 1 << 15;

/// Which pairs [`Index::geometry_join`] finds.
#[derive(Clone, Copy, Debug)]
pub struct GeometryJoin {
    pairing: Pairing,
    max_distance: f64,
    is_distinct: bool,
    threads: usize,
}

impl GeometryJoin {
    /// The pairs whose left side stands in `relation` to the right. Their distance is 0.
    pub fn related(relation: Relation) -> Self {
        Self {
            pairing: Pairing::Related(relation),
            max_distance: 0.0,
            is_distinct: false,
            threads: 0,
        }
    }

    /// The pairs at most `distance` apart.
    pub fn within(distance: f64) -> Self {
        Self {
            pairing: Pairing::Within,
            max_distance: distance,
            ..Self::related(Relation::Intersects)
        }
    }

    /// Each on the left with its `k` nearest on the right that are at most `max_distance` away, which
    /// may be infinite, in order of (distance, id).
    pub fn nearest(k: usize, max_distance: f64) -> Self {
        Self { pairing: Pairing::Nearest(k), ..Self::within(max_distance) }
    }

    /// For a join of an index with itself: pairs no id with itself, and where the two sides could
    /// change places, gives the pair once, with the lower id on the left.
    #[must_use]
    pub fn distinct(self) -> Self {
        Self { is_distinct: true, ..self }
    }

    /// Uses at most this many threads. The default, and 0, mean one for each core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    fn keeps(&self, left: u64, right: u64) -> bool {
        !self.is_distinct
            || left < right
            || (left > right && self.pairing.converse() != Some(self.pairing))
    }
}

/// The pairs that [`Index::geometry_join`] finds. It ends after its first error.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct GeometryPairs<'a> {
    partners: Partners<'a>,
    /// Whether it is the right side that asks.
    is_swapped: bool,
    join: GeometryJoin,
    /// `None` after an error.
    entries: Option<Hits<'a>>,
    /// How many of them the next round takes.
    round_len: usize,
    ready: std::vec::IntoIter<Pair>,
}

impl Index<'_> {
    /// The pairs of an entry here and one in `other` that `join` asks for, going by the stored shapes
    /// of any side that is the [`boxes`](crate::Geometries::boxes) of geometries.
    ///
    /// The other side may hold geometries, points or boxes. Distances need two dimensions.
    ///
    /// ```
    /// use orthant::{Database, Geometry, GeometryJoin, Relation, Schema};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("farm.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut fields = tx.open_geometries("fields", Schema::planar(2))?;
    /// let mut sheep = tx.open_index("sheep", Schema::planar(2))?;
    /// fields.insert(7, &Geometry::polygon([[[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]]])?, "")?;
    /// sheep.load([(1, [1.0, 1.0]), (2, [3.0, 3.0])])?;
    ///
    /// let pairs = sheep.geometry_join(fields.boxes(), GeometryJoin::related(Relation::Within))?;
    /// let pairs = pairs.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!((pairs.len(), pairs[0].left, pairs[0].right), (1, 1, 7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn geometry_join<'a>(
        &'a self,
        other: &'a Index<'_>,
        join: GeometryJoin,
    ) -> Result<GeometryPairs<'a>> {
        // This join reads nothing yet, but checks that the two can be measured against each other.
        drop(self.join(other, Join::within(join.max_distance))?);
        let schema = self.schema();
        match join.pairing {
            Pairing::Related(relation) => Window::everything(schema.dims())
                .with_relation(relation)
                .validate(schema.space(), schema.dims())?,
            _ => self.whole()?.tree.accept_place(&[0.0; 2])?,
        }
        let as_written = Partners {
            asking: self,
            asked: other,
            pairing: join.pairing,
            limit: join.max_distance,
        };
        let swapped = (join.pairing.converse())
            .map(|pairing| Partners { asking: other, asked: self, pairing, ..as_written })
            .filter(|swapped| {
                locates_points(swapped)
                    || (other.len() < self.len() && !locates_points(&as_written))
            });
        let partners = swapped.unwrap_or(as_written);
        Ok(GeometryPairs {
            partners,
            is_swapped: swapped.is_some(),
            join,
            entries: Some(partners.asking.entries()?),
            round_len: if locates_points(&partners) { POINTS_AT_ONCE } else { 1 },
            ready: Vec::new().into_iter(),
        })
    }
}

fn locates_points(partners: &Partners<'_>) -> bool {
    partners.asking.schema().shape() == Shape::Point
        && partners.asked.schema().shape() == Shape::Geometry
        && matches!(partners.pairing, Pairing::Related(Relation::Intersects | Relation::Within))
}

impl GeometryPairs<'_> {
    /// The pairs of the next of `entries`, unless there are no more of those.
    fn next_pairs(&mut self, entries: &mut Hits<'_>) -> Result<Option<Vec<Pair>>> {
        check_interrupt()?;
        let asking: Vec<Entry> = entries.take(self.round_len).collect::<Result<_>>()?;
        if asking.is_empty() {
            return Ok(None);
        }
        if locates_points(&self.partners) {
            return self.locate(&asking).map(Some);
        }
        let pairs = self.ask_each(&asking)?;
        self.round_len = next_round_len(asking.len(), pairs.len());
        Ok(Some(pairs))
    }

    /// The pair of an entry that asks and one that it finds, unless the join leaves that out.
    fn pair(&self, asking: u64, found: u64, distance: f64) -> Option<Pair> {
        let (left, right) = if self.is_swapped { (found, asking) } else { (asking, found) };
        self.join.keeps(left, right).then(|| pair(left, right, distance))
    }

    fn locate(&self, entries: &[Entry]) -> Result<Vec<Pair>> {
        let points: Vec<_> = entries.iter().map(|entry| [entry.point[0], entry.point[1]]).collect();
        let found =
            GeometryBatch::new(self.partners.asked).threads(self.join.threads).at(&points)?;
        let mut pairs = Vec::new();
        pairs.try_reserve_exact(found.ids.len())?;
        for (query, entry) in entries.iter().enumerate() {
            for &id in &found.ids[found.range(query)] {
                if let Some(pair) = self.pair(entry.id, id, 0.0) {
                    pairs.push(pair);
                }
            }
        }
        Ok(pairs)
    }

    fn ask_each(&self, entries: &[Entry]) -> Result<Vec<Pair>> {
        let mut jobs: Vec<(&Entry, Vec<Pair>)> =
            entries.iter().map(|it| (it, Vec::new())).collect();
        share_out_slow(NonZeroUsize::new(self.join.threads), &mut jobs, |jobs, (): &mut ()| {
            check_interrupt()?;
            jobs.iter_mut().try_for_each(|(entry, pairs)| {
                let is_wanted = |found: u64| self.pair(entry.id, found, 0.0).is_some();
                self.partners.of(entry, is_wanted, |found, distance| {
                    pairs.try_reserve(1)?;
                    pairs.extend(self.pair(entry.id, found, distance));
                    Ok(())
                })
            })
        })?;
        let mut all = Vec::new();
        all.try_reserve_exact(jobs.iter().map(|(_, pairs)| pairs.len()).sum())?;
        all.extend(jobs.into_iter().flat_map(|(_, pairs)| pairs));
        Ok(all)
    }
}

impl Iterator for GeometryPairs<'_> {
    type Item = Result<Pair>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(pair) = self.ready.next() {
                return Some(Ok(pair));
            }
            let mut entries = self.entries.take()?;
            match self.next_pairs(&mut entries).transpose()? {
                Ok(pairs) => (self.ready, self.entries) = (pairs.into_iter(), Some(entries)),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

impl FusedIterator for GeometryPairs<'_> {}
