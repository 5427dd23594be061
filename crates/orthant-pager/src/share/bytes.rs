//! What each byte that is locked stands for.
//!
//! Handles of different releases meet on these bytes, so none may change its meaning.

use std::ops::Range;
use std::time::Duration;

use crate::header::Glimpse;
use crate::log::{BLOCK_BYTES, Cursor};
use crate::{FileId, Lock};

/// No file reaches this far, so the locks stop no read or write where they are mandatory.
const BASE: u64 = 1 << 62;
/// Shared by every handle, and exclusive to whoever replaces the file.
pub(super) const OPEN: u64 = BASE;
/// Exclusive to a sole writer, and shared by writers that take turns.
pub(super) const WRITERS: u64 = BASE + 2;
/// Exclusive to the writer whose turn it is.
pub(super) const TURN: u64 = BASE + 4;
/// Exclusive to a writer that waits, so that none takes two turns in a row past it.
pub(super) const NEXT: u64 = BASE + 6;
/// One byte for each block of the log.
pub(super) const PENDING: Range<u64> = BASE + (1 << 58)..BASE + (1 << 59);
/// One byte for each commit. The first is no commit's, so it counts as older than any.
pub(super) const PINS: Range<u64> = BASE + (1 << 59)..BASE + (1 << 61);
/// One byte for each writer that has had a turn.
pub(super) const PRESENT: Range<u64> = region(0);
/// One byte for each state in which a turn can leave the files.
const SEALS: Range<u64> = region(1);
/// On the database one byte for each log, and on the log one for each database.
pub(super) const PARTNERS: Range<u64> = region(2);
/// One byte for each millisecond at which a pause for readers can end.
pub(super) const PAUSES: Range<u64> = region(3);

const REGION_BYTES: u64 = 1 << 58;

const fn region(index: u64) -> Range<u64> {
    let start = PINS.end + index * REGION_BYTES;
    start..start + REGION_BYTES
}

pub(super) fn byte(offset: u64) -> Range<u64> {
    offset..offset + 1
}

pub(super) fn lock(offset: u64) -> Lock {
    Lock::Bytes(byte(offset))
}

/// The byte of the commit whose frame starts at `offset` in the log.
pub(super) fn pending(offset: u64) -> u64 {
    PENDING.start + offset / BLOCK_BYTES
}

/// The byte of the commit that ends at `offset`. The token keeps each log's bytes apart.
pub(super) fn pin(token: u64, offset: u64) -> u64 {
    PINS.start + 1 + (token >> 4) + offset / BLOCK_BYTES
}

/// The bytes of which a writer in this process takes the first that is free.
pub(super) fn present(process: u32) -> Range<u64> {
    const WRITERS_PER_PROCESS: u64 = 64;
    let start = PRESENT.start + u64::from(process) * WRITERS_PER_PROCESS;
    start..start + WRITERS_PER_PROCESS
}

/// The byte of the files whose header looks so, and whose log ends so.
pub(super) fn seal(header: &Glimpse, end: Cursor) -> u64 {
    let mut hasher = crc32fast::Hasher::new_with_initial(end.chain);
    hasher.update(header.bytes());
    let block = end.offset / BLOCK_BYTES;
    SEALS.start + (block << 32 | u64::from(hasher.finalize())) % REGION_BYTES
}

/// The byte of that other file. It is never the first or the last of the region.
pub(super) fn partner(file: FileId) -> u64 {
    PARTNERS.start + 1 + (file.number ^ file.device.rotate_left(40)) % (REGION_BYTES - 2)
}

/// The byte of a pause that ends so long after the start of 1970.
pub(super) fn pause(end: Duration) -> u64 {
    PAUSES.start + (end.as_millis() % u128::from(REGION_BYTES)) as u64
}
