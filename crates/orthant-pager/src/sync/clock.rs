//! The time, and sleep: the system's, unless a simulation has put the thread under its own.

use std::time::{Duration, Instant, SystemTime};

pub(super) fn now() -> Instant {
    #[cfg(feature = "sim")]
    if let Some(scheduler) = crate::disk::sim::scheduler() {
        static START: std::sync::LazyLock<Instant> = std::sync::LazyLock::new(Instant::now);
        return *START + scheduler.elapsed();
    }
    Instant::now()
}

/// The time since the start of 1970, on which all processes agree.
pub(crate) fn time_of_day() -> Duration {
    #[cfg(feature = "sim")]
    if let Some(scheduler) = crate::disk::sim::scheduler() {
        return scheduler.elapsed();
    }
    // An explored run must not depend on the clock.
    if cfg!(feature = "shuttle") {
        return Duration::ZERO;
    }
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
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
