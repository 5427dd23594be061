//! The two files, their locks and the pool: what readers and the writer have in common.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use crate::disk::{Disk, NamedFile, failed};
use crate::header::{Glimpse, Header, Slots, State};
use crate::pool::{CacheKey, Pool};
use crate::share::{Locks, Role};
use crate::sync::{Mutex, RwLock};
use crate::{Access, Error, Frame, Page, PagerOptions, Result, log};

#[derive(Debug)]
pub(crate) struct Store {
    pub disk: Arc<dyn Disk>,
    pub role: Role,
    pub is_mapped: bool,
    pub slots: Mutex<Slots>,
    /// The file's absolute path, with symbolic links followed.
    pub resolved_path: PathBuf,
    /// Set when a log is found or first needed. It stays in place while any handle has it.
    pub log: OnceLock<Arc<NamedFile>>,
    /// Dropped after the log, so that whoever gets its locks next finds the log closed.
    pub file: NamedFile,
    pub locks: Locks,
    /// Whether the last look found that a file had lost its name.
    pub was_out_of_place: AtomicBool,
    /// Held for reading, it keeps this handle from resetting the log.
    generation: RwLock<Generation>,
    pub pool: Pool,
    /// The one that opened the files.
    process: u32,
}

/// One life of the log, from one reset to the next.
#[derive(Debug)]
struct Generation {
    /// Counts those that this handle has seen.
    number: u64,
    token: u64,
}

impl Store {
    /// Opens the database file and takes its lasting locks. Nothing is read yet.
    pub fn open(disk: Arc<dyn Disk>, path: &Path, options: &PagerOptions) -> Result<Self> {
        let role = Role::of(options);
        let access =
            if options.create && role != Role::Reader { Access::Create } else { role.access() };
        let file = NamedFile::open(&*disk, path, access)?;
        let store = Self {
            role,
            is_mapped: options.mapped,
            slots: Mutex::new(Slots::unwritten(Header::new(0, 0, State::bare(0)))),
            // Every name of the file must lead to the same log, whatever the working directory.
            resolved_path: disk.resolve(path).map_err(failed("resolve", path))?,
            log: OnceLock::new(),
            file,
            locks: Locks::default(),
            was_out_of_place: AtomicBool::new(false),
            generation: RwLock::new(Generation { number: 0, token: 0 }),
            pool: Pool::new(options.memory_bytes),
            process: disk.process(),
            disk,
        };
        store.enter()?;
        // The locks' last holder may have put another file there.
        store.file.ensure_still_at(&store.resolved_path)?;
        Ok(store)
    }

    /// Fails in the child of a `fork`, which shares the parent's locks without its knowledge. It
    /// takes no lock, as a thread that the child lacks may have held any.
    #[inline]
    pub fn ensure_own_process(&self) -> Result<()> {
        if self.disk.process() == self.process {
            Ok(())
        } else {
            Err(Error::Forked { path: self.file.path.clone() })
        }
    }

    pub fn set_generation(&self, number: u64, token: u64) {
        *self.generation.write() = Generation { number, token };
    }

    /// Reads a page from the log or the file, without verifying it. It fills the caller's page, as
    /// one that is returned gets copied at every level.
    pub fn read(&self, key: CacheKey, page: &mut Page) -> Result<()> {
        if let (Some(record), Some(log)) = (key.record, self.log.get()) {
            let generation = self.generation.read();
            // Otherwise a checkpoint has put this very content into the file.
            if generation.number == key.generation {
                let outcome = log::rebuild(log, &self.file, key.page, record, page);
                if self.role == Role::SoleWriter || self.still_has(generation.token)? {
                    return outcome;
                }
            }
        }
        self.file.read_page(key.page, page)
    }

    /// Whether the header has `token`. Another process renews that before it resets the log.
    fn still_has(&self, token: u64) -> Result<bool> {
        if Glimpse::read(&self.file)?.has_only(token) {
            return Ok(true);
        }
        // A slot may be damaged, or being written.
        match Slots::read(&self.file, Access::Read) {
            Ok(slots) => Ok(slots.header.token == token),
            Err(Error::NotADatabase { .. } | Error::HeaderDamaged { .. }) => Ok(true),
            Err(error) => Err(error),
        }
    }

    pub fn read_verified(&self, key: CacheKey) -> Result<Arc<Frame>> {
        let mut frame = self.pool.frame(const { &Page::zeroed() });
        let page = &mut Arc::make_mut(&mut frame).page;
        self.read(key, page)?;
        page.verify(key.page)?;
        Ok(frame)
    }

    pub fn read_cached(&self, key: CacheKey) -> Result<Arc<Frame>> {
        if let Some(frame) = self.pool.cached(key) {
            return Ok(frame);
        }
        let frame = self.read_verified(key)?;
        self.pool.cache(key, Arc::clone(&frame));
        Ok(frame)
    }

    pub fn sync_directory(&self) -> Result<()> {
        let directory = self.resolved_path.parent().unwrap_or(Path::new("."));
        self.disk.sync_directory(directory).map_err(failed("sync the directory", directory))
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if self.ensure_own_process().is_ok() {
            self.unpair();
        }
    }
}
