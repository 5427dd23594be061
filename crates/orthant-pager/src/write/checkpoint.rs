//! Checkpoints: when one is due, and the folding of the log into the file.

use super::Writer;
use super::pause::Pause;
use super::runs::RunWriter;
use super::trim::Trim;
use super::writer::BRIEFLY;
use crate::log::{Cursor, Flags};
use crate::shared::Shared;
use crate::sync::Deadline;
use crate::table::PageTable;
use crate::version::Version;
use crate::{Page, PageId, Result};

/// A reset log keeps this many times `checkpoint_bytes` of its blocks, for frames and images.
const KEPT_LOG_FACTOR: u64 = 4;
/// A checkpoint sets the disk to work each time it has written this many pages.
const WRITEBACK_PAGES: usize = 64;

/// A small commit waits for a checkpoint of one page for each so many bytes of `checkpoint_bytes`.
const LOG_BYTES_FOR_AN_EARLY_PAGE: u64 = 16 << 10;
/// A commit is small beside a checkpoint that has this many times its pages.
const SMALL_COMMIT_FACTOR: usize = 64;

/// Whether a durable commit of `changed` pages, which gives `version`, should go on to a checkpoint although
/// the log is short.
///
/// Small scattered commits each leave the checkpoint a few more pages to write. If that waited for the log
/// to grow long, one of them would take hundreds of times as long as the others.
pub(super) fn wants_early_checkpoint(shared: &Shared, version: &Version, changed: usize) -> bool {
    let logged = version.table.len();
    logged >= changed.max(1) * SMALL_COMMIT_FACTOR
        && logged as u64 >= shared.options.checkpoint_bytes / LOG_BYTES_FOR_AN_EARLY_PAGE
}

impl Writer {
    fn is_log_long(&self, shared: &Shared) -> bool {
        self.log_bytes() >= shared.options.checkpoint_bytes.max(1)
    }

    /// Checkpoints if one is due, and no older reader is in the way.
    pub fn checkpoint_if_free(&mut self, shared: &Shared) -> Result<()> {
        let is_early = std::mem::take(&mut self.is_checkpoint_early);
        if !(self.is_log_long(shared) || self.has_shed_frames || is_early)
            || !shared.may_overwrite()?
        {
            return Ok(());
        }
        // The commits that this publishes may leave readers behind.
        shared.group.await_published(shared, shared.group.last())?;
        if !shared.may_overwrite()? {
            return Ok(());
        }
        shared.store.ensure_in_place()?;
        shared.ensure_not_overwritten()?;
        self.checkpoint(shared, true)
    }

    /// As [`Self::checkpoint_if_free`], but now and then asks for a pause for those readers.
    pub(super) fn checkpoint_if_due(&mut self, shared: &Shared) -> Result<Option<Pause>> {
        self.checkpoint_if_free(shared)?;
        match self.log.as_ref().filter(|_| self.is_log_long(shared)) {
            Some(log) => {
                shared.pause_schedule.lock().pause_after(shared, log.token(), log.used_bytes())
            }
            None => Ok(None),
        }
    }

    /// As [`Self::checkpoint_or_sync`], unless a file has lost its name.
    pub fn checkpoint_in_place(&mut self, shared: &Shared, deadline: Deadline) -> Result<bool> {
        shared.store.ensure_in_place()?;
        self.checkpoint_or_sync(shared, deadline)
    }

    /// Makes the file whole without its log and returns true, or only syncs if an older reader
    /// outlasts the `deadline`.
    pub(super) fn checkpoint_or_sync(
        &mut self,
        shared: &Shared,
        mut deadline: Deadline,
    ) -> Result<bool> {
        self.sync_commits(shared)?;
        shared.ensure_not_overwritten()?;
        if self.log_bytes() == 0 {
            self.is_log_required = false;
            let release = || shared.store.slots.lock().require_log(&shared.store.file, false);
            return shared.or_poison(release).map(|()| true);
        }
        let is_free = shared.await_readers(&mut deadline)?;
        if is_free {
            self.checkpoint(shared, false)?;
        }
        Ok(is_free)
    }

    /// With `goes_on`, the header keeps saying that the log is needed.
    fn checkpoint(&mut self, shared: &Shared, goes_on: bool) -> Result<()> {
        self.sync_commits(shared)?;
        shared.or_poison(|| {
            let (images, _) = self.log_images(shared)?;
            self.fold(shared, &images, goes_on)
        })
    }

    /// Makes an image of every logged page durable. Returns where each is, and what follows them.
    pub(super) fn log_images(&mut self, shared: &Shared) -> Result<(Vec<(PageId, u64)>, Cursor)> {
        let (store, version) = (&shared.store, shared.newest());
        let log = self.log(shared)?;
        log.note_synced(shared.group.synced());
        log.begin(Flags::CHECKPOINT);
        let mut buffer = Page::zeroed();
        let image = |id| {
            let page = version.logged_page(store, id, None, &mut buffer)?;
            Ok((id, log.append_image(id, &page)?))
        };
        let images = version.table.pages().into_iter().map(image).collect::<Result<_>>()?;
        log.commit(version.state)?;
        log.sync()?;
        let end = log.cursor();
        log.attest(Flags::CHECKPOINT).map(|()| (images, end))
    }

    /// Overwrites the logged pages in the file, whose images are durable, and empties the log.
    /// Then it does the same for a commit that gives back the free pages at the end.
    ///
    /// `images` says where they are, in order of page. It is empty if the page table leads to them.
    pub(super) fn fold(
        &mut self,
        shared: &Shared,
        images: &[(PageId, u64)],
        goes_on: bool,
    ) -> Result<()> {
        let trim = Trim::plan(shared);
        self.overwrite(shared, images, goes_on || trim.is_some())?;
        if let Some(trim) = trim {
            trim.commit(shared, self)?;
            if shared.await_readers(&mut { BRIEFLY })? {
                shared.group.sync_all(shared)?;
                let (images, _) = self.log_images(shared)?;
                self.overwrite(shared, &images, goes_on)?;
            }
        }
        Ok(())
    }

    fn overwrite(
        &mut self,
        shared: &Shared,
        images: &[(PageId, u64)],
        needs_log: bool,
    ) -> Result<()> {
        let (store, version) = (&shared.store, shared.newest());
        store.slots.lock().announce_overwrite(&store.file, version.position.same_since)?;
        let mut runs = RunWriter::new(store);
        let mut buffer = Page::zeroed();
        for (position, id) in version.table.pages().into_iter().enumerate() {
            if position.is_multiple_of(WRITEBACK_PAGES) {
                store.file.start_writeback();
            }
            let image = images.get(position).map(|&(_, offset)| offset);
            runs.write(id, &*version.logged_page(store, id, image, &mut buffer)?)?;
        }
        runs.flush()?;
        store.file.sync()?;

        let generation = version.generation + 1;
        let mut folded = Version { table: PageTable::default(), generation, ..(*version).clone() };
        folded.extend_file(store, version.state.page_count.get());
        drop(version);
        store.pool.clear_cache();
        self.has_shed_frames = false;
        let keep_bytes = shared.options.checkpoint_bytes.saturating_mul(KEPT_LOG_FACTOR);
        self.renew_token(shared, folded, needs_log, keep_bytes)?;
        self.cut_file(shared)
    }
}
