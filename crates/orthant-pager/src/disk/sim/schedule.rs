//! Lets a test decide when each simulated process runs, what time it is, and which calls fail.
//!
//! Each process is a thread, which has a [`Scheduler`] of its own. A thread without one runs freely,
//! by the system's clock.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use super::Call;
use crate::flaw::Flaw;

/// What becomes of one call to the simulated disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The call is made.
    Proceed,
    /// The call fails as under [`super::Fault::FailOnce`].
    Fail,
    /// The call fails, but a sync that fails so loses nothing.
    FailHarmlessly,
}

/// The hand on one simulated process. It may keep the thread for as long as others are to run.
pub trait Scheduler {
    /// Is asked before each call to the disk.
    fn before_call(&self, call: Call) -> Verdict;
    /// The simulated time since the start.
    fn elapsed(&self) -> Duration;
    /// Returns once so much simulated time has passed.
    fn sleep(&self, duration: Duration);
    /// Whether the pager is to have this flaw in this process.
    fn plants(&self, flaw: Flaw) -> bool;
}

thread_local! {
    static SCHEDULER: RefCell<Option<Rc<dyn Scheduler>>> = const { RefCell::new(None) };
}

/// Puts back the thread's earlier scheduler when it is dropped.
struct Earlier(Option<Rc<dyn Scheduler>>);

impl Drop for Earlier {
    fn drop(&mut self) {
        drop(SCHEDULER.replace(self.0.take()));
    }
}

/// Runs `job` on this thread, under `scheduler`.
pub fn scheduled<T>(scheduler: Rc<dyn Scheduler>, job: impl FnOnce() -> T) -> T {
    let _earlier = Earlier(SCHEDULER.replace(Some(scheduler)));
    job()
}

/// Runs `job` freely, as a test does with the copies of a disk that it examines.
pub fn unscheduled<T>(job: impl FnOnce() -> T) -> T {
    let _earlier = Earlier(SCHEDULER.take());
    job()
}

/// This thread's scheduler, if it has one.
pub(crate) fn scheduler() -> Option<Rc<dyn Scheduler>> {
    SCHEDULER.with_borrow(Clone::clone)
}
