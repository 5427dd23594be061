//! Tells a listener of each change to a tree's structure.
//!
//! The listener belongs to a thread. A tree looks for one only when it changes its structure, and words
//! an event only if there is one, so an update that is made in place pays nothing.

mod event;
#[cfg(test)]
mod tests;
pub(crate) mod words;

use scoped_tls_hkt::scoped_thread_local;

pub use event::{Event, EventKind};

scoped_thread_local!(static mut LISTENER: for<'a> &'a mut (dyn FnMut(Event) + 'a));

/// Runs `work`, and gives `listener` the events of the trees that it changes on this thread.
pub fn listen<T>(mut listener: impl FnMut(Event), work: impl FnOnce() -> T) -> T {
    LISTENER.set(&mut listener, work)
}

/// Whether this thread has a listener.
#[inline]
pub fn is_listening() -> bool {
    LISTENER.is_set()
}

/// Gives `event` to this thread's listener, which must exist.
#[cold]
pub(crate) fn tell(event: Event) {
    LISTENER.with(|listener| listener(event));
}
