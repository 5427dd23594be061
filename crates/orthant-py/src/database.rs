//! An open file.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use orthant::{Destination, Error, Layout, Options, StorageError};
use parking_lot::Mutex;
use pyo3::prelude::*;

use crate::fault::{Fault, Result};
use crate::interrupt::{self, without_gil};
use crate::names::{self, Named};
use crate::transaction::Transaction;

/// Calls in progress keep the file open past `close`.
#[pyclass(frozen)]
pub struct Database {
    file: Mutex<Option<Arc<orthant::Database>>>,
    timeout: Duration,
}

impl Database {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&orthant::Database) -> Result<T> + Send,
    ) -> Result<T> {
        without_gil(py, || {
            let file = self.file.lock().clone();
            work(&*file.ok_or(Fault::Closed("the database is closed"))?)
        })
    }

    /// Tries `attempt` for a short while at a time, until it is no longer kept waiting.
    fn patiently<T>(
        &self,
        timeout: Duration,
        attempt: impl Fn(Duration) -> orthant::Result<T>,
    ) -> Result<T> {
        let start = Instant::now();
        loop {
            match attempt(timeout.saturating_sub(start.elapsed()).min(interrupt::PERIOD)) {
                Err(Error::Storage(StorageError::Busy { .. })) if start.elapsed() < timeout => {
                    interrupt::check()?
                }
                Err(Error::Storage(StorageError::Busy { path, .. })) => {
                    return Err(Error::from(StorageError::Busy { path, timeout }).into());
                }
                other => return Ok(other?),
            }
        }
    }
}

/// A year stands for any longer time.
fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.min(3.2e7)).unwrap_or_default()
}

#[pymethods]
impl Database {
    #[new]
    fn open(
        py: Python<'_>,
        path: PathBuf,
        create: bool,
        read_only: bool,
        timeout: f64,
        memory_bytes: usize,
        threads: usize,
    ) -> Result<Self> {
        let options =
            Options::new().memory_bytes(memory_bytes / 2).sort_memory_bytes(memory_bytes / 2);
        let options = match read_only {
            true => options.read_only(true),
            false => options.create(create).share_writes(duration(timeout)).load_threads(threads),
        };
        let file = without_gil(py, || Ok(options.open(path)?))?;
        Ok(Self { file: Mutex::new(Some(Arc::new(file))), timeout: duration(timeout) })
    }

    fn begin_read(&self, py: Python<'_>) -> Result<Transaction> {
        self.with(py, |file| Ok(Transaction::reading(file.begin_read()?)))
    }

    fn begin_write(&self, py: Python<'_>, timeout: Option<f64>) -> Result<Transaction> {
        let timeout = timeout.map_or(self.timeout, duration);
        self.with(py, |file| {
            self.patiently(timeout, |slice| file.begin_write_within(slice))
                .map(Transaction::writing)
        })
    }

    fn checkpoint(&self, py: Python<'_>) -> Result<bool> {
        self.with(py, |file| self.patiently(self.timeout, |slice| file.checkpoint_within(slice)))
    }

    fn check(&self, py: Python<'_>) -> Result<(Vec<String>, u32, u64)> {
        let report = self.with(py, |file| Ok(file.check()?))?;
        Ok((
            report.problems.iter().map(ToString::to_string).collect(),
            report.pages,
            report.entries,
        ))
    }

    fn backup(&self, py: Python<'_>, path: PathBuf, overwrite: bool) -> Result<()> {
        self.with(py, |file| Ok(file.backup(Destination::new(path).overwrite(overwrite))?))
    }

    fn compact(
        &self,
        py: Python<'_>,
        path: PathBuf,
        overwrite: bool,
        tree: Option<&str>,
        layout: Option<&str>,
    ) -> Result<()> {
        let (tree, layout) = (tree.map(names::tree).transpose()?, Layout::maybe(layout)?);
        self.with(py, |file| {
            Ok(file.compact_with(Destination::new(path).overwrite(overwrite), tree, layout)?)
        })
    }

    fn close(&self, py: Python<'_>) -> Result<()> {
        without_gil(py, || {
            let file = self.file.lock().take();
            Ok(file.and_then(Arc::into_inner).map_or(Ok(()), orthant::Database::close)?)
        })
    }
}
