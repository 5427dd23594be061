//! SQLite's R*Tree with payloads, set up as for bare points. Payloads are borrowed, not copied.

use std::path::{Path, PathBuf};
use std::time::Duration;

use orthant_benches::{Point, Result, SQLITE_SETTINGS, Square, sort_along_z_curve, timed};
use rusqlite::{Connection, Params, Statement};

use super::Keeper;
use super::data::{Move, Payloads, read};
use crate::contenders::sqlite::Order;
use crate::contenders::{Tally, loaded, uncached_copy, vacant};

/// Where the payloads are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// In an auxiliary column of the R*Tree.
    Column,
    /// In a table by id, which is joined to it.
    Table,
}

pub struct Sqlite {
    directory: PathBuf,
    home: Home,
    order: Order,
    open: Option<(Connection, u64)>,
}

impl Sqlite {
    pub fn new(directory: &Path, home: Home, order: Order) -> Self {
        Self { directory: directory.to_owned(), home, order, open: None }
    }

    fn connection(&self) -> Result<&Connection> {
        Ok(&loaded(self.open.as_ref())?.0)
    }

    /// A query for each id and payload without its coordinates, from the table that holds them.
    fn by_id(&self, rest: &str) -> String {
        match self.home {
            Home::Column => format!("SELECT rowid, a0 FROM points_rowid {rest}"),
            Home::Table => format!("SELECT rowid, payload FROM payloads {rest}"),
        }
    }

    fn ask(&self, connection: &Connection, squares: &[Square]) -> Result<Vec<Tally>> {
        let transaction = connection.unchecked_transaction()?;
        let join = if self.home == Home::Table { "CROSS JOIN payloads USING (id)" } else { "" };
        let mut statement = transaction.prepare(&format!(
            "SELECT id, payload FROM points {join}
             WHERE east >= ?1 AND north >= ?2 AND west <= ?3 AND south <= ?4"
        ))?;
        let ask = |square: &Square| {
            let ([west, south], [east, north]) = (square.low(), square.high());
            read_rows(Tally::default(), &mut statement, [west, south, east, north])
        };
        squares.iter().map(ask).collect()
    }

    fn fill(&self, connection: &Connection, entries: &[Move], payloads: &Payloads) -> Result<()> {
        let transaction = connection.unchecked_transaction()?;
        if self.home == Home::Column {
            transaction.execute_batch(
                "CREATE VIRTUAL TABLE points USING rtree(id, west, east, south, north, +payload)",
            )?;
            let mut insert =
                transaction.prepare("INSERT INTO points VALUES (?1, ?2, ?2, ?3, ?3, ?4)")?;
            for &(id, [x, y]) in entries {
                insert.execute((id as i64, x, y, payloads.of(id)))?;
            }
        } else {
            transaction.execute_batch(
                "CREATE VIRTUAL TABLE points USING rtree(id, west, east, south, north);
                 CREATE TABLE payloads (id INTEGER PRIMARY KEY, payload BLOB)",
            )?;
            let mut insert = transaction.prepare("INSERT INTO payloads VALUES (?1, ?2)")?;
            for id in 0..entries.len() as u64 {
                insert.execute((id as i64, payloads.of(id)))?;
            }
            let mut insert =
                transaction.prepare("INSERT INTO points VALUES (?1, ?2, ?2, ?3, ?3)")?;
            for &(id, [x, y]) in entries {
                insert.execute((id as i64, x, y))?;
            }
        }
        Ok(transaction.commit()?)
    }
}

fn connect(path: &Path) -> Result<Connection> {
    let connection = Connection::open(path)?;
    connection.execute_batch(SQLITE_SETTINGS)?;
    Ok(connection)
}

fn read_rows(
    mut tally: Tally,
    statement: &mut Statement<'_>,
    values: impl Params,
) -> Result<Tally> {
    let mut rows = statement.query(values)?;
    while let Some(row) = rows.next()? {
        tally = read(tally, row.get_ref(0)?.as_i64()? as u64, row.get_ref(1)?.as_blob()?);
    }
    Ok(tally)
}

impl Keeper for Sqlite {
    fn rounds_to_f32(&self) -> bool {
        true
    }

    fn build(&mut self, points: &[Point], payloads: &Payloads, _in_bulk: bool) -> Result<Duration> {
        self.open = None;
        let path = vacant(&self.directory, &format!("{:?}-{:?}.sqlite", self.home, self.order))?;
        let ((), elapsed) = timed(|| {
            let mut entries: Vec<_> = (0..).zip(points.iter().copied()).collect();
            if self.order == Order::ZCurve {
                sort_along_z_curve(&mut entries);
            }
            let connection = connect(&path)?;
            self.fill(&connection, &entries, payloads)?;
            Ok(connection.close().map_err(|(_, error)| error)?)
        })?;
        self.open = Some((connect(&path)?, path.metadata()?.len()));
        Ok(elapsed)
    }

    fn file_bytes(&self) -> Result<u64> {
        Ok(loaded(self.open.as_ref())?.1)
    }

    fn windows(&self, squares: &[Square]) -> Result<Vec<Tally>> {
        self.ask(self.connection()?, squares)
    }

    /// Without mmap, which would read far more than the pages that it needs.
    fn cold_window(&self, square: &Square) -> Result<(Tally, Duration)> {
        let path = uncached_copy(Path::new(self.connection()?.path().ok_or("it has no file")?))?;
        timed(|| {
            let connection = Connection::open(path)?;
            connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
            Ok(self.ask(&connection, &[*square])?[0])
        })
    }

    fn get(&self, ids: &[u64]) -> Result<Tally> {
        let transaction = self.connection()?.unchecked_transaction()?;
        let mut statement = transaction.prepare(&self.by_id("WHERE rowid = ?1"))?;
        ids.iter()
            .try_fold(Tally::default(), |sum, &id| read_rows(sum, &mut statement, [id as i64]))
    }

    fn scan(&self, _by_id: bool) -> Result<Tally> {
        read_rows(
            Tally::default(),
            &mut self.connection()?.prepare(&self.by_id("ORDER BY rowid"))?,
            [],
        )
    }

    fn commit(&mut self, batches: &[&[Move]]) -> Result<()> {
        let connection = self.connection()?;
        let mut update = connection.prepare(
            "UPDATE points SET west = ?2, east = ?2, south = ?3, north = ?3 WHERE id = ?1",
        )?;
        for batch in batches {
            let transaction = connection.unchecked_transaction()?;
            for &(id, [x, y]) in *batch {
                (update.execute((id as i64, x, y))? == 1)
                    .then_some(())
                    .ok_or("a row is missing")?;
            }
            transaction.commit()?;
        }
        Ok(connection.execute_batch("PRAGMA wal_checkpoint")?)
    }
}
