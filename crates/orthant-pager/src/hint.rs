//! Hints to the processor and to the system. They change how long things take, and nothing else.
#![allow(unsafe_code)]

use std::fs::File;

pub(crate) const CACHE_LINE_BYTES: usize = 64;

/// Asks the processor to start loading the cache line in which `value` begins.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    prefetch_line(std::ptr::from_ref(value).cast());
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn prefetch_line(address: *const u8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn prefetch_line(_address: *const u8) {}

/// Has the disk start on what has been written to `file`, so that a later sync has less to wait for.
///
/// This does not wait, so it takes no error away from that sync.
#[cfg(target_os = "linux")]
pub(crate) fn start_writeback(file: &File) {
    use std::os::fd::AsRawFd;
    // SAFETY: the call takes no pointer, and `file` keeps its descriptor open.
    unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn start_writeback(_file: &File) {}

/// Has the system start reading part of `file` into its cache. This does not wait.
#[cfg(target_os = "linux")]
pub(crate) fn start_reading(file: &File, offset: u64, length: usize) {
    use std::os::fd::AsRawFd;
    let (Ok(offset), Ok(length)) = (offset.try_into(), length.try_into()) else { return };
    // SAFETY: the call takes no pointer, and `file` keeps its descriptor open.
    unsafe { libc::posix_fadvise(file.as_raw_fd(), offset, length, libc::POSIX_FADV_WILLNEED) };
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn start_reading(_file: &File, _offset: u64, _length: usize) {}
