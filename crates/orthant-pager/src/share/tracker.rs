//! Keeping up with the commits and checkpoints of other processes.
//!
//! With no news, that costs one read at the end of the log and a look at the header. If frames
//! follow the last commit, it takes one more read to see that they are still there.

use super::Found;
use super::load::check_length;
use crate::header::{Glimpse, Slots};
use crate::log::{BLOCK_BYTES, Context, Replay};
use crate::shared::Shared;
use crate::store::Store;
use crate::sync::Deadline;
use crate::version::Version;
use crate::{Error, Result};

/// How long the header may keep changing, although a pin holds off checkpoints.
const SETTLING: std::time::Duration = std::time::Duration::from_secs(10);

/// How far a handle has read the files.
#[derive(Debug)]
pub(crate) struct Tracker {
    pub glimpse: Glimpse,
    pub replay: Replay,
    /// Whether the log has been read to its last block, which finds what a power loss left.
    has_scanned_log: bool,
    /// There is nothing to look for, because the handle has the turn or the files are damaged.
    pub is_current: bool,
    /// The handle may have changed its copy of the header, and failed to write it.
    is_header_doubtful: bool,
}

impl Tracker {
    pub fn new(store: &Store, glimpse: Glimpse, replay: Replay, is_current: bool) -> Self {
        let has_scanned_log = store.log.get().is_some();
        Self { glimpse, replay, has_scanned_log, is_current, is_header_doubtful: false }
    }

    /// Has the next refresh read what this handle's own turn did, since that has failed.
    pub fn distrust(&mut self) {
        self.is_current = false;
        self.is_header_doubtful = true;
    }

    /// Refreshes for the holder of the turn, after which there is nothing to look for.
    pub fn catch_up(&mut self, shared: &Shared) -> Result<Replay> {
        self.refresh(shared)?;
        self.ensure_commit_is_kept(&shared.store)?;
        self.is_current = true;
        Ok(self.replay.clone())
    }

    fn ensure_commit_is_kept(&self, store: &Store) -> Result<()> {
        store.log.get().map_or(Ok(()), |log| self.replay.ensure_commit_is_kept(log))
    }

    /// Publishes the newest commit of any process. The caller must hold a pin or the turn.
    #[inline]
    pub fn refresh(&mut self, shared: &Shared) -> Result<()> {
        let (store, mut deadline) = (&*shared.store, Deadline::after(SETTLING));
        while !self.is_current {
            let (followed, newest) = (self.follow(store), shared.newest());
            // Looked at last, the header vouches for what was read before.
            let glimpse = shared.glimpse(&newest)?;
            if glimpse == self.glimpse
                && !self.is_header_doubtful
                && self.has_scanned_log == store.log.get().is_some()
            {
                let is_news = newest.position != self.replay.position;
                return followed
                    .and_then(|()| if is_news { self.publish(shared, &newest) } else { Ok(()) });
            }
            if let Err(error) = self.reload(shared, glimpse)
                && (Glimpse::read(&store.file)? == glimpse || !deadline.pause())
            {
                return Err(error);
            }
        }
        Ok(())
    }

    #[inline]
    fn follow(&mut self, store: &Store) -> Result<()> {
        let Some(log) = store.log.get().filter(|_| self.has_scanned_log) else { return Ok(()) };
        let context = Context { is_pending: &|at| store.is_concealed(at), pool: Some(&store.pool) };
        self.replay.follow(log, &context)
    }

    /// Takes in a header that has changed, or a log that has appeared.
    #[cold]
    fn reload(&mut self, shared: &Shared, glimpse: Glimpse) -> Result<()> {
        let store = &shared.store;
        if self.has_scanned_log {
            let slots = Slots::read(&store.file, store.role.access())?;
            store.ensure_log_continues(&slots.header)?;
            if slots.header.token == self.replay.token {
                // A recovery may have cut the log.
                self.ensure_commit_is_kept(store)?;
                self.replay.forget_tail(Some(&store.pool));
            } else {
                self.replay = Replay::empty(slots.header.token.get());
            }
            *store.slots.lock() = slots;
            self.glimpse = glimpse;
            self.is_header_doubtful = false;
            return Ok(());
        }
        let Found { glimpse, slots, replay, damage } = Found::load(store, &shared.options)?;
        damage.into_iter().next().map_or(Ok(()), Err)?;
        *store.slots.lock() =
            slots.ok_or_else(|| Error::Empty { path: store.file.path.clone() })?;
        *self = Self::new(store, glimpse, replay, false);
        Ok(())
    }

    fn publish(&mut self, shared: &Shared, newest: &Version) -> Result<()> {
        let store = &*shared.store;
        let header = store.slots.lock().header;
        let (table, state) =
            self.replay.committed.clone().unwrap_or((Default::default(), header.state));
        let is_renewed = newest.position.token != self.replay.token;
        if is_renewed || state.file_pages != newest.state.file_pages {
            check_length(&store.file, &state)?.map_or(Ok(()), Err)?;
        }
        self.secure(store)?;
        let mut version = Version {
            state,
            format: header.version.get(),
            table,
            map: newest.map.clone(),
            position: self.replay.position,
            commit: newest.commit + std::mem::take(&mut self.replay.commits).max(is_renewed.into()),
            generation: newest.generation + u64::from(is_renewed),
        };
        version.extend_file(store, state.file_pages.get());
        store.set_generation(version.generation, self.replay.token);
        if std::mem::take(&mut self.replay.placed_pages) > 0 || is_renewed {
            store.pool.clear_cache();
        }
        shared.set_log_bytes(self.replay.next.offset - BLOCK_BYTES);
        shared.publish(version);
        Ok(())
    }

    /// Syncs the commits of a writer that died, perhaps before it could, so that none is seen here
    /// and then lost.
    pub fn secure(&self, store: &Store) -> Result<()> {
        if let Some(log) = store.log.get()
            && store.role == super::Role::Reader
            && self.replay.committed.is_some()
            && self.replay.tail.attested().is_none()
            && !store.has_other_writer()?
        {
            // Some systems cannot sync a file that is open only to read, and some disks are read-only.
            let _ = log.sync();
        }
        Ok(())
    }
}
