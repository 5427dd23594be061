//! Lets a program stop long work on its own thread.

use std::cell::Cell;

use crate::{Error, Result};

thread_local! {
    static IS_INTERRUPTED: Cell<Option<fn() -> bool>> = const { Cell::new(None) };
}

/// Runs `work`, and lets `is_interrupted` stop any load, check or copy in it.
///
/// That is asked often, on this thread, and must not use the transaction at work. Once it says so, the
/// call fails with the storage error `Interrupted`. A change that had begun aborts its transaction.
pub fn interruptible<T>(is_interrupted: fn() -> bool, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<fn() -> bool>);

    impl Drop for Restore {
        fn drop(&mut self) {
            IS_INTERRUPTED.set(self.0);
        }
    }

    let _restore = Restore(IS_INTERRUPTED.replace(Some(is_interrupted)));
    work()
}

/// Fails if the work is to stop.
#[inline]
pub fn check_interrupt() -> Result<()> {
    match IS_INTERRUPTED.get() {
        Some(is_interrupted) if is_interrupted() => Err(Error::Interrupted),
        _ => Ok(()),
    }
}
