//! A hash map from page numbers.

use std::collections::HashMap;

use crate::PageId;
use crate::hash::QuickHash;

pub(super) type PageMap<T> = HashMap<PageId, T, QuickHash>;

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
