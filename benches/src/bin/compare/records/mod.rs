//! The workloads on records with payloads, in which only SQLite competes.

mod data;
mod orthant;
mod sqlite;

use std::cell::OnceCell;
use std::path::Path;
use std::time::Duration;

use ::orthant::{Layout, Tree};
use fastrand::Rng;
use orthant_benches::{Point, Result, Square, near_stored, nudged, squares, timed};

use self::data::{Move, Payloads, read};
use self::orthant::Orthant;
use self::sqlite::{Home, Sqlite};
use crate::contenders::sqlite::Order;
use crate::contenders::{Entrant, Name, Peer, Side, Tally};
use crate::referee::Referee;
use crate::rounds::{Field, Score, nanos};
use crate::workload::Workload;

/// A store of records under test. A call does a whole round.
pub trait Keeper {
    fn rounds_to_f32(&self) -> bool;

    /// Builds afresh the file that later calls use, in the fastest way or else record by record.
    /// Returns the time until it is durable and closed.
    fn build(&mut self, points: &[Point], payloads: &Payloads, in_bulk: bool) -> Result<Duration>;

    fn file_bytes(&self) -> Result<u64>;

    fn windows(&self, squares: &[Square]) -> Result<Vec<Tally>>;

    /// Opens a copy of the file that is not in the system's cache, and reads one window.
    fn cold_window(&self, square: &Square) -> Result<(Tally, Duration)>;

    fn get(&self, ids: &[u64]) -> Result<Tally>;

    fn scan(&self, by_id: bool) -> Result<Tally>;

    /// Commits each batch durably, and then checkpoints, so that no work is left owing.
    fn commit(&mut self, batches: &[&[Move]]) -> Result<()>;
}

/// How the files that the entrants hold came to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum History {
    Loaded,
    Grown,
    Other,
}

pub struct RecordRace<'a> {
    points: &'a [Point],
    payloads: OnceCell<Payloads>,
    entrants: Vec<Entrant<dyn Keeper>>,
    history: History,
}

impl<'a> RecordRace<'a> {
    pub fn new(points: &'a [Point], trees: &[Tree], peers: &[Peer], directory: &Path) -> Self {
        let mut entrants = Vec::new();
        let mut enter = |side, contender: String, variant, keeper: Box<dyn Keeper>| {
            entrants.push(Entrant { name: Name { side, contender, variant }, contender: keeper });
        };
        for &tree in trees {
            let name = if trees.len() > 1 { &format!("orthant-{tree}") } else { "orthant" };
            let keeper = |layout| Box::new(Orthant::new(directory, tree, layout));
            enter(Side::Orthant, name.into(), "clustered", keeper(Layout::Clustered));
            enter(Side::Orthant, format!("{name}-by-id"), "by-id", keeper(Layout::ById));
        }
        for (variant, home, order) in [
            ("column, Z-order", Home::Column, Order::ZCurve),
            ("column, given order", Home::Column, Order::Given),
            ("table, Z-order", Home::Table, Order::ZCurve),
            ("table, given order", Home::Table, Order::Given),
        ] {
            if peers.contains(&Peer::Sqlite) {
                let keeper = Box::new(Sqlite::new(directory, home, order));
                enter(Side::Rival, "sqlite".into(), variant, keeper);
            }
        }
        Self { points, payloads: OnceCell::new(), entrants, history: History::Other }
    }

    pub fn run(&mut self, workload: Workload) -> Result<Vec<Score>> {
        let (points, count) = (self.points, self.points.len());
        let payloads = self.payloads.get_or_init(|| Payloads::new(count));
        let mut field = Field { workload, entrants: self.entrants.iter_mut().collect() };
        let (needs, leaves) = match workload {
            Workload::RecordsLoad => (self.history, History::Loaded),
            Workload::Records100Grown => (History::Grown, History::Grown),
            Workload::Move1000 | Workload::Move1000Far => (History::Loaded, History::Other),
            _ => (History::Loaded, History::Loaded),
        };
        if self.history != needs {
            field.prepare(points, payloads, needs)?;
        }
        self.history = leaves;
        match workload {
            Workload::RecordsLoad => {
                field.rounds(|keeper| Ok(nanos(keeper.build(points, payloads, true)?, count)))
            }
            Workload::RecordsBytes => field.rounds(|it| Ok(it.file_bytes()? as f64 / count as f64)),
            Workload::Records100 | Workload::Records100Grown => field.windows(points, payloads),
            Workload::RecordsCold => field.cold(points, payloads),
            Workload::Get => {
                let mut rng = Rng::with_seed(4);
                let ids: Vec<u64> = (0..200_000).map(|_| rng.u64(..count as u64)).collect();
                field.reads(&ids, payloads, |keeper| keeper.get(&ids))
            }
            Workload::ScanById | Workload::Scan => {
                let ids: Vec<u64> = (0..count as u64).collect();
                field.reads(&ids, payloads, |keeper| keeper.scan(workload == Workload::ScanById))
            }
            Workload::Move1000 | Workload::Move1000Far => field.moves(points),
            _ => Err(format!("{workload} is not about records").into()),
        }
    }
}

