//! Getting dirty pages to the disk. A spill and a commit do it the same way; a commit then adds
//! the frame that makes them count.

use std::sync::Arc;

use super::WriteTxn;
use super::dirty::DirtyPage;
use super::runs::RunWriter;
use crate::log::MAX_CHAIN_LENGTH;
use crate::pager::Shared;
use crate::table::Entry;
use crate::{Base, Durability, Error, PAGE_SIZE, Page, PageId, PageRef, Result};

/// From this many new pages on, writing them once is worth a second sync.
const LEAST_PAGES_TO_EXTEND_FILE: usize = 128;

impl WriteTxn {
    /// Makes the changes visible to new snapshots, and as safe as `durability` says.
    ///
    /// After [`Error::CommitUnknown`] only reopening tells whether they were kept. After any
    /// other error they were not.
    pub fn commit(mut self, durability: Durability) -> Result<()> {
        let shared = Arc::clone(&self.base.shared);
        let state = self.version.state;
        if let Some(page) = self.root().filter(|&root| !state.holds(root)) {
            return Err(Error::OutOfRange { page });
        }
        let sync = durability == Durability::Durable;
        let raises_format = self.version.format > self.base.version.format;
        let is_unchanged = self.dirty.len() == 0 && !self.has_spilled && !raises_format;
        if is_unchanged && state == self.base.version.state {
            return shared.or_poison(|| if sync { self.writer.sync() } else { Ok(()) });
        }
        if self.shelf.frames() > 0 {
            self.spill_shelved(1)?;
        }
        shared.or_poison(|| {
            let pages = self.dirty.take_oldest(self.dirty.len());
            let excess_frames = shared.store.pool.excess_frames();
            self.write_out(&shared, pages, LEAST_PAGES_TO_EXTEND_FILE, excess_frames)?;
            if self.has_extended_file {
                shared.store.file.sync()?;
            }
            if raises_format {
                shared.store.slots.lock().raise(&shared.store.file, self.version.format)?;
            }
            let log = self.writer.log(&shared)?;
            log.commit(self.version.state)
                .and_then(|()| if sync { log.sync() } else { Ok(()) })
                .map_err(|error| Error::CommitUnknown(Box::new(error)))
        })?;

        let Self { base, version, mut writer, .. } = self;
        shared.publish(version);
        drop(base);
        // The commit stands whatever happens now. A failure shows at the next `begin` or `close`.
        let _ = writer.checkpoint_if_due(&shared);
        Ok(())
    }

    /// Frees the frames of the `count` dirty pages that have gone longest without a change.
    pub(super) fn spill(&mut self, count: usize) -> Result<()> {
        let shared = Arc::clone(&self.base.shared);
        self.has_spilled = true;
        shared.or_poison(|| {
            let pages = self.dirty.take_oldest(count);
            self.write_out(&shared, pages, 1, count)?;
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
                self.write_out(&shared, pages, 1, batch.len())?;
            }
            self.writer.log(&shared)?.flush()
        })
    }

    /// Writes `pages`, which are sorted by id: the new ones to the file if there are
    /// `least_to_extend` of them, and the others to the log. Gives up `excess_frames` frames.
    fn write_out(
        &mut self,
        shared: &Shared,
        mut pages: Vec<DirtyPage>,
        least_to_extend: usize,
        mut excess_frames: usize,
    ) -> Result<()> {
        // Starting the log writes a header, which must precede everything of this transaction.
        self.writer.log(shared)?;
        let first_new = pages.partition_point(|dirty| !self.is_new(dirty.id));
        let new_pages = pages.len() - first_new;
        if new_pages >= least_to_extend || self.has_extended_file {
            self.extend_file(shared, pages.drain(first_new..))?;
            excess_frames = excess_frames.saturating_sub(new_pages);
        }
        if excess_frames > 0 {
            pages.sort_by_key(|dirty| dirty.frame.page.kind().is_resident());
        }
        for (index, dirty) in pages.into_iter().enumerate() {
            self.log_page(shared, dirty, index >= excess_frames)?;
        }
        Ok(())
    }

    fn extend_file(
        &mut self,
        shared: &Shared,
        pages: impl Iterator<Item = DirtyPage>,
    ) -> Result<()> {
        self.has_extended_file = true;
        let mut runs = RunWriter::new(&shared.store);
        let mut end = 0;
        for mut dirty in pages {
            let id = dirty.id;
            runs.write(id, dirty.seal())?;
            end = id.0 + 1;
        }
        runs.flush()?;
        self.version.extend_file(&shared.store, end);
        Ok(())
    }

    fn log_page(&mut self, shared: &Shared, mut dirty: DirtyPage, keep_frame: bool) -> Result<()> {
        static ZEROS: Page = Page::zeroed();
        let id = dirty.id;
        let (base, chain_length) = self.base_for(id, dirty.is_fresh);
        let old = match base {
            Base::Zeros => PageRef::Borrowed(&ZEROS),
            _ => self.version.page(&shared.store, id)?,
        };
        dirty.frame.page.prefetch();
        old.prefetch();
        let offset = self.writer.log(shared)?.append(id, base, &old, dirty.seal())?;
        let frame = keep_frame.then(|| Arc::clone(&dirty.frame));
        self.version.table.insert(id, Entry { offset, chain_length, frame });
        if !keep_frame {
            self.writer.has_shed_frames = true;
            shared.store.pool.cache(self.version.key(id), dirty.frame);
        }
        Ok(())
    }

    /// What to log a page against, and the length of its chain afterwards.
    fn base_for(&self, id: PageId, is_fresh: bool) -> (Base, u8) {
        match self.version.table.get(id) {
            _ if is_fresh => (Base::Zeros, 1),
            None => (Base::File, 1),
            Some(entry) if entry.chain_length >= MAX_CHAIN_LENGTH => (Base::Zeros, 1),
            Some(entry) => (Base::Record(entry.offset), entry.chain_length + 1),
        }
    }
}
