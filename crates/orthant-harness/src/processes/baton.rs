//! Lets one thread run at a time, so that a run of several depends on nothing but its seed.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, Thread};

/// Whoever has it runs. Runners are numbered from 0.
pub struct Baton {
    holder: AtomicUsize,
    /// The thread of each runner that has waited so far.
    threads: Mutex<Vec<Option<Thread>>>,
}

impl Baton {
    pub fn new(runners: usize, first_holder: usize) -> Self {
        Self { holder: first_holder.into(), threads: Mutex::new(vec![None; runners]) }
    }

    /// Returns once `runner` has the baton.
    pub fn wait(&self, runner: usize) {
        self.threads.lock().unwrap_or_else(PoisonError::into_inner)[runner] =
            Some(thread::current());
        while self.holder.load(SeqCst) != runner {
            thread::park();
        }
    }

    pub fn give(&self, runner: usize) {
        self.holder.store(runner, SeqCst);
        let thread = self.threads.lock().unwrap_or_else(PoisonError::into_inner)[runner].clone();
        if let Some(thread) = thread {
            thread.unpark();
        }
    }
}
