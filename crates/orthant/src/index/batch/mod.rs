//! Many queries in one call, run in order of place and on several threads.

mod join;
mod order;
mod threads;

use std::num::NonZeroUsize;
use std::ops::Range;

use orthant_pager::prefetch;
use zerocopy::FromZeros;

pub use self::join::NearestPairs;
pub(crate) use self::order::{Part, by_place, restore};
pub(crate) use self::threads::{next_round_len, share_out, share_out_slow};
use crate::{Ball, Error, Hits, Index, Metric, Nearest, Neighbor, PageId, Result};

/// Room for so many neighbours of each query is set aside on the catalog's word alone.
const FEW_NEIGHBORS: usize = 1024;

/// Runs many queries on one index. If any fails, so does the call.
///
/// [`Dataset::batch`](crate::Dataset::batch) does the same under a filter, and for any kind of dataset.
///
/// Queries that lie close together run one after another, so that they find their pages in the
/// processor's cache. The results are those of single calls, in the caller's order.
///
/// ```
/// # use orthant::{Database, Schema};
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::create(folder.path().join("line.db"))?;
/// # let tx = db.begin_write()?;
/// let mut line = tx.open_index("line", Schema::planar(1))?;
/// line.load((0..100_u32).map(|i| (i.into(), [f64::from(i)])))?;
///
/// let found = line.batch().nearest(&[[80.25], [10.0]], 2)?;
/// assert_eq!(found.ids, [80, 81, 10, 9]);
/// assert_eq!(found.distances[found.range(1)], [0.0, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use = "a batch does nothing until it is given queries"]
pub struct Batch<'a> {
    index: &'a Index<'a>,
    threads: Option<NonZeroUsize>,
    metric: Option<Metric>,
    max_distance: f64,
    epsilon: f64,
}

/// The hits of every query of a [`Batch`], end to end.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Matches {
    /// Where the hits of each query start, and then where those of the last end.
    pub offsets: Vec<usize>,
    /// The id of each hit.
    pub ids: Vec<u64>,
    /// The distance of each hit of [`Batch::nearest`]. Other queries leave it empty.
    pub distances: Vec<f64>,
}

impl Matches {
    /// The positions of the hits of one query. Panics if the batch had no such query.
    pub fn range(&self, query: usize) -> Range<usize> {
        self.offsets[query]..self.offsets[query + 1]
    }

    /// Adds a hit. The number of hits has no bound, so a lack of memory must be an error.
    #[inline]
    pub(crate) fn push(&mut self, id: u64, distance: Option<f64>) -> Result<()> {
        self.ids.try_reserve(1)?;
        self.ids.push(id);
        if let Some(distance) = distance {
            self.distances.try_reserve(1)?;
            self.distances.push(distance);
        }
        Ok(())
    }
}

impl<'a> Batch<'a> {
    pub(super) fn new(index: &'a Index<'a>) -> Self {
        Self { index, threads: None, metric: None, max_distance: f64::INFINITY, epsilon: 0.0 }
    }

