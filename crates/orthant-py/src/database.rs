//! An open file.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use orthant::{DatasetRef, Destination, Error, Layout, Options, StorageError};
use parking_lot::{Mutex, RwLock};
use pyo3::prelude::*;

use crate::fault::{Fault, Result};
use crate::interrupt::{self, without_gil};
use crate::names::{self, Named};
use crate::transaction::Transaction;

/// How often a writer looks whether a pause for readers is over.
const PAUSE_POLL: Duration = Duration::from_millis(2);
const CLOSED: Fault = Fault::Closed("the database is closed");

/// Reads in progress keep the file open past `close`.
#[pyclass(frozen)]
pub struct Database {
    file: Mutex<Option<Arc<orthant::Database>>>,
    /// Shared by the threads that are trying for the turn to write, so that `close` can outwait them.
    attempts: RwLock<()>,
    is_closing: AtomicBool,
    timeout: Duration,
}

impl Database {
    fn file(&self) -> Result<Arc<orthant::Database>> {
        self.file.lock().clone().ok_or(CLOSED)
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&orthant::Database) -> Result<T> + Send,
    ) -> Result<T> {
        without_gil(py, || work(&*self.file()?))
    }

    /// Runs `work` on the dataset called `name`, in a snapshot of its own.
    pub fn read<T: Send>(
        &self,
        py: Python<'_>,
        name: &str,
        work: impl FnOnce(DatasetRef<'_>) -> Result<T> + Send,
    ) -> Result<T> {
        self.with(py, |file| work(file.dataset(name)?.view()))
    }

    /// Tries `attempt` for a short while at a time, until it gets the turn to write, the time is
    /// up, or the database is closed.
    fn retry_while_busy<T>(
        &self,
        start: Instant,
        timeout: Duration,
        attempt: impl Fn(&orthant::Database, Duration) -> orthant::Result<T>,
    ) -> Result<T> {
        loop {
            let slice = timeout.saturating_sub(start.elapsed()).min(interrupt::PERIOD);
            match self.while_open(|file| attempt(file, slice))? {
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

    /// What `attempt` gives, unless the database has been closed before its end.
    fn while_open<T>(&self, attempt: impl FnOnce(&orthant::Database) -> T) -> Result<T> {
        let _attempting = self.attempts.read();
        let outcome = attempt(&*self.file()?);
        if self.is_closing.load(SeqCst) { Err(CLOSED) } else { Ok(outcome) }
    }

    /// Waits while a commit pauses for older readers, but for at most half of `timeout`. The library
    /// would do so itself, but it is given only a slice of the time at once.
    fn await_pause(&self, start: Instant, timeout: Duration) -> Result<()> {
        while start.elapsed() < timeout / 2
            && self.while_open(|file| file.is_pause_under_way())??
        {
            std::thread::sleep(PAUSE_POLL);
            interrupt::check()?;
        }
        Ok(())
    }
}

/// A year stands for any longer time.
fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.min(3.2e7)).unwrap_or_default()
}

#[pymethods]
impl Database {
    #[new]
    #[allow(clippy::too_many_arguments, reason = "they are the arguments of `orthant.open`")]
    fn open(
        py: Python<'_>,
        path: PathBuf,
        create: bool,
        read_only: bool,
        timeout: f64,
        memory_bytes: usize,
        threads: usize,
        mapped: Option<bool>,
    ) -> Result<Self> {
        let mut options =
            Options::new().memory_bytes(memory_bytes / 2).sort_memory_bytes(memory_bytes / 2);
        if let Some(mapped) = mapped {
            options = options.mapped(mapped);
        }
        let options = match read_only {
            true => options.read_only(true),
            false => options.create(create).share_writes(duration(timeout)).load_threads(threads),
        };
        let file = without_gil(py, || Ok(options.open(path)?))?;
        let file = Mutex::new(Some(Arc::new(file)));
        Ok(Self {
            file,
            attempts: RwLock::new(()),
            is_closing: AtomicBool::new(false),
            timeout: duration(timeout),
        })
    }

    fn begin_read(&self, py: Python<'_>) -> Result<Transaction> {
        self.with(py, |file| Ok(Transaction::reading(file.begin_read()?)))
    }

    fn begin_write(&self, py: Python<'_>, timeout: Option<f64>) -> Result<Transaction> {
        let timeout = timeout.map_or(self.timeout, duration);
        without_gil(py, || {
            let start = Instant::now();
            self.await_pause(start, timeout)?;
            self.retry_while_busy(start, timeout, |file, slice| file.begin_write_within(slice))
                .map(Transaction::writing)
        })
    }

    fn checkpoint(&self, py: Python<'_>) -> Result<bool> {
        without_gil(py, || {
            self.retry_while_busy(Instant::now(), self.timeout, |file, slice| {
                file.checkpoint_within(slice)
            })
        })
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

    /// Keeps the threads that wait from getting the turn, which closing is about to free.
    fn refuse_writers(&self) {
        self.is_closing.store(true, SeqCst);
    }

    fn close(&self, py: Python<'_>) -> Result<()> {
        without_gil(py, || {
            let file = self.file.lock().take();
            drop(self.attempts.write());
            Ok(file.and_then(Arc::into_inner).map_or(Ok(()), orthant::Database::close)?)
        })
    }
}
