//! Orthant: an index with default options, through the public API, on a reopened file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use orthant::{Database, Hits, Index, IndexMut, Join, Schema, Tree, Window};
use orthant_benches::{INDEX, Point, Result, Square, build_file, timed};

use super::{Batch, Contender, Tally, loaded, share_out, uncached_copy, vacant};
use crate::workload::Workload;

/// Which calls answer a workload. The others are there to be compared with the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calls {
    Best,
    /// For `join`, one radius query for each entry, in the index's own order, which keeps the caches warm.
    Radius,
    /// A plain `for` loop over the hits of a window, or over the first few of `nearest`.
    Loop,
}

pub struct Orthant {
    directory: PathBuf,
    tree: Tree,
    calls: Calls,
    open: Option<(Database, u64)>,
}

impl Orthant {
    pub fn new(directory: &Path, tree: Tree, calls: Calls) -> Self {
        Self { directory: directory.to_owned(), tree, calls, open: None }
    }

    fn database(&self) -> Result<&Database> {
        Ok(&loaded(self.open.as_ref())?.0)
    }

    fn schema(&self) -> Schema {
        Schema::planar(2).with_tree(self.tree)
    }

    fn read<T>(&self, queries: impl FnOnce(&Index<'_>) -> Result<T>) -> Result<T> {
        let tx = self.database()?.begin_read()?;
        queries(&tx.index(INDEX)?)
    }
}

fn insert_all(
    index: &mut IndexMut<'_>,
    entries: impl IntoIterator<Item = (u64, Point)>,
) -> orthant::Result<()> {
    entries.into_iter().try_for_each(|(id, point)| index.insert(id, point).map(drop))
}

/// Uses `fold`, which [`orthant::Ids`] runs inside the search; `try_fold` cannot be specialised.
#[inline]
pub fn add_ids(tally: Tally, hits: Hits<'_>) -> Result<Tally> {
    let mut failure = None;
    let tally = hits.ids().fold(tally, |tally, id| match id {
        Ok(id) => tally.add(id),
        Err(error) => {
            failure = Some(error);
            tally
        }
    });
    failure.map_or(Ok(tally), |error| Err(error.into()))
}

impl Contender for Orthant {
    fn enters(&self, workload: Workload) -> bool {
        use Workload::{Join, Knn1, Knn10, Window10k, Window100};
        match self.calls {
            Calls::Best => true,
            Calls::Radius => workload == Join,
            Calls::Loop => matches!(workload, Window100 | Window10k | Knn1 | Knn10),
        }
    }

    fn is_loaded(&self) -> bool {
        self.open.is_some()
    }

    fn load(&mut self, points: &[Point]) -> Result<Duration> {
        self.open = None;
        let path = vacant(&self.directory, &format!("{}-{:?}", self.tree, self.calls))?;
        let entries = (0..).zip(points.iter().copied());
        let elapsed = build_file(&path, self.schema(), |index| index.load(entries))?;
        self.open = Some((Database::open(&path)?, path.metadata()?.len()));
        Ok(elapsed)
    }

    fn insert(&mut self, points: &[Point]) -> Result<Duration> {
        let path = vacant(&self.directory, "inserted")?;
        build_file(&path, self.schema(), |index| {
            insert_all(index, (0..).zip(points.iter().copied()))
        })
    }

    fn file_bytes(&self) -> Result<u64> {
        Ok(loaded(self.open.as_ref())?.1)
    }

    fn sums(&self, squares: &[Square]) -> Result<Vec<Tally>> {
        self.read(|index| {
            let sum = |square: &Square| {
                add_ids(Tally::default(), index.window(square.low(), square.high())?)
            };
            let sum_in_loop = |square: &Square| {
                let mut tally = Tally::default();
                for hit in index.window(square.low(), square.high())? {
                    tally = tally.add(hit?.id);
                }
                Ok(tally)
            };
            match self.calls {
                Calls::Loop => squares.iter().map(sum_in_loop).collect(),
                _ => squares.iter().map(sum).collect(),
            }
        })
    }

    fn counts(&self, squares: &[Square]) -> Result<Vec<Tally>> {
        self.read(|index| {
            let count = |square: &Square| index.count(Window::new(square.low(), square.high()));
            squares.iter().map(|square| Ok(Tally::of_count(count(square)?))).collect()
        })
    }

    fn neighbors(&self, centres: &[Point], k: usize) -> Result<Vec<u64>> {
        self.read(|index| {
            let mut ids = Vec::with_capacity(centres.len() * k);
            for centre in centres {
                if self.calls == Calls::Best {
                    ids.extend(index.k_nearest(*centre, k)?.iter().map(|neighbor| neighbor.id));
                    continue;
                }
                for neighbor in index.nearest(*centre)?.take(k) {
                    ids.push(neighbor?.id);
                }
            }
            Ok(ids)
        })
    }

    fn neighbors_at_once(&self, centres: &[Point], k: usize) -> Result<Vec<u64>> {
        self.read(|index| Ok(index.batch().nearest(centres, k)?.ids))
    }

    fn join(&self, distance: f64) -> Result<Tally> {
        self.read(|index| match self.calls {
            Calls::Best | Calls::Loop => index
                .join(index, Join::within(distance))?
                .try_fold(Tally::default(), |tally, pair| Ok(tally.add(pair?.right))),
            Calls::Radius => index.entries()?.try_fold(Tally::default(), |tally, entry| {
                add_ids(tally, index.within(entry?.point, distance)?)
            }),
        })
    }

    fn cold_sum(&self, square: &Square) -> Result<(Tally, Duration)> {
        let path = uncached_copy(self.database()?.path())?;
        timed(|| {
            let tx = Database::open(path)?.begin_read()?;
            add_ids(Tally::default(), tx.index(INDEX)?.window(square.low(), square.high())?)
        })
    }

    fn commit(&mut self, batches: &[Batch<'_>], threads: usize) -> Result<()> {
        let db = self.database()?;
        share_out(batches, threads, |batch| {
            let tx = db.begin_write()?;
            insert_all(&mut tx.index(INDEX)?, batch.iter().copied())?;
            tx.commit()
        })?;
        Ok(db.checkpoint().map(drop)?)
    }
}
