//! Lists the pages that a query counts as read, for those who ask.
//!
//! A search looks once, as it starts, whether its thread keeps a list.

use std::cell::{Cell, RefCell};

use orthant_pager::PageId;

thread_local! {
    static IS_KEPT: Cell<bool> = const { Cell::new(false) };
    static PAGES: RefCell<Vec<PageId>> = const { RefCell::new(Vec::new()) };
}

/// Puts back the thread's earlier list when it is dropped.
struct Earlier {
    was_kept: bool,
    pages: Vec<PageId>,
}

impl Drop for Earlier {
    fn drop(&mut self) {
        IS_KEPT.set(self.was_kept);
        PAGES.set(std::mem::take(&mut self.pages));
    }
}

/// Runs `work`, and also returns the pages that were noted on this thread since the last [`restart`].
pub fn list<T>(work: impl FnOnce() -> T) -> (T, Vec<PageId>) {
    let _earlier = Earlier { was_kept: IS_KEPT.replace(true), pages: PAGES.take() };
    (work(), PAGES.take())
}

/// Whether this thread keeps a list.
#[inline]
pub fn are_listed() -> bool {
    IS_KEPT.get()
}

/// Adds `page` to any list.
#[cold]
pub fn note(page: PageId) {
    if are_listed() {
        PAGES.with_borrow_mut(|pages| pages.push(page));
    }
}

/// Empties any list, since a query's own search is about to begin.
#[inline]
pub fn restart() {
    if are_listed() {
        PAGES.with_borrow_mut(Vec::clear);
    }
}
