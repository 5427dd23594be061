//! The contenders, each driven through the fastest calls that it offers.
//!
//! Where no one set-up of a peer is best at everything, it enters in several variants.

mod bare_sync;
mod geo_index;
mod in_memory;
mod kiddo;
mod orthant;
pub mod rstar;
pub mod sqlite;

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use ::geo_index::rtree::sort::{HilbertSort, STRSort};
use ::orthant::Tree;
use clap::ValueEnum;
use orthant_benches::{Point, Result, Square};

pub use self::orthant::add_ids;
pub use in_memory::InMemory;

use self::bare_sync::BareSync;
use self::geo_index::{GeoKdTree, GeoRTree};
use self::in_memory::Resident;
use self::kiddo::Kiddo;
use self::orthant::{Calls, Orthant};
use self::rstar::Rstar;
use self::sqlite::{Order, Sqlite};
use crate::workload::Workload;

/// The entries of one transaction.
pub type Batch<'a> = &'a [(u64, Point)];

/// The answer to a window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub count: u64,
    pub id_sum: u64,
}

impl Tally {
    pub fn of_count(count: u64) -> Self {
        Self { count, id_sum: 0 }
    }

    pub fn add(self, id: impl Into<u64>) -> Self {
        Self { count: self.count + 1, id_sum: self.id_sum + id.into() }
    }
}

/// An index under test. A call does a whole round, so that dispatch stays out of the timings; only
/// the calls of the workloads that it [`enters`](Self::enters) are made.
pub trait Contender {
    fn enters(&self, workload: Workload) -> bool;

    fn is_loaded(&self) -> bool;

    fn rounds_to_f32(&self) -> bool {
        false
    }

    /// Builds afresh the index that later calls use. Returns the time of the build alone.
    fn load(&mut self, points: &[Point]) -> Result<Duration>;

    /// Builds an index point by point. Returns the time of the build alone.
    fn insert(&mut self, _points: &[Point]) -> Result<Duration> {
        unsupported()
    }

    fn file_bytes(&self) -> Result<u64> {
        unsupported()
    }

    fn sums(&self, _squares: &[Square]) -> Result<Vec<Tally>> {
        unsupported()
    }

    fn counts(&self, _squares: &[Square]) -> Result<Vec<Tally>> {
        unsupported()
    }

    /// The ids of the `k` points nearest to each centre, nearest first.
    fn neighbors(&self, _centres: &[Point], _k: usize) -> Result<Vec<u64>> {
        unsupported()
    }

    /// The same in one call, on all cores.
    fn neighbors_at_once(&self, _centres: &[Point], _k: usize) -> Result<Vec<u64>> {
        unsupported()
    }

    /// Tallies the right-hand ids of all ordered pairs at most `distance` apart.
    fn join(&self, _distance: f64) -> Result<Tally> {
        unsupported()
    }

    /// Opens a copy of the loaded file that is not in the system's cache, and sums one window.
    fn cold_sum(&self, _square: &Square) -> Result<(Tally, Duration)> {
        unsupported()
    }

