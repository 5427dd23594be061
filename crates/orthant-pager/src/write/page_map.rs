//! A hash map from page numbers.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::PageId;

pub(super) type PageMap<T> = HashMap<PageId, T, BuildHasherDefault<PageIdHasher>>;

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
