//! Lets a program stop long work on its own thread.
#![allow(unsafe_code)]

use std::cell::Cell;

use crate::{Error, Result};

thread_local! {
    /// The callback of the innermost [`interruptible`] that is running on this thread.
    static IS_INTERRUPTED: Cell<Option<&'static dyn Fn() -> bool>> = const { Cell::new(None) };
}

/// Runs `work`, and lets `is_interrupted` stop any load, check, copy, join or dataset's query in it.
///
/// That is asked often, on this thread, and must not use the transaction at work. Once it says so, the
/// call fails with the storage error `Interrupted`. A change that had begun aborts its transaction.
///
/// ```
/// # use orthant_pager as orthant;
/// use std::time::{Duration, Instant};
///
/// let deadline = Instant::now() + Duration::from_secs(2);
/// orthant::interruptible(|| Instant::now() > deadline, || { /* a long query */ });
/// ```
pub fn interruptible<T>(is_interrupted: impl Fn() -> bool, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<&'static dyn Fn() -> bool>);

    impl Drop for Restore {
        fn drop(&mut self) {
            IS_INTERRUPTED.set(self.0);
        }
    }

    let callback: &dyn Fn() -> bool = &is_interrupted;
    // SAFETY: only the lifetime changes. The reference is kept in this thread's cell alone, and
    // `_restore` takes it out again before `is_interrupted` is dropped, also if `work` panics.
    // `check_interrupt` holds it only for the length of a call from within `work`.
    let callback: &'static dyn Fn() -> bool = unsafe { std::mem::transmute(callback) };
    let _restore = Restore(IS_INTERRUPTED.replace(Some(callback)));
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
