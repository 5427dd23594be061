//! What puts SQLite at its best, in every benchmark.

use crate::Point;

/// WAL, full syncs, an exclusive lock, and a large cache and map.
pub const SQLITE_SETTINGS: &str = "
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA cache_size = -1048576;
    PRAGMA mmap_size = 2147418112;";

/// Sorts entries into the order in which the R*Tree takes them fastest.
pub fn sort_along_z_curve(entries: &mut [(u64, Point)]) {
    let extent = |axis: usize| {
        let values = || entries.iter().map(move |(_, point)| point[axis]);
        (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max))
    };
    let extents = [extent(0), extent(1)];
    entries.sort_by_cached_key(|(_, point)| {
        let [x, y] = [0, 1].map(|axis| {
            let (low, high) = extents[axis];
            u32::from(((point[axis] - low) / (high - low) * f64::from(u16::MAX)) as u16)
        });
        (0..16)
            .fold(0, |key, bit| key | (x >> bit & 1) << (2 * bit) | (y >> bit & 1) << (2 * bit + 1))
    });
}
