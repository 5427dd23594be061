//! An open database file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use orthant_pager::Pager;

use crate::{Dataset, Error, Options, ReadTransaction, Result, Stats, WriteTransaction};

/// An open database. Share it between threads by reference or in an `Arc`.
///
/// While it is open for writing, a log named `<file>-wal` may stand beside the file. Closing folds
/// the log into the file and removes it; after a crash, the next opening does.
///
/// Each process opens its own. One that was inherited through a `fork` refuses every transaction
/// with [`StorageError::Forked`](crate::StorageError::Forked), and dropping it does no harm.
#[derive(Debug)]
pub struct Database {
    pub(crate) pager: Pager,
    pub(crate) path: PathBuf,
    pub(crate) options: Options,
}

impl Database {
    /// Opens the database at `path` as [`Self::open`] does, creating it if there is none.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().create(true).open(path)
    }

    /// Opens an existing database for reading and writing, and recovers it if it was not closed.
    ///
    /// The file is mapped into memory and locked against other writers. No program but Orthant
    /// may write to it or shorten it while it is open: that can crash the process, or worse. Where
    /// this cannot be ruled out, turn off [`Options::mapped`].
    ///
    /// # Errors
    ///
    /// [`StorageError::Locked`](crate::StorageError::Locked), at once, if another handle has it open to write.
    /// [`Options::share_writes`] allows several.
    /// A foreign, newer or damaged file is refused and left as it is.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().open(path)
    }

    /// Opens an existing database without writing anything, beside any readers and writers.
    ///
    /// What [`Self::open`] says of other programs holds here too.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().read_only(true).open(path)
    }

    /// The path that the database was opened by, made absolute.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Takes a snapshot of the latest commit, whichever process made it. It never waits for a
    /// write transaction.
    pub fn begin_read(&self) -> Result<ReadTransaction> {
        Ok(ReadTransaction::new(self.pager.snapshot()?, self.options.sort))
    }

    /// Whatever is called `name`, as of the latest commit. It owns that snapshot.
    ///
    /// For several datasets as of one commit, use [`ReadTransaction::dataset`].
    pub fn dataset(&self, name: &str) -> Result<Dataset> {
        Dataset::open(self.begin_read()?, name)
    }

    /// Runs `change` in a write transaction, and commits if it returns `Ok`. An error or a panic
    /// rolls it back.
    ///
    /// It waits as [`Self::begin_write`] does. No `await` can stand inside `change`, so an async
    /// program that calls this on a thread for blocking work cannot hang as described there.
    pub fn write<T>(&self, change: impl FnOnce(&WriteTransaction) -> Result<T>) -> Result<T> {
        self.write_with(change)
    }

    /// As [`Self::write`], for a change that has errors of its own.
    pub fn write_with<T, E: From<Error>>(
        &self,
        change: impl FnOnce(&WriteTransaction) -> Result<T, E>,
    ) -> Result<T, E> {
        let transaction = self.begin_write()?;
        let value = change(&transaction)?;
        transaction.commit()?;
        Ok(value)
    }

    /// Begins the one write transaction, waiting for any other to end.
    ///
    /// As with a mutex, a thread that still holds a write transaction would wait for ever. With
    /// [`Options::share_writes`], the wait ends after that timeout.
    ///
    /// # In async code
    ///
    /// Never hold a write transaction across an `await`. This call blocks its thread, so tasks that
    /// wait here can take up every worker of the runtime, and the task that has the transaction is
    /// then never run again. Eight such tasks on two workers hang for good. Call [`Self::write`] on a
    /// thread for blocking work instead, as with tokio's `spawn_blocking`. The example
    /// `async_service` does so.
    pub fn begin_write(&self) -> Result<WriteTransaction> {
        Ok(WriteTransaction::new(self.pager.begin()?, self.options.sort))
    }

    /// As [`Self::begin_write`], but gives up after `timeout`, with
    /// [`StorageError::Busy`](crate::StorageError::Busy).
    pub fn begin_write_within(&self, timeout: Duration) -> Result<WriteTransaction> {
        Ok(WriteTransaction::new(self.pager.begin_within(timeout)?, self.options.sort))
    }

    /// For the Python package, which waits in short slices so that it can be interrupted.
    #[doc(hidden)]
    pub fn is_pause_under_way(&self) -> Result<bool> {
        Ok(self.pager.is_pause_under_way()?)
    }

    /// Fails if the file or its log has been moved, replaced or removed. For the server, and not part of the API.
    #[doc(hidden)]
    pub fn ensure_in_place(&self) -> Result<()> {
        Ok(self.pager.ensure_in_place()?)
    }

    /// Folds the log into the file now, rather than when it has grown long. Like
    /// [`Self::begin_write`], it waits for the write transaction.
    ///
    /// Returns `false` if a read transaction older than the latest commit put it off.
    pub fn checkpoint(&self) -> Result<bool> {
        Ok(self.pager.checkpoint()?)
    }

    /// As [`Self::checkpoint`], but also waits for those read transactions, and `timeout` in all.
    ///
    /// # Errors
    ///
    /// [`StorageError::Busy`](crate::StorageError::Busy) if a write transaction lasted that long.
    pub fn checkpoint_within(&self, timeout: Duration) -> Result<bool> {
        Ok(self.pager.checkpoint_within(timeout)?)
    }

    /// The sizes of the file, the log and the buffer pool, and the age of the oldest reader.
    pub fn stats(&self) -> Stats {
        self.pager.stats()
    }

    /// Closes the database as dropping it does, but reports errors. Every commit is then durable.
    ///
    /// The file stays open, and locked, until its last transaction has ended too. The log stays
    /// while another process has it open.
    pub fn close(self) -> Result<()> {
        Ok(self.pager.close()?)
    }
}
