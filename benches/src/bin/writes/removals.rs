//! Large removals, each beside the load of the same records. Both are timed from opening to closing.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use orthant::{Layout, Options, Window, WriteTransaction};
use orthant_benches::{INDEX, Result};

use crate::meter::{Cost, file_bytes, megabytes, watching};
use crate::orthant::{Orthant, tally};
use crate::records::{Record, START, Store, Tally, Time, scattered};

/// A file of records, of which each removal gets a copy.
struct Loaded {
    path: PathBuf,
    cost: Cost,
}

impl Loaded {
    fn new(folder: &Path, records: &[Record], layout: Layout) -> Result<Self> {
        let path = folder.join(format!("{layout}.db"));
        let ((), cost) = Cost::of(|| {
            let mut store = Orthant::create(&path, layout, Time::Ignored)?;
            store.append(records, None)?;
            store.close()
        })?;
        let size = megabytes(file_bytes(&path));
        println!("  {:28} {cost}, a file of {size:.0} MB", format!("{layout}: the load"));
        Ok(Self { path, cost })
    }

    /// Times `remove`, which must leave what is `expected`, and prints that beside the load.
    fn remove(
        &self,
        title: &str,
        options: &Options,
        expected: Tally,
        remove: impl FnOnce(&WriteTransaction) -> orthant::Result<u64>,
    ) -> Result<()> {
        let copy = self.path.with_file_name("copy.db");
        std::fs::copy(&self.path, &copy)?;
        std::fs::File::open(&copy)?.sync_all()?;
        let (((), cost), log_bytes) = watching(&copy.with_file_name("copy.db-wal"), || {
            Cost::of(|| {
                let db = options.open(&copy)?;
                db.write(remove)?;
                Ok(db.close()?)
            })
        })?;
        if tally(&options.open(&copy)?)? != expected {
            return Err(format!("{title} left the wrong records").into());
        }
        let (log, ratio) = (megabytes(log_bytes), cost.over(self.cost));
        println!("    {title:26} {cost}, a log of {log:.0} MB, {ratio:.2} times the load");
        Ok(std::fs::remove_file(copy)?)
    }
}

fn tally_of(ids: impl Iterator<Item = u64>) -> Tally {
    ids.fold(Tally::default(), |sum, id| Tally { count: sum.count + 1, id_sum: sum.id_sum + id })
}

/// The options that `pagectl --memory` gives.
fn within(mebibytes: usize) -> Options {
    let share_bytes = (mebibytes << 20) / 8 * 3;
    Options::new().memory_bytes(share_bytes).sort_memory_bytes(share_bytes)
}

/// `count` of the ids below `stored` in no order, and the tally of the others.
fn chosen_ids(stored: usize, count: usize) -> (Vec<u64>, Tally) {
    let mut ids: Vec<u64> = (0..stored as u64).collect();
    Rng::with_seed(4).shuffle(&mut ids);
    let others = tally_of(ids.drain(count..));
    (ids, others)
}

pub fn delete_most(folder: &Path) -> Result<()> {
    println!("Delete 450000 of 500000 by id");
    let records = scattered(0, 500_000, START);
    let (ids, others) = chosen_ids(records.len(), 450_000);
    for layout in [Layout::Clustered, Layout::ById] {
        let loaded = Loaded::new(folder, &records, layout)?;
        for mebibytes in [256, 32] {
            loaded.remove(&format!("in {mebibytes} MiB"), &within(mebibytes), others, |tx| {
                tx.dataset(INDEX)?.remove_many(&ids)
            })?;
        }
        loaded.remove("in 32 MiB, a call each", &within(32), others, |tx| {
            let mut dataset = tx.dataset(INDEX)?;
            ids.iter().map(|&id| dataset.remove(id).map(u64::from)).sum()
        })?;
    }
    Ok(())
}

pub fn delete_large(folder: &Path) -> Result<()> {
    println!("Delete 1500000 of 5000000 by id");
    let records = scattered(0, 5_000_000, START);
    let (ids, others) = chosen_ids(records.len(), 1_500_000);
    for layout in [Layout::Clustered, Layout::ById] {
        Loaded::new(folder, &records, layout)?.remove(
            "remove_many",
            &Options::new(),
            others,
            |tx| tx.dataset(INDEX)?.remove_many(&ids),
        )?;
    }
    Ok(())
}

pub fn remove_region(folder: &Path) -> Result<()> {
    const EAST: f64 = 162.0;
    println!("Remove the region that has 95% of 1000000");
    let records = scattered(0, 1_000_000, START);
    let others = tally_of(records.iter().filter(|it| it.point[0] > EAST).map(|it| it.id));
    for layout in [Layout::Clustered, Layout::ById] {
        let loaded = Loaded::new(folder, &records, layout)?;
        loaded.remove("remove_region", &Options::new(), others, |tx| {
            tx.collection(INDEX)?.remove_region(Window::new([-180.0, -90.0], [EAST, 90.0]))
        })?;
        loaded.remove("clear, for comparison", &Options::new(), Tally::default(), |tx| {
            tx.collection(INDEX)?.clear().map(|()| 0)
        })?;
    }
    Ok(())
}
