//! What a piece of work costs: its time, and the bytes that pass through system calls.

use std::fmt;
use std::ops::AddAssign;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use orthant_benches::{Result, timed};

/// The bytes include those of temporary files, but not reads through a map. Only Linux counts them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub time: Duration,
    pub read_bytes: u64,
    pub written_bytes: u64,
}

impl Cost {
    pub fn of<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, Self)> {
        let (read_before, written_before) = (counter("rchar"), counter("wchar"));
        let (output, time) = timed(work)?;
        let read_bytes = counter("rchar") - read_before;
        let written_bytes = counter("wchar") - written_before;
        Ok((output, Self { time, read_bytes, written_bytes }))
    }

    /// How many times as long as `other` it took.
    pub fn over(self, other: Self) -> f64 {
        self.time.div_duration_f64(other.time)
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.time += other.time;
        self.read_bytes += other.read_bytes;
        self.written_bytes += other.written_bytes;
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{:7.2} s {:6.0} MB written {:6.0} MB read",
            self.time.as_secs_f64(),
            megabytes(self.written_bytes),
            megabytes(self.read_bytes)
        )
    }
}

pub fn megabytes(bytes: u64) -> f64 {
    bytes as f64 / 1e6
}

fn counter(name: &str) -> u64 {
    let counters = std::fs::read_to_string("/proc/self/io").unwrap_or_default();
    let value = counters.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    value.and_then(|value| value.parse().ok()).unwrap_or(0)
}

/// The size of a file, or 0 if there is none.
pub fn file_bytes(path: &Path) -> u64 {
    path.metadata().map_or(0, |metadata| metadata.len())
}

/// The result of `work`, and the largest size that the file at `path` was seen to have meanwhile.
pub fn watching<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<(T, u64)> {
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        let watcher = scope.spawn(|| {
            let mut largest = 0;
            while !is_done.load(Relaxed) {
                largest = largest.max(file_bytes(path));
                thread::sleep(Duration::from_millis(2));
            }
            largest
        });
        let output = work();
        is_done.store(true, Relaxed);
        Ok((output?, watcher.join().map_err(|_| "the watcher of a file failed")?))
    })
}
