//! The allocator: free pages form a linked list, and the file grows only when that is empty.
//!
//! The list is made of ordinary page changes, so it commits and rolls back with them. A freed
//! page is wiped, so that salvage cannot bring back what it held.

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, IntoBytes};

use super::WriteTxn;
use crate::header::State;
use crate::{Error, Owner, Page, PageId, PageKind, PageSource, Result, Snapshot};

/// The link in a free page.
pub(crate) fn next_free(page: &Page) -> U32 {
    U32::read_from_prefix(page.body()).map_or(U32::ZERO, |(next, _)| next)
}

/// A free page that links to `next`.
pub(super) fn free_page(next: U32) -> Page {
    let mut page = Page::new(PageKind::FREE, Owner::PAGER);
    page.body_mut()[..size_of::<U32>()].copy_from_slice(next.as_bytes());
    page
}

/// Takes the first page off the free list of `state`.
fn pop_free(source: &impl PageSource, state: &mut State) -> Result<Option<PageId>> {
    let Some(id) = PageId::from_stored(state.first_free) else {
        let is_consistent = state.free_count == 0;
        return if is_consistent { Ok(None) } else { Err(Error::FreeList { page: PageId(0) }) };
    };
    let page = source.page(id)?;
    let next = next_free(&page);
    let is_sound = page.kind() == PageKind::FREE
        && match PageId::from_stored(next) {
            Some(next) => state.holds(next) && state.free_count > 1,
            None => state.free_count == 1,
        };
    if !is_sound {
        return Err(Error::FreeList { page: id });
    }
    state.first_free = next;
    state.free_count -= 1;
    Ok(Some(id))
}

impl WriteTxn {
    /// A page with a body of zeros: a freed one if there is any, else a new one.
    pub fn allocate(&mut self, kind: PageKind, owner: Owner) -> Result<PageId> {
        crate::check_interrupt()?;
        let mut state = self.version.state;
        let id = match pop_free(self, &mut state)? {
            Some(id) => id,
            None => {
                let id = PageId(state.page_count.get());
                state.page_count = id.0.checked_add(1).ok_or(Error::Full)?.into();
                id
            }
        };
        self.overwrite(id, &Page::new(kind, owner))?;
        // Making room may have extended the file.
        self.version.state = State { file_pages: self.version.state.file_pages, ..state };
        Ok(id)
    }

    /// Gives a page back. It may be reused at once; older snapshots keep seeing its old content.
    pub fn free(&mut self, id: PageId) -> Result<()> {
        let state = self.version.state;
        let data_pages = state.page_count.get() - PageId::FIRST_DATA.0;
        if self.page(id)?.kind() == PageKind::FREE || state.free_count >= data_pages {
            return Err(Error::FreeList { page: id });
        }
        self.overwrite(id, &free_page(state.first_free))?;
        self.version.state.first_free = id.0.into();
        self.version.state.free_count += 1;
        Ok(())
    }
}

impl Snapshot {
    /// The pages on the free list. If the list is damaged, an error is the last item.
    pub fn free_pages(&self) -> impl Iterator<Item = Result<PageId>> + '_ {
        self.free_pages_in(self)
    }

    /// As [`Self::free_pages`], reading this snapshot's pages through `source`.
    pub fn free_pages_in(&self, source: &impl PageSource) -> impl Iterator<Item = Result<PageId>> {
        let mut rest = Some(self.version.state);
        std::iter::from_fn(move || {
            let popped = pop_free(source, rest.as_mut()?).transpose();
            rest = rest.filter(|_| matches!(popped, Some(Ok(_))));
            popped
        })
    }
}
