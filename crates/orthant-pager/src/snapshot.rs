//! Reading: one committed state of the database, unchanged for as long as it is held.

use std::ops::Range;
use std::sync::Arc;

use crate::log::Position;
use crate::share::Pin;
use crate::shared::Shared;
use crate::version::Version;
use crate::{Bit, Error, Page, PageId, PageRef, PageSource, Result};

/// The database as one commit left it. It keeps the file open, and delays checkpoints once a
/// later commit exists.
#[derive(Clone, Debug)]
pub struct Snapshot {
    // Dropped first, so that the last snapshot does not delay the checkpoint of its own closing.
    pub(crate) version: Arc<Version>,
    /// Shows it to writers in other processes.
    pub(crate) _pin: Option<Arc<Pin>>,
    pub(crate) shared: Arc<Shared>,
}

impl Snapshot {
    /// The newest commit of any process.
    pub(crate) fn newest(shared: &Arc<Shared>) -> Result<Self> {
        shared.store.ensure_own_process()?;
        let snapshot = |version, pin: Option<Pin>| Self {
            version,
            _pin: pin.map(Arc::new),
            shared: Arc::clone(shared),
        };
        let Some(tracker) = &shared.tracker else { return Ok(snapshot(shared.newest(), None)) };
        let mut tracker = tracker.lock();
        let mut pinned = shared.newest().position;
        let mut pin = Pin::new(&shared.store, Some(pinned))?;
        loop {
            tracker.refresh(shared)?;
            let version = shared.newest();
            if version.position != pinned {
                // The earlier pin holds off checkpoints until this one does.
                pin = Pin::new(&shared.store, Some(version.position))?;
            }
            // A writer looks at the pins of different logs one after the other, and could miss both.
            if version.position.token == pinned.token {
                return Ok(snapshot(version, Some(pin)));
            }
            pinned = version.position;
        }
    }

    /// Fails if the snapshot was inherited through a `fork`, and so no longer delays checkpoints.
    pub fn ensure_own_process(&self) -> Result<()> {
        self.shared.store.ensure_own_process()
    }

    /// The page from which the layer above finds all others.
    pub fn root(&self) -> Option<PageId> {
        PageId::from_stored(self.version.state.root)
    }

    /// Names its commit by the database's id and the position in the log, alike in every process.
    /// Snapshots that have the same name have the same content.
    pub fn commit_name(&self) -> String {
        let database_id = self.shared.store.slots.lock().header.database_id.get();
        let Position { token, end, .. } = self.version.position;
        format!("{database_id:x}-{token:x}-{:x}-{:x}", end.offset, end.chain)
    }

    /// The format version of the file.
    pub fn format(&self) -> u32 {
        self.version.format
    }

    /// A page as it is stored, read past every cache and not verified. It may be a header slot.
    pub fn raw_page(&self, id: PageId) -> Result<Box<Page>> {
        if id.0 >= self.page_count() {
            return Err(Error::OutOfRange { page: id });
        }
        let mut page = Box::new(Page::zeroed());
        self.shared.store.read(self.version.key(id), &mut page).map(|()| page)
    }

    /// A page as it is with `bit` turned, which must make it pass its checksum.
    pub fn mended_page(&self, id: PageId, bit: Bit) -> Result<PageRef<'_>> {
        let mut page = self.raw_page(id)?;
        page.flip(bit);
        page.verify(id)?;
        Ok(PageRef::Shared(self.shared.store.pool.frame(&page)))
    }

    /// The data pages that the file or the log holds, in order: all, unless the file is truncated.
    pub fn stored_pages(&self) -> Result<impl Iterator<Item = PageId> + use<>> {
        let end =
            self.shared.store.file.whole_pages()?.clamp(PageId::FIRST_DATA.0, self.page_count());
        let logged = self.version.table.pages().into_iter().filter(move |id| id.0 >= end);
        Ok((PageId::FIRST_DATA.0..end).map(PageId).chain(logged))
    }

    /// Whether `id` is a page that a truncated file has lost.
    pub fn lacks(&self, id: PageId) -> Result<bool> {
        Ok(self.version.table.get(id).is_none() && id.0 >= self.shared.store.file.whole_pages()?)
    }

    /// The header slots that are damaged. One that a crash may have torn, and that recovery
    /// would mend, does not count.
    pub fn damaged_header_slots(&self) -> Result<Vec<PageId>> {
        let store = &self.shared.store;
        let look = || store.slots.lock().damaged(&store.file);
        let mut damaged = look();
        if self.shared.tracker.is_some() && !damaged.is_empty() {
            // Another process may have been writing them.
            let again = look();
            damaged.retain(|slot| again.contains(slot));
            if store.log.get().is_some() && damaged.len() == 1 {
                damaged.clear();
            }
        }
        Ok(damaged)
    }
}

impl PageSource for Snapshot {
    #[inline]
    fn page(&self, id: PageId) -> Result<PageRef<'_>> {
        self.version.page(&self.shared.store, id)
    }

    #[inline]
    fn page_count(&self) -> u32 {
        self.version.state.page_count.get()
    }

    #[inline]
    fn prefetch(&self, id: PageId, bytes: Range<usize>) {
        self.version.prefetch(id, bytes);
    }

    fn request(&self, ids: &[PageId]) {
        self.version.request(&self.shared.store, ids);
    }
}