impl Field<'_, dyn Keeper> {
    /// Builds files in which each record ends up at its point.
    fn prepare(&mut self, points: &[Point], payloads: &Payloads, history: History) -> Result<()> {
        if history == History::Loaded {
            return self.each(|keeper| keeper.build(points, payloads, true).map(drop));
        }
        // Each starts at the point of another, and is moved from there.
        let starts: Vec<Point> = points.iter().rev().copied().collect();
        let mut moves: Vec<Move> = (0..).zip(points.iter().copied()).collect();
        Rng::with_seed(5).shuffle(&mut moves);
        // With no bulk load there is no order to choose.
        self.entrants.retain(|entrant| !entrant.name.variant.ends_with("Z-order"));
        self.each(|keeper| {
            keeper.build(&starts, payloads, false)?;
            keeper.commit(&[&moves])
        })
    }

    fn windows(&mut self, points: &[Point], payloads: &Payloads) -> Result<Vec<Score>> {
        let squares = squares(points, 10_000, 100)?;
        let expected = Referee::new(points)
            .expect_records(&squares, |tally, id| read(tally, id, payloads.of(id)));
        self.each(|keeper| expected.verify(&keeper.windows(&squares)?, keeper.rounds_to_f32()))?;
        self.rounds(|keeper| Ok(nanos(timed(|| keeper.windows(&squares))?.1, squares.len())))
    }

    fn cold(&mut self, points: &[Point], payloads: &Payloads) -> Result<Vec<Score>> {
        if cfg!(not(target_os = "linux")) {
            return Ok(Vec::new());
        }
        let squares = squares(points, 20, 100)?;
        let expected = Referee::new(points)
            .expect_records(&squares, |tally, id| read(tally, id, payloads.of(id)));
        self.rounds(|keeper| {
            let (answers, times): (Vec<_>, Vec<_>) =
                squares.iter().map(|square| keeper.cold_window(square)).collect::<Result<_>>()?;
            expected.verify(&answers, keeper.rounds_to_f32())?;
            Ok(nanos(times.into_iter().sum(), squares.len()))
        })
    }

    /// Times `ask`, which must read the records of `ids`.
    fn reads(
        &mut self,
        ids: &[u64],
        payloads: &Payloads,
        ask: impl Fn(&dyn Keeper) -> Result<Tally>,
    ) -> Result<Vec<Score>> {
        let expected = ids.iter().fold(Tally::default(), |sum, &id| read(sum, id, payloads.of(id)));
        self.each(|keeper| ask(keeper).map(drop))?;
        self.rounds(|keeper| match timed(|| ask(keeper))? {
            (found, elapsed) if found == expected => Ok(nanos(elapsed, ids.len())),
            (found, _) => Err(format!("it read {found:?}, not {expected:?}").into()),
        })
    }

    /// Each round moves other records: a little, or to where any other is.
    fn moves(&mut self, points: &[Point]) -> Result<Vec<Score>> {
        const COMMITS: usize = 10;
        let (is_far, mut rng) = (self.workload == Workload::Move1000Far, Rng::with_seed(6));
        self.rounds(|keeper| {
            let far = near_stored(points, COMMITS * 1000, rng.u64(..));
            let step = |far| {
                let id = rng.usize(..points.len());
                (id as u64, if is_far { far } else { nudged(points[id], &mut rng) })
            };
            let moves: Vec<Move> = far.into_iter().map(step).collect();
            let batches: Vec<_> = moves.chunks(1000).collect();
            Ok(nanos(timed(|| keeper.commit(&batches))?.1, COMMITS))
        })
    }
}
