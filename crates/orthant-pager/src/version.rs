//! One committed state of the database, and how to find its pages.

use std::ops::Range;
use std::sync::Arc;

use crate::header::State;
use crate::log::Position;
use crate::map::Map;
use crate::pool::CacheKey;
use crate::share::Role;
use crate::store::Store;
use crate::table::PageTable;
use crate::{Error, Frame, Page, PageId, PageRef, Result};

/// Where every page of one state of the database is.
#[derive(Clone, Debug)]
pub(crate) struct Version {
    pub state: State,
    /// The format version that the header must declare for this state.
    pub format: u32,
    pub table: PageTable,
    pub map: Option<Map>,
    pub position: Position,
    /// The number of commits seen since opening.
    pub commit: u64,
    /// The number of checkpoints seen since opening.
    pub generation: u64,
}

impl Version {
    /// The page, if it can be borrowed with no lock, no counter and no checksum.
    #[inline]
    pub fn warm(&self, id: PageId) -> Option<&Page> {
        match self.table.get(id) {
            Some(entry) => entry.frame.get().map(|frame| &frame.page),
            None => self.map.as_ref()?.verified(id),
        }
    }

    #[inline]
    pub fn page(&self, store: &Store, id: PageId) -> Result<PageRef<'_>> {
        match self.warm(id) {
            Some(page) => Ok(PageRef::Borrowed(page)),
            None => self.read(store, id),
        }
    }

    #[cold]
    fn read(&self, store: &Store, id: PageId) -> Result<PageRef<'_>> {
        // A page that another process logged gets the frame that it would have had from this one.
        if store.role != Role::SoleWriter
            && let Some(entry) = self.table.get(id)
            && store.pool.has_room_to_pin()
        {
            let frame = store.read_verified(self.key(id))?;
            return Ok(PageRef::Borrowed(&entry.frame.get_or_init(|| frame).page));
        }
        self.cold(id, |key| store.read_cached(key))
    }

    /// A logged page, for a checkpoint. That wants each once, so one without a frame is rebuilt in
    /// `buffer` and not cached. `image` is where the log has it whole, if that is known.
    pub fn logged_page<'p>(
        &'p self,
        store: &Store,
        id: PageId,
        image: Option<u64>,
        buffer: &'p mut Page,
    ) -> Result<PageRef<'p>> {
        if let Some(page) = self.warm(id) {
            return Ok(PageRef::Borrowed(page));
        }
        let key = self.key(id);
        if let Some(frame) = store.pool.cached(key) {
            return Ok(PageRef::Shared(frame));
        }
        store.read(CacheKey { record: image.or(key.record), ..key }, buffer)?;
        buffer.verify(id)?;
        Ok(PageRef::Borrowed(buffer))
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
