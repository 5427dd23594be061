//! Giving back the free pages at the end of the file.
//!
//! That is a commit of its own, into an empty log: a log must name no page past the end. The next
//! checkpoint shortens the file, since older snapshots still have those pages.

use super::Writer;
use super::allocator::{free_page, next_free};
use crate::header::State;
use crate::shared::Shared;
use crate::table::Entry;
use crate::version::Version;
use crate::{Durability, PageId, PageKind, Result};

/// Fewer pages are not worth a second checkpoint.
const LEAST_PAGES: u32 = 16;
/// Taking pages off the list means walking it, so they must be this share of it at least.
const LEAST_SHARE: u32 = 64;

#[derive(Debug)]
pub(super) struct Trim {
    state: State,
    /// The free pages that stay but get another successor.
    relinked: Vec<(PageId, Option<PageId>)>,
}

impl Trim {
    /// `None` if there is too little to gain, or the free list cannot be read.
    pub fn plan(shared: &Shared) -> Option<Self> {
        let (store, version) = (&shared.store, shared.newest());
        let (pages, free) = (version.state.page_count.get(), version.state.free_count.get());
        let successor = |id| {
            let page = version.page(store, id).ok().filter(|page| page.kind() == PageKind::FREE)?;
            Some(PageId::from_stored(next_free(&page)))
        };
        let last_pages = (0..pages).rev().take(if free < LEAST_PAGES { 0 } else { free as usize });
        let count = last_pages.take_while(|&page| successor(PageId(page)).is_some()).count() as u32;
        if count < LEAST_PAGES.max(free / LEAST_SHARE) {
            return None;
        }
        let mut trim = Self { state: version.state, relinked: Vec::new() };
        (trim.state.page_count, trim.state.file_pages) =
            ((pages - count).into(), (pages - count).into());
        trim.state.free_count -= count;
        let (mut next, mut kept, mut has_gap) =
            (PageId::from_stored(version.state.first_free), None, false);
        let mut left = count;
        for _ in 0..=free {
            if next.is_some_and(|id| !trim.state.holds(id)) {
                (left, has_gap) = (left.checked_sub(1)?, true);
            } else {
                match (std::mem::take(&mut has_gap), kept) {
                    (true, Some(kept)) => trim.relinked.push((kept, next)),
                    (true, None) => trim.state.first_free = PageId::to_stored(next),
                    (false, _) => {}
                }
                if left == 0 {
                    return trim.state.is_plausible().then_some(trim);
                }
                kept = next;
            }
            next = successor(next?)?;
        }
        None
    }

    pub fn commit(self, shared: &Shared, writer: &mut Writer) -> Result<()> {
        let newest = shared.newest();
        let mut version =
            Version { state: self.state, commit: newest.commit + 1, ..(*newest).clone() };
        drop(newest);
        version.extend_file(&shared.store, 0);
        for (id, next) in self.relinked {
            let mut page = free_page(PageId::to_stored(next));
            page.seal(id);
            version
                .table
                .insert(id, Entry::new(writer.log(shared)?.append_image(id, &page)?, 1, None));
        }
        writer.commit(shared, version, Durability::Relaxed).map(drop)
    }
}
