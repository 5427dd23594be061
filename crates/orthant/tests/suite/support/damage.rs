//! Finds the pages of a closed file, and plants faults in them.

use orthant::Options;
use orthant::inspect::{Inspector, PAGE_SIZE, PageInfo};

use super::Scratch;

pub fn pages(db: &Scratch) -> Vec<PageInfo> {
    Inspector::open(db.path(), &Options::new()).unwrap().pages().map(Result::unwrap).collect()
}

/// Replaces the first `old` in a page with `new`, and gives the page a checksum that fits.
pub fn forge(file: &mut [u8], page: &PageInfo, old: &[u8], new: &[u8]) {
    let bytes = &mut file[page.page.0 as usize * PAGE_SIZE..][..PAGE_SIZE];
    let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
    bytes[at..][..new.len()].copy_from_slice(new);
    let mut checksum = crc32fast::Hasher::new_with_initial(page.page.0);
    checksum.update(&bytes[4..]);
    bytes[..4].copy_from_slice(&checksum.finalize().to_le_bytes());
}
