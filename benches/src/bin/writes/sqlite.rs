//! SQLite: an R*Tree and a table of payloads, with each batch entering the tree in Z-order.

use std::path::{Path, PathBuf};

use orthant_benches::{Point, Result, SQLITE_SETTINGS, sort_along_z_curve};
use rusqlite::Connection;

use crate::meter::file_bytes;
use crate::records::{Record, Store, Tally, Time};

pub struct Sqlite {
    connection: Connection,
    path: PathBuf,
    has_time_axis: bool,
}

impl Sqlite {
    pub fn create(path: &Path, time: Time) -> Result<Self> {
        let connection = Connection::open(path)?;
        let has_time_axis = matches!(time, Time::Axis(_));
        let more_axes = if has_time_axis { ", since, until" } else { "" };
        connection.execute_batch(SQLITE_SETTINGS)?;
        connection.execute_batch(&format!(
            "CREATE VIRTUAL TABLE points USING rtree(id, west, east, south, north{more_axes});
             CREATE TABLE payloads (id INTEGER PRIMARY KEY, seen INTEGER, payload TEXT)"
        ))?;
        if time != Time::Ignored {
            connection.execute_batch("CREATE INDEX by_time ON payloads (seen)")?;
        }
        Ok(Self { connection, path: path.into(), has_time_axis })
    }
}

impl Store for Sqlite {
    fn append(&mut self, records: &[Record], expire_before: Option<u64>) -> Result<()> {
        let Some(first) = records.first() else { return Ok(()) };
        let transaction = self.connection.transaction()?;
        if let Some(time) = expire_before {
            let expired = "SELECT id FROM payloads WHERE seen < ?1";
            let statement = format!("DELETE FROM points WHERE id IN ({expired})");
            transaction.execute(&statement, [time as i64])?;
            transaction.execute("DELETE FROM payloads WHERE seen < ?1", [time as i64])?;
        }
        let mut insert = transaction.prepare("INSERT INTO payloads VALUES (?1, ?2, ?3)")?;
        for Record { id, seen, payload, .. } in records {
            insert.execute((*id as i64, *seen as i64, payload))?;
        }
        let mut entries: Vec<_> = records.iter().map(|it| (it.id, it.point)).collect();
        sort_along_z_curve(&mut entries);
        // The R*Tree keeps 32 bits of a coordinate, so its times count from the first.
        let time = first.seen - crate::records::START;
        let more_axes =
            if self.has_time_axis { format!(", {time}, {time}") } else { String::new() };
        insert = transaction
            .prepare(&format!("INSERT INTO points VALUES (?1, ?2, ?2, ?3, ?3{more_axes})"))?;
        for (id, [x, y]) in entries {
            insert.execute((id as i64, x, y))?;
        }
        drop(insert);
        Ok(transaction.commit()?)
    }

    fn move_one(&mut self, id: u64, [x, y]: Point) -> Result<()> {
        let update = "UPDATE points SET west = ?2, east = ?2, south = ?3, north = ?3 WHERE id = ?1";
        let changed = self.connection.prepare_cached(update)?.execute((id as i64, x, y))?;
        if changed == 1 { Ok(()) } else { Err("a row is missing".into()) }
    }

    fn checkpoint(&mut self) -> Result<()> {
        Ok(self.connection.execute_batch("PRAGMA wal_checkpoint")?)
    }

    fn tally(&self) -> Result<Tally> {
        let question = "SELECT count(*), sum(id) FROM points";
        let (count, id_sum): (i64, i64) =
            self.connection.query_row(question, [], |row| row.try_into())?;
        Ok(Tally { count: count as u64, id_sum: id_sum as u64 })
    }

    fn file_bytes(&self) -> u64 {
        file_bytes(&self.path)
    }
}