    /// Uses at most this many threads, the caller's included. The default, and 0, mean one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZeroUsize::new(threads), ..self }
    }

    /// Measures by `metric`. For planar data only.
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Finds only neighbours at most this far away.
    pub fn max_distance(self, max_distance: f64) -> Self {
        Self { max_distance, ..self }
    }

    /// Finds neighbours as [`Nearest::approximate`] does.
    pub fn approximate(self, epsilon: f64) -> Self {
        Self { epsilon, ..self }
    }

    /// [`Index::at`] for each point.
    pub fn at<P: AsRef<[f64]> + Sync>(self, points: &[P]) -> Result<Matches> {
        self.run(points, P::as_ref, |point, found| gather(self.index.at(point.as_ref())?, found))
    }

    /// [`Index::window`] for each pair of a low and a high corner.
    pub fn windows<P: AsRef<[f64]> + Sync>(self, corners: &[(P, P)]) -> Result<Matches> {
        self.run(
            corners,
            |(low, _)| low.as_ref(),
            |(low, high), found| gather(self.index.window(low.as_ref(), high.as_ref())?, found),
        )
    }

    /// [`Index::within`] for each pair of a centre and a radius.
    pub fn within<P: AsRef<[f64]> + Sync>(self, balls: &[(P, f64)]) -> Result<Matches> {
        self.run(
            balls,
            |(center, _)| center.as_ref(),
            |(center, radius), found| {
                let ball = Ball::new(center.as_ref(), *radius);
                gather(
                    self.index.search(self.metric.into_iter().fold(ball, Ball::with_metric))?,
                    found,
                )
            },
        )
    }

    /// [`Index::k_nearest`] for each point.
    pub fn nearest<P: AsRef<[f64]> + Sync>(self, points: &[P], k: usize) -> Result<Matches> {
        let tree = self.index.tree()?;
        let search = |point: &P, found: &mut Vec<Neighbor>| -> Result<()> {
            let query =
                Nearest::to(point.as_ref()).within(self.max_distance).approximate(self.epsilon);
            let query = self.metric.into_iter().fold(query, Nearest::with_metric);
            found.clear();
            Ok(tree.k_nearest(self.index.pages, query, k, found).map(drop)?)
        };
        let each = k.min(usize::try_from(self.index.len()).unwrap_or(usize::MAX));
        if self.max_distance != f64::INFINITY || !(1..=FEW_NEIGHBORS).contains(&each) {
            return self.run(points, P::as_ref, |point, found| {
                let mut neighbors = Vec::new();
                search(point, &mut neighbors)?;
                found.ids.try_reserve(neighbors.len())?;
                found.distances.try_reserve(neighbors.len())?;
                found.ids.extend(neighbors.iter().map(|neighbor| neighbor.id));
                found.distances.extend(neighbors.iter().map(|neighbor| neighbor.distance));
                Ok(())
            });
        }
        // Every query has as many hits, so each can write its own straight to their place.
        let len = points.len().saturating_mul(each);
        let mut ids = u64::new_vec_zeroed(len).map_err(|_| Error::OutOfMemory)?;
        let mut distances = f64::new_vec_zeroed(len).map_err(|_| Error::OutOfMemory)?;
        let mut rows: Vec<_> =
            ids.chunks_mut(each).zip(distances.chunks_mut(each)).map(Some).collect();
        let order = by_place(points.iter().map(P::as_ref));
        let mut jobs: Vec<_> =
            order.iter().map(|&query| (&points[query], rows[query].take())).collect();
        share_out(self.threads, &mut jobs, |jobs, found: &mut Vec<Neighbor>| -> Result<()> {
            for turn in 0..jobs.len() {
                // In the order of place, the caller's queries and their rows come at random.
                if let Some((point, Some((ids, distances)))) = jobs.get(turn + 1) {
                    prefetch(*point);
                    for end in [0, each - 1] {
                        prefetch(&ids[end]);
                        prefetch(&distances[end]);
                    }
                }
                let (point, row) = &mut jobs[turn];
                search(point, found)?;
                let Some((ids, distances)) = row.take().filter(|_| found.len() == each) else {
                    let reason = "it holds fewer entries than the catalog says";
                    return Err(Error::Corrupt {
                        page: tree.root.page.unwrap_or(PageId(0)),
                        reason,
                    });
                };
                for ((id, distance), neighbor) in ids.iter_mut().zip(distances).zip(&*found) {
                    (*id, *distance) = (neighbor.id, neighbor.distance);
                }
            }
            Ok(())
        })?;
        Ok(Matches {
            offsets: (0..=points.len()).map(|query| query * each).collect(),
            ids,
            distances,
        })
    }

    fn run<Q: Sync>(
        self,
        queries: &[Q],
        place: impl Fn(&Q) -> &[f64] + Clone,
        ask: impl Fn(&Q, &mut Matches) -> Result<()> + Sync,
    ) -> Result<Matches> {
        let mut order = by_place(queries.iter().map(place));
        let parts = share_out(self.threads, &mut order, |share, part: &mut Part| {
            share
                .iter()
                .try_for_each(|&query| part.answer(query, |found| ask(&queries[query], found)))
        })?;
        restore(queries.len(), &parts)
    }
}

fn gather(hits: Hits<'_>, found: &mut Matches) -> Result<()> {
    // As the fold's own state, the vector's length stays in a register.
    let mut outcome = Ok(());
    found.ids = hits.ids().fold(std::mem::take(&mut found.ids), |mut ids, id| {
        match id {
            Ok(id) if ids.len() < ids.capacity() || ids.try_reserve(1).is_ok() => ids.push(id),
            Ok(_) => outcome = Err(Error::OutOfMemory),
            Err(error) => outcome = Err(error),
        }
        ids
    });
    outcome
}
