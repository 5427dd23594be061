//! Getting dirty pages to the disk. A spill and a commit do it the same way; a commit then adds
//! the frame that makes them count.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::WriteTxn;
use super::checkpoint::wants_early_checkpoint;
use super::dirty::DirtyPage;
use super::group::Ticket;
use super::pause::Pause;
use super::runs::RunWriter;
use crate::log::MAX_CHAIN_LENGTH;
use crate::shared::Shared;
use crate::sync::Deadline;
use crate::table::Entry;
use crate::{Base, Durability, Error, PAGE_SIZE, Page, PageId, PageRef, Result};

/// From this many new or free pages on, writing them once is worth another sync.
const LEAST_PAGES_TO_WRITE_FILE: usize = 128;
/// A page without a frame is rebuilt from its chain whenever it is wanted, at one read for each record.
/// About so many reads cost as much as it does to log the page whole.
const MAX_CHAIN_WITHOUT_FRAME: u8 = 12;
/// How long a look at the files' names holds. A commit that takes longer looks again at its end.
/// To a quicker one, a change of name in between is the same as one just after it.
const NAMES_HOLD: Duration = Duration::from_millis(10);

/// A commit whose frames are written, and that may still need its sync.
#[derive(Debug)]
#[must_use = "the commit is neither durable nor visible until `wait`"]
pub struct Submitted {
    shared: Arc<Shared>,
    ticket: Ticket,
    durability: Durability,
    is_empty: bool,
    /// Runs from the look at the names that a durable commit begins with.
    names_hold: Option<Deadline>,
    /// For older readers, if they keep off a checkpoint that is due.
    pause: Option<Pause>,
}

impl Submitted {
    /// Waits for the commit to be visible and as safe as was asked, syncing if no other does.
    pub fn wait(self) -> Result<()> {
        self.settle()?;
        if self.names_hold.is_some_and(|mut hold| hold.remaining().is_zero()) {
            self.shared.store.ensure_in_place().map_err(|error| self.leaves_unknown(error))?;
        }
        if let Some(pause) = self.pause {
            // The commit stands. A failure of the checkpoint shows at the next `begin`.
            let _ = pause.take(&self.shared);
        }
        Ok(())
    }

    fn settle(&self) -> Result<()> {
        let shared = &self.shared;
        let outcome = match self.durability {
            Durability::Durable => shared.group.await_synced(shared, self.ticket),
            Durability::Relaxed => shared.group.await_published(shared, self.ticket),
        };
        outcome.map_err(|error| self.leaves_unknown(error))
    }

    fn leaves_unknown(&self, error: Error) -> Error {
        if self.is_empty { error } else { Error::CommitUnknown(Box::new(error)) }
    }
}

impl WriteTxn {
    /// Makes the changes visible to new snapshots, and as safe as `durability` says.
    ///
    /// After [`Error::CommitUnknown`] only reopening tells whether they were kept. After any
    /// other error they were not.
    pub fn commit(self, durability: Durability) -> Result<()> {
        self.submit(durability)?.wait()
    }

