//! Telling the child of a `fork` from its parent, without a system call for each transaction.
#![allow(unsafe_code)]

/// The id of this process.
#[cfg(unix)]
#[inline]
pub(super) fn current() -> u32 {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    /// 0 until the handler is in place.
    static PROCESS: AtomicU32 = AtomicU32::new(0);

    extern "C" fn note() {
        PROCESS.store(std::process::id(), Relaxed);
    }

    match PROCESS.load(Relaxed) {
        0 => {
            // SAFETY: the handler does only what is safe in a child, and may well run twice.
            if unsafe { libc::pthread_atfork(None, None, Some(note)) } == 0 {
                note();
            }
            std::process::id()
        }
        process => process,
    }
}

#[cfg(not(unix))]
pub(super) use std::process::id as current;
