//! An Orthant index in a temporary file, as a user finds it on reopening.

use std::path::Path;
use std::time::Duration;

use orthant::{Database, Index, IndexMut, Schema};
use tempfile::TempDir;

use crate::{Result, timed};

/// The name of the one index in a benchmark's file.
pub const INDEX: &str = "points";

/// Creates a file whose index `fill` changes in one transaction. Returns the time from its creation
/// until it is durable and closed.
pub fn build_file(
    path: &Path,
    schema: Schema,
    fill: impl FnOnce(&mut IndexMut<'_>) -> orthant::Result<()>,
) -> Result<Duration> {
    let ((), elapsed) = timed(|| {
        let db = Database::create(path)?;
        let tx = db.begin_write()?;
        fill(&mut tx.open_index(INDEX, schema)?)?;
        tx.commit()?;
        Ok(db.close()?)
    })?;
    Ok(elapsed)
}

/// A database of one index.
#[derive(Debug)]
pub struct Stored {
    db: Database,
    /// What [`build_file`] took.
    pub build_time: Duration,
    _folder: TempDir,
}

impl Stored {
    /// Builds a file as [`build_file`] does, and reopens it.
    pub fn build(
        schema: Schema,
        fill: impl FnOnce(&mut IndexMut<'_>) -> orthant::Result<()>,
    ) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("points.db");
        let build_time = build_file(&path, schema, fill)?;
        Ok(Self { db: Database::open_read_only(path)?, build_time, _folder: folder })
    }

    /// Bulk loads `points`, numbered from 0.
    pub fn loaded<const D: usize>(schema: Schema, points: &[[f64; D]]) -> Result<Self> {
        Self::build(schema, |index| index.load((0..).zip(points)))
    }

    /// Inserts `points` one by one, numbered from 0.
    pub fn inserted<const D: usize>(schema: Schema, points: &[[f64; D]]) -> Result<Self> {
        Self::build(schema, |index| {
            (0..).zip(points).try_for_each(|(id, point)| index.insert(id, point).map(drop))
        })
    }

    /// Runs `queries` on one snapshot.
    pub fn read<T>(&self, queries: impl FnOnce(&Index<'_>) -> orthant::Result<T>) -> Result<T> {
        Ok(queries(&self.db.begin_read()?.index(INDEX)?)?)
    }

    /// The size of the file.
    pub fn file_bytes(&self) -> u64 {
        self.db.stats().file_bytes
    }
}
