//! Reading: one committed state of the database, unchanged for as long as it is held.

use std::ops::{Deref, Range};
use std::sync::Arc;

use crate::header::State;
use crate::map::Map;
use crate::pager::Shared;
use crate::pool::CacheKey;
use crate::store::Store;
use crate::table::PageTable;
use crate::{Error, Frame, Page, PageId, Result};

/// A verified page.
#[derive(Clone, Debug)]
pub enum PageRef<'a> {
    /// In the map, or in a frame that the source keeps alive.
    Borrowed(&'a Page),
    /// In a frame that this reference keeps alive.
    Shared(Arc<Frame>),
}

impl Deref for PageRef<'_> {
    type Target = Page;

    #[inline]
    fn deref(&self) -> &Page {
        match self {
            Self::Borrowed(page) => page,
            Self::Shared(frame) => &frame.page,
        }
    }
}

/// Something to read pages from: a snapshot, or a write transaction with its changes.
pub trait PageSource: Send + Sync {
    /// A data page. Fails if it is damaged or out of range.
    fn page(&self, id: PageId) -> Result<PageRef<'_>>;

    /// The number of pages, header slots and free pages included.
    fn page_count(&self) -> u32;

    /// Hints that these bytes of a page will be read soon. Any `id` and range are harmless.
    fn prefetch(&self, _id: PageId, _bytes: Range<usize>) {}

    /// Hints that these pages will be read soon, so that the disk can fetch them all at once.
    fn request(&self, _ids: &[PageId]) {}
}

/// Where every page of one state of the database is.
#[derive(Clone, Debug)]
pub(crate) struct Version {
    pub state: State,
    /// The format version that the header must declare for this state.
    pub format: u32,
    pub table: PageTable,
    pub map: Option<Map>,
    /// The number of commits since opening.
    pub commit: u64,
    /// The number of checkpoints since opening.
    pub generation: u64,
}

impl Version {
    /// The page, if it can be borrowed with no lock, no counter and no checksum.
    #[inline]
    pub fn warm(&self, id: PageId) -> Option<&Page> {
        match self.table.get(id) {
            Some(entry) => entry.frame.as_ref().map(|frame| &frame.page),
            None => self.map.as_ref()?.verified(id),
        }
    }

    #[inline]
    pub fn page(&self, store: &Store, id: PageId) -> Result<PageRef<'_>> {
        match self.warm(id) {
            Some(page) => Ok(PageRef::Borrowed(page)),
            None => self.cold(id, |key| store.read_cached(key)),
        }
    }

    /// Verifies a page in the map, or else has `read` fetch it.
    #[cold]
    pub fn cold(
        &self,
        id: PageId,
        read: impl FnOnce(CacheKey) -> Result<Arc<Frame>>,
    ) -> Result<PageRef<'_>> {
        if !self.state.holds(id) {
            return Err(Error::OutOfRange { page: id });
        }
        let key = self.key(id);
        if let (None, Some(map)) = (key.record, &self.map)
            && let Some(page) = map.verify(id)?
        {
            return Ok(PageRef::Borrowed(page));
        }
        read(key).map(PageRef::Shared)
    }

    #[inline]
    pub fn prefetch(&self, id: PageId, bytes: Range<usize>) {
        if let Some(map) = &self.map {
            map.prefetch(id, bytes);
        }
    }

    /// Has the system start reading those of the pages that only the file holds.
    #[inline]
    pub fn request(&self, store: &Store, ids: &[PageId]) {
        let mut cold: Vec<PageId> = Vec::new();
        for &id in ids {
            if self.map.as_ref().is_none_or(|map| map.verified(id).is_none())
                && cold.last() != Some(&id)
                && self.table.get(id).is_none()
                && (self.map.is_some() || store.pool.cached(self.key(id)).is_none())
            {
                cold.push(id);
            }
        }
        if cold.len() > 1 {
            store.file.request(cold);
        }
    }

    pub fn key(&self, id: PageId) -> CacheKey {
        let record = self.table.get(id).map(|entry| entry.offset);
        CacheKey { generation: self.generation, page: id, record }
    }

    /// Notes that the file now holds at least `pages` pages, and maps them.
    pub fn extend_file(&mut self, store: &Store, pages: u32) {
        let pages = pages.max(self.state.file_pages.get());
        self.state.file_pages = pages.into();
        match &mut self.map {
            Some(map) => map.extend(&store.file, pages),
            None if store.is_mapped => self.map = Map::new(&store.file, pages),
            None => {}
        }
    }
}

/// The database as one commit left it. It keeps the file open, and delays checkpoints once a
/// later commit exists.
#[derive(Clone, Debug)]
pub struct Snapshot {
    // Dropped first, so that the last snapshot does not delay the checkpoint of its own closing.
    pub(crate) version: Arc<Version>,
    pub(crate) shared: Arc<Shared>,
}

impl Snapshot {
    /// The page from which the layer above finds all others.
    pub fn root(&self) -> Option<PageId> {
        PageId::from_stored(self.version.state.root)
    }

    /// The format version of the file.
    pub fn format(&self) -> u32 {
        self.version.format
    }

    /// A page as it is stored, read past every cache and not verified. It may be a header slot.
    pub fn raw_page(&self, id: PageId) -> Result<Page> {
        if id.0 >= self.page_count() {
            return Err(Error::OutOfRange { page: id });
        }
        self.shared.store.read(self.version.key(id))
    }

    /// The data pages that the file or the log holds, in order: all, unless the file is truncated.
    pub fn stored_pages(&self) -> Result<impl Iterator<Item = PageId> + use<>> {
        let end =
            self.shared.store.file.whole_pages()?.clamp(PageId::FIRST_DATA.0, self.page_count());
        let logged = self.version.table.pages().into_iter().filter(move |id| id.0 >= end);
        Ok((PageId::FIRST_DATA.0..end).map(PageId).chain(logged))
    }

    /// The header slots that are damaged. One that a crash may have torn, and that recovery
    /// would mend, does not count.
    pub fn damaged_header_slots(&self) -> Result<Vec<PageId>> {
        let store = &self.shared.store;
        let mut damaged = store.slots.lock().damaged(&store.file);
        if self.shared.options.read_only && store.log.get().is_some() && damaged.len() == 1 {
            damaged.clear();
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
