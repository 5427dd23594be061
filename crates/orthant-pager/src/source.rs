//! What the layers above read pages through.

use std::ops::{Deref, Range};
use std::sync::Arc;

use crate::{Frame, Page, PageId, Result};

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
