//! The write transaction: a private version of the database, and the pages changed on top of it.

use std::ops::Range;
use std::sync::Arc;

use super::WriterGuard;
use super::dirty::DirtyPages;
use super::page_map::PageMap;
use super::shelf::{Loan, Shelf};
use crate::shared::Shared;
use crate::version::Version;
use crate::{Frame, PAGE_SIZE, Page, PageId, PageRef, PageSource, Result, Snapshot};

/// When memory runs out, one in this many of the dirty or of the shelved pages is written.
const SPILLED_SHARE: usize = 4;

/// The one transaction that may change the database. Dropping it rolls it back.
///
/// It may change more pages than the memory budget holds: the rest are shelved as deltas, or
/// spilled to disk.
#[derive(Debug)]
pub struct WriteTxn {
    pub(super) base: Snapshot,
    /// The base, with what has been spilled and with the state as it is now.
    pub(super) version: Version,
    pub(super) dirty: DirtyPages,
    pub(super) shelf: Shelf,
    /// Pages have gone to the log or the file.
    pub(super) has_spilled: bool,
    /// Pages have gone to the file, so all pages past the committed end go there.
    pub(super) has_written_file: bool,
    /// Records have gone to the log.
    pub(super) has_logged: bool,
    /// The free pages of the base that it writes straight over.
    pub(super) placed: PageMap<()>,
    pub(super) writer: WriterGuard,
}

impl WriteTxn {
    pub(crate) fn new(shared: &Arc<Shared>, mut writer: WriterGuard) -> Self {
        writer.begin(shared);
        let head = shared.group.head(shared);
        let version = Version { commit: head.commit + 1, ..head.clone() };
        Self {
            base: Snapshot { version: Arc::new(head), _pin: None, shared: Arc::clone(shared) },
            version,
            dirty: DirtyPages::default(),
            shelf: Shelf::default(),
            has_spilled: false,
            has_written_file: false,
            has_logged: false,
            placed: PageMap::default(),
            writer,
        }
    }

    /// The state that the transaction started from. It delays no checkpoint, so a clone must be
    /// dropped before the transaction ends, and be asked only for pages that have not [changed](Self::changed).
    pub fn base(&self) -> &Snapshot {
        &self.base
    }

    /// The page from which the layer above finds all others.
    pub fn root(&self) -> Option<PageId> {
        PageId::from_stored(self.version.state.root)
    }

    /// Sets the root, which must be a data page by the time of the commit.
    pub fn set_root(&mut self, root: Option<PageId>) {
        self.version.state.root = PageId::to_stored(root);
    }

    /// Has the commit raise the file's format version to `version`, unless it is that high already.
    pub fn require_format(&mut self, version: u32) {
        self.version.format = self.version.format.max(version);
    }

    /// A page to change.
    #[inline]
    pub fn write(&mut self, id: PageId) -> Result<&mut Page> {
        if self.dirty.frame(id).is_none() {
            self.make_dirty(id)?;
        }
        Ok(self.dirty.page_mut(id).expect("the page has a frame"))
    }

