//! A hash map from page numbers.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::PageId;

pub(super) type PageMap<T> = HashMap<PageId, T, BuildHasherDefault<PageIdHasher>>;

/// The `count` pages with the greatest `key`, by id.
pub(super) fn greatest<T, K: Ord>(
    pages: &PageMap<T>,
    count: usize,
    key: impl Fn(&T) -> K,
) -> Vec<PageId> {
    let mut keyed: Vec<(K, PageId)> = pages.iter().map(|(&id, page)| (key(page), id)).collect();
    let spared = keyed.len() - count;
    if spared > 0 {
        keyed.select_nth_unstable(spared - 1);
    }
    let mut ids: Vec<PageId> = keyed[spared..].iter().map(|&(_, id)| id).collect();
    ids.sort_unstable();
    ids
}

/// One multiplication: every step of a tree's descent looks a page up.
#[derive(Default)]
pub(super) struct PageIdHasher(u64);

impl Hasher for PageIdHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.0 = (self.0 ^ u64::from(number)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
