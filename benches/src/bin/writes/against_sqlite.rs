//! The workloads in which SQLite competes. The stores take turns, so that a slow spell of the machine
//! falls on all of them.

use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use orthant::Layout;
use orthant_benches::{Result, nudged, timed};

use crate::meter::{Cost, megabytes};
use crate::orthant::Orthant;
use crate::records::{START, Store, Time, scattered};
use crate::sqlite::Sqlite;

/// The records that are there before the appends or the moves.
pub const STORED: usize = 1_000_000;
/// The records in an append, and the number of appends.
pub const BATCH: usize = 50_000;
pub const BATCHES: usize = 20;

struct Entrant {
    name: &'static str,
    store: Box<dyn Store>,
    cost: Cost,
}

/// Orthant in both layouts, and then SQLite.
struct Field(Vec<Entrant>);

impl Field {
    fn new(folder: &Path, time: Time, with_sqlite: bool) -> Result<Self> {
        let orthant = |name, layout| Orthant::create(&folder.join(name), layout, time);
        let mut stores: Vec<(&str, Box<dyn Store>)> = vec![
            ("clustered", Box::new(orthant("clustered.db", Layout::Clustered)?)),
            ("by id", Box::new(orthant("by-id.db", Layout::ById)?)),
        ];
        if with_sqlite {
            stores.push(("SQLite", Box::new(Sqlite::create(&folder.join("peer.sqlite"), time)?)));
        }
        let entrant = |(name, store)| Entrant { name, store, cost: Cost::default() };
        Ok(Self(stores.into_iter().map(entrant).collect()))
    }

    /// Has each store do `work`, and adds that to its cost.
    fn each(&mut self, work: impl Fn(&mut dyn Store) -> Result<()>) -> Result<()> {
        for entrant in &mut self.0 {
            entrant.cost += Cost::of(|| work(&mut *entrant.store))?.1;
        }
        Ok(())
    }

    /// Checkpoints, and forgets what the work so far has cost.
    fn start(&mut self) -> Result<()> {
        self.each(|store| store.checkpoint())?;
        self.0.iter_mut().for_each(|entrant| entrant.cost = Cost::default());
        Ok(())
    }

    /// Checkpoints, sees that each store has `count` records and the same ones, and prints the costs.
    fn finish(&mut self, count: u64) -> Result<()> {
        self.each(|store| store.checkpoint())?;
        let first = self.0[0].store.tally()?;
        let peer = self.0.iter().find(|entrant| entrant.name == "SQLite");
        for Entrant { name, store, cost } in &self.0 {
            if store.tally()? != first || first.count != count {
                return Err(format!("{name} holds the wrong records").into());
            }
            let ratio = peer.map_or(String::new(), |peer| format!("{:.2}x", peer.cost.over(*cost)));
            let size = megabytes(store.file_bytes());
            println!("  {name:10} {cost}, a file of {size:4.0} MB  {ratio}");
        }
        Ok(())
    }
}

pub fn appends(folder: &Path, with_sqlite: bool) -> Result<()> {
    println!("{BATCHES} appends of {BATCH} scattered records to {STORED}");
    let mut field = Field::new(folder, Time::Ignored, with_sqlite)?;
    let stored = scattered(0, STORED, START);
    field.each(|store| store.append(&stored, None))?;
    field.start()?;
    for batch in 0..BATCHES {
        let records = scattered((STORED + batch * BATCH) as u64, BATCH, START);
        field.each(|store| store.append(&records, None))?;
    }
    field.finish((STORED + BATCHES * BATCH) as u64)
}

pub fn history(folder: &Path, with_sqlite: bool) -> Result<()> {
    const POSITIONS: usize = 20_000;
    const KEPT_TICKS: u64 = 30;
    const TIMED_TICKS: u64 = 20;
    const TICK_SECONDS: u64 = 60;
    for (title, time) in [
        ("an axis, scaled so that the whole history is an eighth as wide as space", Time::Axis(-6)),
        ("an axis, scaled so that a tick is wider than space", Time::Axis(3)),
        ("an indexed property", Time::IndexedProperty),
    ] {
        println!("{TIMED_TICKS} ticks of a history, with time as {title}");
        let folder = tempfile::tempdir_in(folder)?;
        let mut field = Field::new(folder.path(), time, with_sqlite)?;
        for tick in 0..KEPT_TICKS + TIMED_TICKS {
            if tick == KEPT_TICKS {
                field.start()?;
            }
            let now = START + tick * TICK_SECONDS;
            let records = scattered(tick * POSITIONS as u64, POSITIONS, now);
            let oldest = (tick >= KEPT_TICKS).then(|| now - (KEPT_TICKS - 1) * TICK_SECONDS);
            field.each(|store| store.append(&records, oldest))?;
        }
        field.finish(KEPT_TICKS * POSITIONS as u64)?;
    }
    Ok(())
}

pub fn longest_move(folder: &Path, with_sqlite: bool) -> Result<()> {
    const MOVES: usize = 20_000;
    const MOVES_A_TURN: usize = 5_000;
    println!("{MOVES} single durable moves among {STORED} records");
    let mut field = Field::new(folder, Time::Ignored, with_sqlite)?;
    let stored = scattered(0, STORED, START);
    field.each(|store| store.append(&stored, None))?;
    field.start()?;
    let mut rng = Rng::with_seed(5);
    let mut times: Vec<Vec<Duration>> = vec![Vec::new(); field.0.len()];
    for _ in 0..MOVES / MOVES_A_TURN {
        let mut next_move = || {
            let record = &stored[rng.usize(..STORED)];
            (record.id, nudged(record.point, &mut rng))
        };
        let moves: Vec<_> = (0..MOVES_A_TURN).map(|_| next_move()).collect();
        for (entrant, times) in field.0.iter_mut().zip(&mut times) {
            let ((), cost) = Cost::of(|| {
                for &(id, point) in &moves {
                    times.push(timed(|| entrant.store.move_one(id, point))?.1);
                }
                Ok(())
            })?;
            entrant.cost += cost;
        }
    }
    field.finish(STORED as u64)?;

    times.iter_mut().for_each(|times| times.sort_unstable());
    let third_longest = |times: &[Duration]| times[MOVES - 3];
    let peer = times.last().filter(|_| with_sqlite).map(|times| third_longest(times));
    for (entrant, times) in field.0.iter().zip(&times) {
        let time = third_longest(times);
        let ratio =
            peer.map_or(String::new(), |peer| format!("{:.2}x", peer.div_duration_f64(time)));
        println!("  {:10} the third longest took {time:.1?}  {ratio}", entrant.name);
    }
    Ok(())
}
