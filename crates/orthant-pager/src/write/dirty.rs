//! The pages that a transaction has changed and holds in frames.

use std::sync::Arc;

use super::page_map::{PageMap, greatest};
use crate::{Frame, Page, PageId};

#[derive(Debug)]
pub(super) struct DirtyPage {
    pub id: PageId,
    pub frame: Arc<Frame>,
    /// It was started from zeros, so its old content is of no use for a delta.
    pub is_fresh: bool,
}

impl DirtyPage {
    pub fn seal(&mut self) -> &Page {
        let page = &mut Arc::make_mut(&mut self.frame).page;
        page.seal(self.id);
        page
    }
}

/// Small, because an update's first cache miss on a page is the one on this.
#[derive(Debug)]
struct Slot {
    frame: Arc<Frame>,
    last_written: u32,
    is_fresh: bool,
}

#[derive(Debug, Default)]
pub(super) struct DirtyPages {
    slots: PageMap<Slot>,
    /// Counts changes. When it wraps around, a spill at worst picks the wrong pages.
    clock: u32,
}

impl DirtyPages {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub fn frame(&self, id: PageId) -> Option<&Arc<Frame>> {
        self.slots.get(&id).map(|slot| &slot.frame)
    }

    /// The page's frame, unless it was started from zeros.
    pub fn edited(&self, id: PageId) -> Option<&Arc<Frame>> {
        self.slots.get(&id).filter(|slot| !slot.is_fresh).map(|slot| &slot.frame)
    }

    /// The page, copied first if a reader still shares its frame.
    #[inline]
    pub fn page_mut(&mut self, id: PageId) -> Option<&mut Page> {
        let slot = self.slots.get_mut(&id)?;
        self.clock = self.clock.wrapping_add(1);
        slot.last_written = self.clock;
        Some(&mut Arc::make_mut(&mut slot.frame).page)
    }

    /// Adds or replaces a page.
    pub fn insert(&mut self, id: PageId, frame: Arc<Frame>, is_fresh: bool) {
        self.clock = self.clock.wrapping_add(1);
        self.slots.insert(id, Slot { frame, last_written: self.clock, is_fresh });
    }

    pub fn remove(&mut self, id: PageId) -> Option<DirtyPage> {
        let Slot { frame, is_fresh, .. } = self.slots.remove(&id)?;
        Some(DirtyPage { id, frame, is_fresh })
    }

    /// Removes the `count` pages that have gone longest without a change, and returns them by id.
    pub fn take_oldest(&mut self, count: usize) -> Vec<DirtyPage> {
        let age = |slot: &Slot| self.clock.wrapping_sub(slot.last_written);
        greatest(&self.slots, count, age).into_iter().filter_map(|id| self.remove(id)).collect()
    }
}