    /// The page as it is now, unaffected by later changes, or `None` if [`Self::base`] has it so.
    pub fn changed(&self, id: PageId) -> Result<Option<PageRef<'static>>> {
        if let Some(frame) = self.dirty.frame(id) {
            return Ok(Some(PageRef::Shared(Arc::clone(frame))));
        }
        self.base.shared.ensure_healthy()?;
        if self.shelf.holds(id) {
            return Ok(Some(PageRef::Shared(self.framed(id)?)));
        }
        let is_spilled = self.has_spilled
            && (self.is_new(id)
                || self.is_placed(id)
                || self.version.key(id) != self.base.version.key(id));
        if !is_spilled {
            return Ok(None);
        }
        Ok(Some(PageRef::Shared(match self.clean_page(id)? {
            PageRef::Shared(frame) => frame,
            PageRef::Borrowed(page) => self.base.shared.store.pool.frame(page),
        })))
    }

    /// Replaces a page without reading it.
    pub(super) fn overwrite(&mut self, id: PageId, page: &Page) -> Result<()> {
        self.make_room()?;
        self.shelf.remove(id);
        self.dirty.insert(id, self.base.shared.store.pool.frame(page), true);
        Ok(())
    }

    /// Whether the page lies past the committed end.
    pub(super) fn is_new(&self, id: PageId) -> bool {
        id.0 >= self.base.page_count()
    }

    pub(super) fn is_placed(&self, id: PageId) -> bool {
        self.placed.contains_key(&id)
    }

    /// The page as it was last committed or spilled.
    #[inline]
    pub(super) fn clean_page(&self, id: PageId) -> Result<PageRef<'_>> {
        let shared = &self.base.shared;
        // A spill that failed has lost pages, whose old content must not be read instead.
        shared.ensure_healthy()?;
        if let Some(page) = self.version.warm(id) {
            return Ok(PageRef::Borrowed(page));
        }
        self.version.cold(id, |key| {
            // Such a page may be rewritten in place or rolled back, so no key names it for good.
            if self.is_new(id) || self.is_placed(id) {
                shared.store.read_verified(key)
            } else {
                shared.store.read_cached(key)
            }
        })
    }

    /// A frame with the content of a page that is not dirty.
    pub(super) fn framed(&self, id: PageId) -> Result<Arc<Frame>> {
        Ok(self.shelf.restore(&self.base.shared.store.pool, id, &*self.clean_page(id)?))
    }

    /// A page that is not dirty, once there may be shelved ones.
    #[inline(never)]
    fn shelved_or_clean(&self, id: PageId) -> Result<PageRef<'_>> {
        // The page is on its way while the shelf is searched.
        self.version.prefetch(id, 0..PAGE_SIZE / 4);
        if self.shelf.holds(id) {
            self.framed(id).map(PageRef::Shared)
        } else {
            self.clean_page(id)
        }
    }

    #[inline(never)]
    fn make_dirty(&mut self, id: PageId) -> Result<()> {
        self.make_room()?;
        let frame = self.framed(id)?;
        if self.has_spilled
            && let Some(loan) = self.shelf.lend(&self.base.shared.store.pool, id)
        {
            self.shelve(loan);
        }
        self.dirty.insert(id, frame, false);
        Ok(())
    }

    /// Trades a page's frame for a delta, if it still has one and its base can be had without I/O.
    fn shelve(&mut self, loan: Loan) {
        let id = loan.id;
        if let (Some(base), Some(frame)) = (self.version.warm(id), self.dirty.edited(id))
            && self.shelf.put(&self.base.shared.store.pool, loan, base, frame)
        {
            self.dirty.remove(id);
        }
    }

    fn make_room(&mut self) -> Result<()> {
        let (pool, frames) = (&self.base.shared.store.pool, self.dirty.len());
        if frames + self.shelf.frames() < pool.assured_frames() || pool.make_room() {
            Ok(())
        } else if self.shelf.frames() > 2 * frames {
            self.spill_shelved(SPILLED_SHARE)
        } else {
            self.spill(frames.div_ceil(SPILLED_SHARE))
        }
    }
}

impl PageSource for WriteTxn {
    #[inline]
    fn page(&self, id: PageId) -> Result<PageRef<'_>> {
        match self.dirty.frame(id) {
            Some(frame) => Ok(PageRef::Borrowed(&frame.page)),
            None if self.has_spilled => self.shelved_or_clean(id),
            None => self.clean_page(id),
        }
    }

    #[inline]
    fn page_count(&self) -> u32 {
        self.version.state.page_count.get()
    }

    #[inline]
    fn prefetch(&self, id: PageId, bytes: Range<usize>) {
        if self.dirty.frame(id).is_none() {
            self.version.prefetch(id, bytes);
        }
    }
}
