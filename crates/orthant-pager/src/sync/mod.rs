//! Locks between threads, and waiting. The tests of interleavings put shuttle's in their place.

mod clock;
#[cfg(feature = "shuttle")]
mod explored;

use std::time::{Duration, Instant};

pub(crate) use clock::time_of_day;
#[cfg(feature = "shuttle")]
pub(crate) use explored::{Condvar, Mutex, MutexGuard, RwLock};
#[cfg(not(feature = "shuttle"))]
pub(crate) use parking_lot::{Condvar, Mutex, MutexGuard, RwLock};

const FIRST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(2);

/// How long something may still be waited for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline {
    pub timeout: Duration,
    /// Set by the first wait, so that one who never waits never reads the clock.
    start: Option<Instant>,
    /// The sum of its pauses.
    pub paused: Duration,
}

impl Deadline {
    pub const NEVER: Self = Self::after(Duration::MAX);

    pub const fn after(timeout: Duration) -> Self {
        Self { timeout, start: None, paused: Duration::ZERO }
    }

    /// Counts from now, rather than from the first wait.
    pub fn started(self) -> Self {
        Self { start: Some(clock::now()), ..self }
    }

    pub fn remaining(&mut self) -> Duration {
        // An explored run must not depend on the clock.
        let elapsed = if cfg!(feature = "shuttle") {
            self.paused
        } else {
            let now = clock::now();
            now - *self.start.get_or_insert(now)
        };
        self.timeout.saturating_sub(elapsed)
    }

    /// Sleeps a little, longer each time, for another process to do its part. False once it is too late.
    pub fn pause(&mut self) -> bool {
        let pause = (self.paused / 4).clamp(FIRST_PAUSE, LONGEST_PAUSE).min(self.remaining());
        self.paused += pause;
        clock::sleep(pause);
        !pause.is_zero()
    }

    /// Lets other threads run, without going to sleep. False once it is too late.
    pub fn spin(&mut self) -> bool {
        self.paused += FIRST_PAUSE;
        std::thread::yield_now();
        !self.remaining().is_zero()
    }

    /// Waits to be notified. False once it is too late.
    pub fn wait<T>(&mut self, condvar: &Condvar, guard: &mut MutexGuard<'_, T>) -> bool {
        let remaining = self.remaining();
        if !remaining.is_zero() {
            condvar.wait_for(guard, remaining);
        }
        !remaining.is_zero()
    }
}
