//! The time, and sleep: the system's, unless a simulation has put the thread under its own.

use std::time::{Duration, Instant};

pub(super) fn now() -> Instant {
    #[cfg(feature = "sim")]
    if let Some(scheduler) = crate::disk::sim::scheduler() {
        return scheduler.now();
    }
    Instant::now()
}

pub(super) fn sleep(duration: Duration) {
    #[cfg(feature = "sim")]
    if let Some(scheduler) = crate::disk::sim::scheduler() {
        return scheduler.sleep(duration);
    }
    #[cfg(feature = "shuttle")]
    shuttle::thread::yield_now();
    #[cfg(not(feature = "shuttle"))]
    std::thread::sleep(duration);
}
