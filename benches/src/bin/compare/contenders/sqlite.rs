//! SQLite's R*Tree: WAL, full syncs, an exclusive lock, a large cache and map, prepared statements.
//!
//! Sums and counts are done in SQL, and a round of queries shares one read transaction.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use orthant_benches::{Point, Result, SQLITE_SETTINGS, Square, sort_along_z_curve, timed};
use rusqlite::Connection;

use super::{Batch, Contender, Tally, loaded, share_out, uncached_copy, vacant};
use crate::workload::Workload;

/// The R*Tree has no bulk load, but the order of the inserts decides its speed and its shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// As the points come, which makes this build the `insert` workload too.
    Given,
    /// Along a space-filling curve. The sort is timed with the build.
    ZCurve,
}

pub struct Sqlite {
    directory: PathBuf,
    order: Order,
    open: Option<(Connection, u64)>,
}

impl Sqlite {
    pub fn new(directory: &Path, order: Order) -> Self {
        Self { directory: directory.to_owned(), order, open: None }
    }

    fn connection(&self) -> Result<&Connection> {
        Ok(&loaded(self.open.as_ref())?.0)
    }
}

impl Contender for Sqlite {
    fn enters(&self, workload: Workload) -> bool {
        match workload {
            Workload::Insert => self.order == Order::Given,
            Workload::Knn1 | Workload::Knn10 | Workload::Knn10Batch | Workload::Join => false,
            _ => true,
        }
    }

    fn is_loaded(&self) -> bool {
        self.open.is_some()
    }

    fn rounds_to_f32(&self) -> bool {
        true
    }

    fn load(&mut self, points: &[Point]) -> Result<Duration> {
        self.open = None;
        let path = vacant(&self.directory, &format!("{:?}.sqlite", self.order))?;
        let ((), elapsed) = timed(|| {
            let mut entries: Vec<_> = (0..).zip(points.iter().copied()).collect();
            if self.order == Order::ZCurve {
                sort_along_z_curve(&mut entries);
            }
            let connection = connect(&path)?;
            commit(&connection, &entries)?;
            Ok(connection.close().map_err(|(_, error)| error)?)
        })?;
        self.open = Some((connect(&path)?, path.metadata()?.len()));
        Ok(elapsed)
    }

    fn insert(&mut self, points: &[Point]) -> Result<Duration> {
        self.load(points)
    }

    fn file_bytes(&self) -> Result<u64> {
        Ok(loaded(self.open.as_ref())?.1)
    }

    fn sums(&self, squares: &[Square]) -> Result<Vec<Tally>> {
        aggregate(self.connection()?, "count(*), sum(id)", squares)
    }

    fn counts(&self, squares: &[Square]) -> Result<Vec<Tally>> {
        aggregate(self.connection()?, "count(*), 0", squares)
    }

    /// Without mmap, which would read far more than the pages that it needs.
    fn cold_sum(&self, square: &Square) -> Result<(Tally, Duration)> {
        let path = uncached_copy(Path::new(self.connection()?.path().ok_or("it has no file")?))?;
        timed(|| {
            let connection = Connection::open(path)?;
            connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
            Ok(aggregate(&connection, "count(*), sum(id)", &[*square])?[0])
        })
    }

    fn commit(&mut self, batches: &[Batch<'_>], threads: usize) -> Result<()> {
        // A connection for each thread would lose the exclusive lock, and sleep while it is busy.
        let connection = Mutex::new(&mut loaded(self.open.as_mut())?.0);
        share_out(batches, threads, |batch| {
            commit(&connection.lock().unwrap_or_else(PoisonError::into_inner), batch)
        })?;
        Ok(self.connection()?.execute_batch("PRAGMA wal_checkpoint")?)
    }
}

/// Runs an aggregate of two columns over each window.
fn aggregate(connection: &Connection, columns: &str, squares: &[Square]) -> Result<Vec<Tally>> {
    let transaction = connection.unchecked_transaction()?;
    let mut statement = transaction.prepare(&format!(
        "SELECT {columns} FROM points
             WHERE east >= ?1 AND north >= ?2 AND west <= ?3 AND south <= ?4"
    ))?;
    let ask = |square: &Square| {
        let ([west, south], [east, north]) = (square.low(), square.high());
        let (count, id_sum): (i64, Option<i64>) =
            statement.query_row([west, south, east, north], |row| row.try_into())?;
        Ok(Tally { count: count as u64, id_sum: id_sum.unwrap_or(0) as u64 })
    };
    squares.iter().map(ask).collect()
}

fn connect(path: &Path) -> Result<Connection> {
    let connection = Connection::open(path)?;
    connection.execute_batch(SQLITE_SETTINGS)?;
    connection.execute_batch(
        "CREATE VIRTUAL TABLE IF NOT EXISTS points USING rtree(id, west, east, south, north)",
    )?;
    Ok(connection)
}

fn commit(connection: &Connection, entries: Batch<'_>) -> rusqlite::Result<()> {
    connection.prepare_cached("BEGIN")?.execute([])?;
    let mut insert = connection.prepare_cached("INSERT INTO points VALUES (?1, ?2, ?2, ?3, ?3)")?;
    for &(id, [x, y]) in entries {
        insert.execute((id as i64, x, y))?;
    }
    connection.prepare_cached("COMMIT")?.execute([])?;
    Ok(())
}
