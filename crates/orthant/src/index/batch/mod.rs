//! Many queries in one call, run in order of place and on several threads.

mod order;

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use crate::{Ball, Hits, Index, Metric, Nearest, Result};

/// A thread takes this many neighbouring queries at a time, which also repay starting it.
const SHARE: usize = 512;

/// Runs many queries on one index. If any fails, so does the call.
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
}

impl<'a> Batch<'a> {
    pub(super) fn new(index: &'a Index<'a>) -> Self {
        Self { index, threads: None, metric: None }
    }

    /// Uses at most this many threads, the caller's included. The default, and 0, mean one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZeroUsize::new(threads), ..self }
    }

    /// Measures by `metric`. For planar data only.
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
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

    /// The `k` nearest entries to each point, in order of (distance, id).
    pub fn nearest<P: AsRef<[f64]> + Sync>(self, points: &[P], k: usize) -> Result<Matches> {
        self.run(points, P::as_ref, |point, found| {
            let query =
                self.metric.into_iter().fold(Nearest::to(point.as_ref()), Nearest::with_metric);
            for neighbor in self.index.neighbors(query)?.take(k) {
                let neighbor = neighbor?;
                found.ids.push(neighbor.id);
                found.distances.push(neighbor.distance);
            }
            Ok(())
        })
    }

    fn run<Q: Sync>(
        self,
        queries: &[Q],
        place: impl Fn(&Q) -> &[f64] + Clone,
        ask: impl Fn(&Q, &mut Matches) -> Result<()> + Sync,
    ) -> Result<Matches> {
        let order = order::by_place(queries.iter().map(place));
        let (shares, taken): (Vec<_>, _) = (order.chunks(SHARE).collect(), AtomicUsize::new(0));
        let work = || {
            let (mut asked, mut found) =
                (Vec::new(), Matches { offsets: vec![0], ..Matches::default() });
            while let Some(&share) = shares.get(taken.fetch_add(1, Relaxed)) {
                for &query in share {
                    // After a failure the other threads find nothing more to take.
                    ask(&queries[query], &mut found)
                        .inspect_err(|_| taken.store(shares.len(), Relaxed))?;
                    found.offsets.push(found.ids.len());
                }
                asked.extend(share);
            }
            Ok((asked, found))
        };
        let cores = || thread::available_parallelism().ok().filter(|_| shares.len() > 1);
        let threads = self.threads.or_else(cores).map_or(1, usize::from).min(shares.len());
        let parts: Result<Vec<_>> = thread::scope(|scope| {
            // If the system refuses a thread, the others do its work.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
            let own = work();
            let others = helpers.into_iter().map(|helper| {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            others.chain([own]).collect()
        });
        Ok(order::restore(queries.len(), &parts?))
    }
}

fn gather(hits: Hits<'_>, found: &mut Matches) -> Result<()> {
    let mut outcome = Ok(());
    hits.ids().for_each(|id| match id {
        Ok(id) => found.ids.push(id),
        Err(error) => outcome = Err(error),
    });
    outcome
}