    /// The first half of [`Self::commit`]: writes the frames, and lets the next transaction begin.
    pub fn submit(mut self, durability: Durability) -> Result<Submitted> {
        let shared = Arc::clone(&self.base.shared);
        let state = self.version.state;
        if let Some(page) = self.root().filter(|&root| !state.holds(root)) {
            return Err(Error::OutOfRange { page });
        }
        let is_durable = durability == Durability::Durable;
        let names_hold = is_durable.then(|| Deadline::after(NAMES_HOLD).started());
        // A look at the names would take a good part of a relaxed commit's time.
        if is_durable || shared.store.was_out_of_place.load(Relaxed) {
            shared.ensure_healthy()?;
            shared.store.ensure_in_place()?;
            // A sole writer with no map saves that read, and finds out at its next checkpoint.
            if self.version.map.is_some() || shared.store.role.shares_writes() {
                shared.ensure_not_overwritten()?;
            }
        }
        let raises_format = self.version.format > self.base.version.format;
        let is_empty = self.dirty.len() == 0
            && !self.has_spilled
            && !raises_format
            && state == self.base.version.state;
        if is_empty {
            let ticket = shared.or_poison(|| Ok(shared.group.last()))?;
            if is_durable && shared.store.role.shares_writes() {
                self.writer.sync_commits(&shared)?;
            }
            return Ok(Submitted { shared, ticket, durability, is_empty, names_hold, pause: None });
        }
        let durable_pages = (is_durable && !self.has_spilled).then(|| self.dirty.len());
        shared.or_poison(|| self.write_changes(&shared, raises_format))?;
        let Self { base, version, mut writer, .. } = self;
        drop(base);
        writer.has_uncommitted_spill = false;
        writer.is_checkpoint_early =
            durable_pages.is_some_and(|pages| wants_early_checkpoint(&shared, &version, pages));
        let ticket = shared.or_poison(|| writer.commit(&shared, version, durability))?;
        // The commit stands or falls with its own sync. Any other failure shows at the next `begin`.
        let pause = writer.checkpoint_if_due(&shared).unwrap_or(None);
        let submitted = Submitted { shared, ticket, durability, is_empty, names_hold, pause };
        if submitted.shared.store.role.shares_writes() {
            // The turn ends only after the sync, so this is where its failure shows.
            submitted.settle()?;
        }
        Ok(submitted)
    }

    /// Does all that must precede the commit frame.
    fn write_changes(&mut self, shared: &Shared, raises_format: bool) -> Result<()> {
        let (store, pages) = (&shared.store, self.dirty.take_oldest(self.dirty.len()));
        let least = if self.has_written_file { 1 } else { LEAST_PAGES_TO_WRITE_FILE };
        self.claim_free_pages(shared, &pages, least)?;
        let pages = self.write_to_file(shared, pages, least)?;
        self.write_to_log(shared, pages, store.pool.excess_frames())?;
        if self.shelf.frames() > 0 {
            self.spill_shelved(1)?;
        }
        if self.has_written_file {
            store.file.sync()?;
        }
        let mut placed: Vec<PageId> = self.placed.keys().copied().collect();
        if !placed.is_empty() {
            // The cache knows these places by what they held when they were free.
            store.pool.clear_cache();
        }
        placed.sort_unstable();
        placed.into_iter().try_for_each(|id| self.writer.log(shared)?.append_placed(id))?;
        if raises_format {
            store.slots.lock().raise(&store.file, self.version.format)?;
        }
        Ok(())
    }

    /// Frees the frames of the `count` dirty pages that have gone longest without a change.
    pub(super) fn spill(&mut self, count: usize) -> Result<()> {
        let shared = Arc::clone(&self.base.shared);
        self.has_spilled = true;
        self.writer.has_uncommitted_spill = true;
        shared.or_poison(|| {
            let pages = self.dirty.take_oldest(count);
            let least =
                (count / 2).max(LEAST_PAGES_TO_WRITE_FILE.min(shared.store.pool.assured_frames()));
            let is_reusing = self.claim_free_pages(&shared, &pages, least)?;
            let rest = self.write_to_file(&shared, pages, 1)?;
            if is_reusing {
                rest.into_iter()
                    .for_each(|page| self.dirty.insert(page.id, page.frame, page.is_fresh));
                return Ok(());
            }
            self.write_to_log(&shared, rest, count)?;
            self.writer.log(&shared)?.flush()
        })
    }

    /// Writes out one in `share` of the shelved pages, a batch at a time.
    pub(super) fn spill_shelved(&mut self, share: usize) -> Result<()> {
        let shared = Arc::clone(&self.base.shared);
        shared.or_poison(|| {
            let ids = self.shelf.largest(share);
            for batch in ids.chunks(shared.store.pool.batch_bytes() / PAGE_SIZE) {
                let mut pages = Vec::with_capacity(batch.len());
                for &id in batch {
                    pages.push(DirtyPage { id, frame: self.framed(id)?, is_fresh: false });
                    self.shelf.remove(id);
                }
                let rest = self.write_to_file(&shared, pages, 1)?;
                self.write_to_log(&shared, rest, batch.len())?;
            }
            self.writer.log(&shared)?.flush()
        })
    }

