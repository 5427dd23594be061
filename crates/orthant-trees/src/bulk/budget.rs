//! The memory and threads of a bulk load.

use std::num::NonZero;
use std::sync::LazyLock;
use std::thread;

/// The memory that sorting needs for each row.
pub const KEY_BYTES: usize = 16;

/// What a bulk load may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    /// Memory for entries and their sort keys. A few file buffers of 128 KiB come on top.
    pub memory_bytes: usize,
    /// Threads to sort on, the calling one included.
    pub threads: usize,
}

impl Default for Budget {
    /// 64 MiB and every core.
    fn default() -> Self {
        // To count them Linux reads several files, which would slow every opening.
        static CORES: LazyLock<usize> =
            LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));
        Self { memory_bytes: 64 << 20, threads: *CORES }
    }
}

impl Budget {
    /// More than a page holds, so that the entries of one leaf always fit in memory.
    const MIN_ROWS: usize = 512;

    /// The rows of `width` words that may be in memory at once.
    pub(crate) fn rows(self, width: usize) -> usize {
        (self.memory_bytes / (width * size_of::<u64>() + KEY_BYTES)).max(Self::MIN_ROWS)
    }
}
