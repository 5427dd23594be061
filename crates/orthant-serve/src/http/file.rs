//! The database that is served: whichever file has its path at the moment.
//!
//! A writer that closes removes the log only if no other handle has it open, and a log that stays behind keeps any
//! other database from taking the file's name. So a server at rest closes a file that has a log.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use orthant::{Database, Options, ReadTransaction, log_path};
use parking_lot::Mutex;

/// The requests of one view come closer together than this, and so share one opening.
const REST: Duration = Duration::from_millis(100);
/// Opening reads the whole log, which is too much to do again and again for a longer one.
const MAX_REREAD_LOG_BYTES: u64 = 64 << 20;

#[derive(Debug)]
pub struct LiveFile {
    path: PathBuf,
    options: Options,
    /// `None` while it is closed, or the path names no file that can be opened.
    database: Mutex<Option<Arc<Database>>>,
    snapshots_taken: AtomicU64,
}

impl LiveFile {
    /// Fails unless the file can be opened now.
    pub fn new(path: &Path, options: Options) -> orthant::Result<Self> {
        let options = options.read_only(true);
        let path = options.open(path)?.path().into();
        Ok(Self { path, options, database: Mutex::new(None), snapshots_taken: AtomicU64::new(0) })
    }

    /// The last part of its path.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The latest commit. A file that has been replaced, or has failed, is opened again first.
    pub fn snapshot(&self) -> orthant::Result<ReadTransaction> {
        self.snapshots_taken.fetch_add(1, Ordering::Relaxed);
        let known = self.database.lock().clone();
        if let Some(snapshot) = known.and_then(|database| snapshot_in_place(&database)) {
            return Ok(snapshot);
        }
        let mut slot = self.database.lock();
        // Another request may have opened it in the meantime.
        if let Some(snapshot) = slot.as_deref().and_then(snapshot_in_place) {
            return Ok(snapshot);
        }
        // The old handle goes first, since it may hold a log that the new file needs.
        *slot = None;
        slot.insert(Arc::new(self.options.open(&self.path)?)).begin_read()
    }

    /// Closes the file after a rest, if it has a log and no other request has come by then.
    pub async fn close_at_rest(&self) {
        let taken = self.snapshots_taken.load(Ordering::Relaxed);
        tokio::time::sleep(REST).await;
        if self.snapshots_taken.load(Ordering::Relaxed) == taken
            && self.log_bytes().is_some_and(|bytes| bytes <= MAX_REREAD_LOG_BYTES)
            && let Some(mut slot) = self.database.try_lock()
        {
            *slot = None;
        }
    }

    fn log_bytes(&self) -> Option<u64> {
        let log = log_path(&fs::canonicalize(&self.path).ok()?);
        Some(fs::metadata(log).ok()?.len())
    }
}

fn snapshot_in_place(database: &Database) -> Option<ReadTransaction> {
    database.ensure_in_place().and_then(|()| database.begin_read()).ok()
}