    /// Writes to the file those of `pages` that were free and have been claimed, and the new ones
    /// if there are `least_new` of them. `pages` are sorted by id. Returns the others.
    fn write_to_file(
        &mut self,
        shared: &Shared,
        mut pages: Vec<DirtyPage>,
        least_new: usize,
    ) -> Result<Vec<DirtyPage>> {
        // Starting the log writes a header, which must precede everything of this transaction.
        self.writer.log(shared)?;
        let new_pages = pages.iter().filter(|dirty| self.is_new(dirty.id)).count();
        let extends =
            (new_pages >= least_new || self.has_written_file) && !self.has_trimmed_end(shared);
        let goes_to_file =
            |dirty: &mut DirtyPage| self.is_placed(dirty.id) || (extends && self.is_new(dirty.id));
        let (mut runs, mut end) = (RunWriter::new(&shared.store), 0);
        for mut dirty in pages.extract_if(.., goes_to_file) {
            let id = dirty.id;
            runs.write(id, dirty.seal())?;
            end = id.0 + 1;
        }
        runs.flush()?;
        if end > 0 {
            self.has_written_file = true;
            self.version.extend_file(&shared.store, end);
        }
        Ok(pages)
    }

    /// Whether free pages past the committed end are still in the file, for older snapshots.
    fn has_trimmed_end(&self, shared: &Shared) -> bool {
        shared.store.slots.lock().header.state.page_count > self.base.version.state.page_count
    }

    /// Logs `pages`, and gives up the frames of `excess_frames` of them.
    fn write_to_log(
        &mut self,
        shared: &Shared,
        mut pages: Vec<DirtyPage>,
        excess_frames: usize,
    ) -> Result<()> {
        self.has_logged |= !pages.is_empty();
        if excess_frames > 0 {
            pages.sort_by_key(|dirty| dirty.frame.page.kind().is_resident());
        }
        let mut pages = pages.into_iter().enumerate();
        pages.try_for_each(|(index, dirty)| self.log_page(shared, dirty, index >= excess_frames))
    }

    fn log_page(&mut self, shared: &Shared, mut dirty: DirtyPage, keep_frame: bool) -> Result<()> {
        static ZEROS: Page = Page::zeroed();
        let id = dirty.id;
        let max_chain = if keep_frame { MAX_CHAIN_LENGTH } else { MAX_CHAIN_WITHOUT_FRAME };
        let (base, chain_length) = self.base_for(id, dirty.is_fresh, max_chain);
        let old = match base {
            Base::Zeros => PageRef::Borrowed(&ZEROS),
            _ => self.version.page(&shared.store, id)?,
        };
        dirty.frame.page.prefetch();
        old.prefetch();
        let offset = self.writer.log(shared)?.append(id, base, &old, dirty.seal())?;
        let frame = keep_frame.then(|| Arc::clone(&dirty.frame));
        self.version.table.insert(id, Entry::new(offset, chain_length, frame));
        if !keep_frame {
            self.writer.has_shed_frames = true;
            shared.store.pool.cache(self.version.key(id), dirty.frame);
        }
        Ok(())
    }

    /// What to log a page against, and the length of its chain afterwards.
    fn base_for(&self, id: PageId, is_fresh: bool, max_chain: u8) -> (Base, u8) {
        match self.version.table.get(id) {
            _ if is_fresh => (Base::Zeros, 1),
            None => (Base::File, 1),
            Some(entry) if entry.chain_length >= max_chain => (Base::Zeros, 1),
            Some(entry) => (Base::Record(entry.offset), entry.chain_length + 1),
        }
    }
}
