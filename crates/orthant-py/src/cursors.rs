//! Cursors that any thread may advance, and that end when their scan, transaction or database does.

use std::cell::RefCell;
use std::process;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Weak};

use parking_lot::{Mutex, ReentrantMutex};
use pyo3::prelude::*;

use crate::fault::{Fault, Result};
use crate::interrupt;

const CLOSED: Fault = Fault::Closed("the scan or its database has been closed");

/// Holds a cursor, and with it a snapshot, until it is closed or dropped.
pub struct Slot<T> {
    cursor: ReentrantMutex<RefCell<Option<T>>>,
    is_closed: AtomicBool,
    /// After a fork, the lock may be held by a thread that is not there.
    process: u32,
}

impl<T: Send> Slot<T> {
    pub fn new(cursor: T) -> Arc<Self> {
        Arc::new(Self {
            cursor: ReentrantMutex::new(RefCell::new(Some(cursor))),
            is_closed: AtomicBool::new(false),
            process: process::id(),
        })
    }

    /// Runs `step` on the cursor. Closing the slot interrupts it.
    pub fn advance<R>(&self, step: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        if self.process != process::id() {
            return Err(Fault::Closed("the scan belongs to the process that began it"));
        }
        let guard = self.cursor.lock();
        let busy = |_| Fault::Transaction("the scan is in the middle of another call".into());
        let mut held = guard.try_borrow_mut().map_err(busy)?;
        let cursor = held.as_mut().ok_or(CLOSED)?;
        let must_stop = || self.is_closed.load(SeqCst) || interrupt::is_interrupted();
        let outcome = orthant::interruptible(must_stop, || step(cursor));
        if self.is_closed.load(SeqCst) {
            *held = None;
            return Err(CLOSED);
        }
        outcome
    }
}

trait Close: Send + Sync {
    fn close(&self);
}

impl<T: Send> Close for Slot<T> {
    fn close(&self) {
        self.is_closed.store(true, SeqCst);
        // A signal handler may close a scan from within its own step, which then does the rest.
        if let Ok(mut held) = self.cursor.lock().try_borrow_mut() {
            *held = None;
        }
    }
}

/// The cursors that end together.
#[pyclass(frozen)]
#[derive(Default)]
pub struct Cursors {
    /// Each with the process that it belongs to.
    slots: Mutex<Vec<(u32, Weak<dyn Close>)>>,
}

impl Cursors {
    pub fn add<T: Send + 'static>(&self, slot: &Arc<Slot<T>>) {
        let mut slots = self.slots.lock();
        // Forgetting the dropped ones only when the list is full keeps this quick.
        if slots.len() == slots.capacity() {
            slots.retain(|(_, slot)| slot.strong_count() > 0);
        }
        slots.push((slot.process, Arc::downgrade(slot) as Weak<dyn Close>));
    }

    /// Only without the GIL.
    pub fn close_all(&self) {
        let slots = std::mem::take(&mut *self.slots.lock());
        for (owner, slot) in slots {
            if let Some(slot) = slot.upgrade().filter(|_| owner == process::id()) {
                slot.close();
            }
        }
    }
}

#[pymethods]
impl Cursors {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| self.close_all());
    }
}