    /// Commits each batch durably, and then checkpoints, so that no work is left owing.
    fn commit(&mut self, _batches: &[Batch<'_>], _threads: usize) -> Result<()> {
        unsupported()
    }
}

/// Has `threads` threads call `commit` at once, each with its share of the batches.
pub fn share_out<E: Error + Send + 'static>(
    batches: &[Batch<'_>],
    threads: usize,
    commit: impl Fn(Batch<'_>) -> std::result::Result<(), E> + Sync,
) -> Result<()> {
    std::thread::scope(|scope| {
        let work = |share: &[Batch<'_>]| share.iter().copied().try_for_each(&commit);
        let shares = batches.chunks(batches.len().div_ceil(threads));
        let workers: Vec<_> = shares.map(|share| scope.spawn(move || work(share))).collect();
        workers
            .into_iter()
            .try_for_each(|worker| Ok(worker.join().map_err(|_| "a thread panicked")??))
    })
}

fn unsupported<T>() -> Result<T> {
    Err("this contender cannot do that".into())
}

pub fn loaded<T>(index: Option<T>) -> Result<T> {
    index.ok_or_else(|| "the index is not loaded".into())
}

/// A path in `directory` at which there is no file.
pub fn vacant(directory: &Path, name: &str) -> Result<std::path::PathBuf> {
    let path = directory.join(name);
    if path.try_exists()? {
        std::fs::remove_file(&path)?;
    }
    Ok(path)
}

/// A copy of the file at `path`, on the disk but not in the system's cache.
pub fn uncached_copy(path: &Path) -> Result<std::path::PathBuf> {
    let copy = path.with_extension("cold");
    if !copy.try_exists()? {
        std::fs::copy(path, &copy)?;
    }
    let file = std::fs::File::open(&copy)?;
    file.sync_all()?;
    #[cfg(target_os = "linux")]
    rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed)?;
    Ok(copy)
}

/// What can be named after `--against`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Peer {
    /// No other contender
    Orthant,
    Sqlite,
    Rstar,
    GeoIndex,
    Kiddo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Orthant,
    Rival,
    /// Not an index, but the least that one could cost.
    Floor,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub side: Side,
    pub contender: String,
    pub variant: &'static str,
}

pub struct Entrant<C: ?Sized = dyn Contender> {
    pub name: Name,
    pub contender: Box<C>,
}

impl Entrant {
    fn new(side: Side, name: &str, variant: &'static str, it: impl Contender + 'static) -> Self {
        Self { name: Name { side, contender: name.to_owned(), variant }, contender: Box::new(it) }
    }
}

impl<C: ?Sized> Entrant<C> {
    /// Runs `step`, and says in any error whose it is.
    pub fn attempt<T>(
        &mut self,
        workload: Workload,
        step: impl FnOnce(&mut C) -> Result<T>,
    ) -> Result<T> {
        let Name { contender, variant, .. } = &self.name;
        step(self.contender.as_mut())
            .map_err(|error| format!("{contender} ({variant}) in {workload}: {error}").into())
    }
}

/// Every entrant, with each contender's variants adjacent. None has built anything yet.
pub fn field(trees: &[Tree], peers: &[Peer], directory: &Path) -> Vec<Entrant> {
    fn resident<I: InMemory + 'static>(name: &str, variant: &'static str) -> Entrant {
        Entrant::new(Side::Rival, name, variant, Resident::<I>(None))
    }
    let sqlite = |variant, order| {
        Entrant::new(Side::Rival, "sqlite", variant, Sqlite::new(directory, order))
    };
    let ours = trees.iter().flat_map(|&tree| {
        let name = if trees.len() > 1 { &format!("orthant-{}", tree.name()) } else { "orthant" };
        let orthant = |calls| Orthant::new(directory, tree, calls);
        [
            Entrant::new(Side::Orthant, name, tree.name(), orthant(Calls::Best)),
            Entrant::new(
                Side::Rival,
                &format!("{name}-radius"),
                tree.name(),
                orthant(Calls::Radius),
            ),
            Entrant::new(Side::Rival, &format!("{name}-loop"), tree.name(), orthant(Calls::Loop)),
        ]
    });
    let theirs = peers.iter().flat_map(|peer| match peer {
        Peer::Orthant => vec![],
        Peer::Sqlite => vec![sqlite("Z-order", Order::ZCurve), sqlite("given order", Order::Given)],
        Peer::Rstar => vec![
            resident::<Rstar<6>>("rstar", "default nodes"),
            resident::<Rstar<16>>("rstar", "nodes of 16"),
        ],
        Peer::GeoIndex => vec![
            resident::<GeoKdTree>("geo-index", "k-d tree"),
            resident::<GeoRTree<HilbertSort>>("geo-index", "Hilbert R-tree"),
            resident::<GeoRTree<STRSort>>("geo-index", "STR R-tree"),
        ],
        Peer::Kiddo => vec![resident::<Kiddo>("kiddo", "k-d tree")],
    });
    let floor = Entrant::new(Side::Floor, "disk", "write and fdatasync", BareSync::new(directory));
    ours.chain(theirs).chain([floor]).collect()
}
