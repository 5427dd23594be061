//! Lets go of the GIL, and takes it again now and then to let Python handle a Ctrl-C.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use pyo3::{PyErr, Python};

use crate::fault::{Fault, Result};

/// How long a call goes without a look at the signals.
pub const PERIOD: Duration = Duration::from_millis(50);

thread_local! {
    /// `None` on a thread that Python did not call into.
    static LAST_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    static EXCEPTION: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

pub fn without_gil<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    LAST_LOOK.set(Some(Instant::now()));
    let outcome = py.detach(|| orthant::interruptible(is_interrupted, work));
    // An exception is never dropped, even where the work could go on after it.
    outcome.and_then(|value| {
        if EXCEPTION.with_borrow(Option::is_some) { Err(Fault::Interrupted) } else { Ok(value) }
    })
}

/// Whether a signal handler has raised an exception during this call.
pub fn is_interrupted() -> bool {
    if LAST_LOOK.get().is_some_and(|last| last.elapsed() >= PERIOD)
        && EXCEPTION.with_borrow(Option::is_none)
    {
        EXCEPTION.set(Python::try_attach(|py| py.check_signals().err()).flatten());
        LAST_LOOK.set(Some(Instant::now()));
    }
    EXCEPTION.with_borrow(Option::is_some)
}

pub fn check() -> Result<()> {
    if is_interrupted() { Err(Fault::Interrupted) } else { Ok(()) }
}

/// [`check`], for one in so many of the turns of a quick loop.
#[inline]
pub fn check_at(turn: usize) -> Result<()> {
    if turn % 256 == 255 { check() } else { Ok(()) }
}

pub fn take_exception() -> Option<PyErr> {
    EXCEPTION.take()
}

/// For code that another library calls, which could not pass an exception on.
pub fn leave_to_caller() {
    LAST_LOOK.set(None);
}
