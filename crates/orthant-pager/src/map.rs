//! The read-only map of the database file: the only code whose safety rests on a contract.
//!
//! A page borrowed from the map must exist in the file and must not change while it is borrowed.
//! The pager keeps its side by invariants 2 and 3 of the crate. The locks hold other handles to
//! them. A program that ignores the locks breaks the contract stated on [`crate::Pager::open`].
#![allow(unsafe_code)]

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU64, fence};

use memmap2::{MmapOptions, MmapRaw};

use crate::disk::NamedFile;
use crate::hint::{CACHE_LINE_BYTES, prefetch_line};
use crate::{BODY_SIZE, PAGE_SIZE, Page, PageId, Result};

/// Address space usually costs nothing, whereas mapping anew makes every page fault again.
const LEAST_RESERVED_PAGES: usize = 1 << 14;

/// The first pages of the file. A clone keeps its pages mapped however the file grows.
#[derive(Clone)]
pub(crate) struct Map {
    region: Arc<Region>,
    /// How many pages of the region the file is known to hold.
    pages: u32,
}

struct Region {
    memory: MmapRaw,
    /// A bit for each page, set once its checksum has been verified.
    verified: Box<[AtomicU64]>,
}

impl Map {
    /// Maps `pages` pages, which the file must hold. `None` if there is no data page to map, or
    /// the disk or the system cannot map it; pages are then read with `pread`.
    pub fn new(file: &NamedFile, pages: u32) -> Option<Self> {
        let file = file.os_file().filter(|_| pages > PageId::FIRST_DATA.0)?;
        // Only Unix can map past the end of a file.
        let reserved = match pages as usize {
            pages if cfg!(unix) => pages.saturating_mul(2).max(LEAST_RESERVED_PAGES),
            pages => pages,
        };
        let length =
            reserved.checked_mul(PAGE_SIZE).filter(|&length| length as u64 <= allowance())?;
        let memory = MmapOptions::new().len(length).map_raw_read_only(file).ok()?;
        let verified = (0..reserved.div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
        Some(Self { region: Arc::new(Region { memory, verified }), pages })
    }

    /// Covers `pages` pages, which the file must hold, unless the system refuses a larger map.
    pub fn extend(&mut self, file: &NamedFile, pages: u32) {
        if pages as usize <= self.region.memory.len() / PAGE_SIZE {
            self.pages = pages;
        } else if let Some(larger) = Self::new(file, pages) {
            for (new, old) in larger.region.verified.iter().zip(&self.region.verified) {
                new.store(old.load(Relaxed), Relaxed);
            }
            *self = larger;
        }
    }

    /// The page, if it is mapped and has been verified before.
    #[inline]
    pub fn verified(&self, id: PageId) -> Option<&Page> {
        let word = self.region.verified.get(id.0 as usize / 64)?.load(Relaxed);
        if word >> (id.0 % 64) & 1 == 1 { self.unverified(id) } else { None }
    }

    /// Verifies the page and remembers that it passed. `None` if it is not mapped.
    pub fn verify(&self, id: PageId) -> Result<Option<&Page>> {
        let Some(page) = self.unverified(id) else { return Ok(None) };
        #[cfg(unix)]
        self.request(id);
        page.verify(id)?;
        self.region.verified[id.0 as usize / 64].fetch_or(1 << (id.0 % 64), Relaxed);
        Ok(Some(page))
    }

    /// Has the system read a page before its first touch. A fault would read megabytes around it,
    /// so that one query on a cold file read most of the file. Once a few of 64 neighbours have
    /// been wanted, all are requested, which lets a scan stream.
    #[cfg(unix)]
    fn request(&self, id: PageId) {
        const SINGLE_REQUESTS: u32 = 3;
        let (first, count) =
            match self.region.verified[id.0 as usize / 64].load(Relaxed).count_ones() {
                0..SINGLE_REQUESTS => (id.0, 1),
                SINGLE_REQUESTS => (id.0 - id.0 % 64, 64),
                _ => return,
            };
        let (offset, length) =
            (first as usize * PAGE_SIZE, count.min(self.pages - first) as usize * PAGE_SIZE);
        let _ = self.region.memory.advise_range(memmap2::Advice::WillNeed, offset, length);
    }

    /// Bytes at the start of a header slot's body, which another process may be writing.
    #[inline]
    pub fn peek<const BYTES: usize>(&self, slot: PageId) -> Option<[u8; BYTES]> {
        const { assert!(BYTES <= BODY_SIZE && BYTES.is_multiple_of(4)) };
        let body = self.address(slot)?.wrapping_add(PAGE_SIZE - BODY_SIZE).cast::<u32>();
        fence(SeqCst);
        let mut bytes = [0; BYTES];
        for (index, word) in bytes.chunks_exact_mut(4).enumerate() {
            // SAFETY: the word is aligned, and lies inside the region and the file. No reference to
            // a slot is ever made, and a volatile read allows for a change from outside.
            word.copy_from_slice(&unsafe { body.add(index).read_volatile() }.to_ne_bytes());
        }
        Some(bytes)
    }

    /// Asks the processor to start loading some bytes of a page.
    #[inline]
    pub fn prefetch(&self, id: PageId, bytes: Range<usize>) {
        let Some(page) = self.address(id) else { return };
        let mut offset = bytes.start - bytes.start % CACHE_LINE_BYTES;
        while offset < bytes.end.min(PAGE_SIZE) {
            prefetch_line(page.wrapping_add(offset));
            offset += CACHE_LINE_BYTES;
        }
    }

    #[inline]
    fn address(&self, id: PageId) -> Option<*const u8> {
        let start = self.region.memory.as_ptr();
        (id.0 < self.pages).then(|| start.wrapping_add(id.0 as usize * PAGE_SIZE))
    }

    #[inline]
    fn unverified(&self, id: PageId) -> Option<&Page> {
        // SAFETY: the page lies inside the region, which `self` keeps mapped, and inside the file.
        // A map starts on a page boundary, and any bytes make a `Page`. The module's contract
        // keeps them from changing while they are borrowed.
        self.address(id).map(|address| unsafe { &*address.cast::<Page>() })
    }
}

/// The most address space that a map may take. Under a limit such as `ulimit -v`, what the map takes
/// the heap cannot have, and a heap that runs out ends the process. So the map gets only an eighth
/// of what lies above the first GiB.
#[cfg(any(target_os = "linux", target_os = "android", target_os = "macos", target_os = "freebsd"))]
#[allow(clippy::unnecessary_cast, reason = "the limit's type differs between systems")]
fn allowance() -> u64 {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the call writes to nothing but `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) };
    match limit.rlim_cur {
        libc::RLIM_INFINITY => u64::MAX,
        bytes => (bytes as u64).saturating_sub(1 << 30) / 8,
    }
}

#[cfg(not(any(
    target_os = "linux",
    target_os = "android",
    target_os = "macos",
    target_os = "freebsd"
)))]
fn allowance() -> u64 {
    u64::MAX
}

impl fmt::Debug for Map {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Map").field("pages", &self.pages).finish_non_exhaustive()
    }
}
