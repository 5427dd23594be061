//! A transaction that any thread may use, and that can end while others still refer to it.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use orthant::{DatasetMut, DatasetRef, ReadTransaction, WriteTransaction};
use parking_lot::{Mutex, ReentrantMutex};
use pyo3::prelude::*;

use crate::cursors::Cursors;
use crate::fault::{Fault, Result};
use crate::globe::Globe;
use crate::interrupt::{self, without_gil};

const ENDED: Fault = Fault::Closed("the transaction has ended");

/// A call gives up its wait for an import that has itself waited so long for its table. The table's producer
/// is then most likely the very code that makes this call, on a thread of Arrow's.
const LONGEST_STALL: Duration = Duration::from_secs(2);

#[pyclass(frozen)]
pub struct Transaction {
    state: State,
    /// The iterators, each of which would keep the snapshot past its end.
    pub cursors: Cursors,
    /// Since when an import has been waiting for the next batch of its table.
    pub stalled_since: Mutex<Option<Instant>>,
    /// What the changes so far have to tell.
    notes: Mutex<Vec<&'static str>>,
}

enum State {
    /// Calls run side by side, and each keeps the snapshot until it returns.
    Read(Mutex<Option<Arc<ReadTransaction>>>),
    /// Calls take turns. One from within another, as by a signal handler, is refused.
    Write(Box<ReentrantMutex<RefCell<Option<WriteTransaction>>>>),
}

/// A transaction for the length of a call.
#[derive(Clone, Copy)]
pub enum Held<'a> {
    Read(&'a Arc<ReadTransaction>),
    Write(&'a WriteTransaction),
}

impl Held<'_> {
    /// Runs `work` on the dataset called `name`.
    pub fn with<T>(self, name: &str, work: impl FnOnce(DatasetRef<'_>) -> Result<T>) -> Result<T> {
        match self {
            Self::Read(transaction) => work(transaction.dataset(name)?.view()),
            Self::Write(transaction) => work(transaction.dataset(name)?.view()),
        }
    }
}

impl Transaction {
    pub fn reading(transaction: ReadTransaction) -> Self {
        Self::new(State::Read(Mutex::new(Some(Arc::new(transaction)))))
    }

    pub fn writing(transaction: WriteTransaction) -> Self {
        Self::new(State::Write(Box::new(ReentrantMutex::new(RefCell::new(Some(transaction))))))
    }

    fn new(state: State) -> Self {
        Self {
            state,
            cursors: Cursors::default(),
            stalled_since: Mutex::default(),
            notes: Mutex::default(),
        }
    }

    /// Only without the GIL.
    pub fn hold<T>(&self, work: impl FnOnce(Held<'_>) -> Result<T>) -> Result<T> {
        match &self.state {
            State::Read(slot) => {
                let snapshot = slot.lock().clone();
                work(Held::Read(&snapshot.ok_or(ENDED)?))
            }
            State::Write(slot) => {
                self.exclusively(slot, |slot| work(Held::Write(slot.as_ref().ok_or(ENDED)?)))
            }
        }
    }

    pub fn read<T: Send>(
        &self,
        py: Python<'_>,
        name: &str,
        work: impl FnOnce(DatasetRef<'_>) -> Result<T> + Send,
    ) -> Result<T> {
        without_gil(py, || self.hold(|held| held.with(name, work)))
    }

    pub fn change<T: Send>(
        &self,
        py: Python<'_>,
        name: &str,
        work: impl FnOnce(&mut DatasetMut<'_>) -> Result<T> + Send,
    ) -> Result<T> {
        self.write(py, |transaction| work(&mut transaction.dataset(name)?))
    }

    /// As [`Self::change`], for work that stores places.
    pub fn store<T: Send>(
        &self,
        py: Python<'_>,
        name: &str,
        work: impl FnOnce(&mut DatasetMut<'_>, &mut Globe) -> Result<T> + Send,
    ) -> Result<T> {
        self.change(py, name, |dataset| {
            let mut globe = Globe::of(dataset.view());
            let outcome = work(dataset, &mut globe)?;
            self.notes.lock().extend(globe.notes);
            Ok(outcome)
        })
    }

    pub fn write<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&WriteTransaction) -> Result<T> + Send,
    ) -> Result<T> {
        without_gil(py, || {
            self.hold(|held| match held {
                Held::Write(transaction) => work(transaction),
                Held::Read(_) => {
                    Err(Fault::Transaction("this transaction only reads; use db.write()".into()))
                }
            })
        })
    }

    fn exclusively<S, T>(
        &self,
        slot: &ReentrantMutex<RefCell<S>>,
        work: impl FnOnce(&mut S) -> Result<T>,
    ) -> Result<T> {
        let mut start = None;
        let guard = loop {
            match slot.try_lock_for(interrupt::PERIOD) {
                Some(guard) => break guard,
                None => interrupt::check()?,
            }
            let start = *start.get_or_insert_with(Instant::now);
            if self
                .stalled_since
                .lock()
                .is_some_and(|since| since.max(start).elapsed() > LONGEST_STALL)
            {
                let problem = "the transaction is importing a table, and waits for its next rows; \
                           the code that makes those rows cannot use the same transaction";
                return Err(Fault::Transaction(problem.into()));
            }
        };
        let busy =
            |_| Fault::Transaction("the transaction is in the middle of another call".into());
        work(&mut *guard.try_borrow_mut().map_err(busy)?)
    }
}

#[pymethods]
impl Transaction {
    /// Gives each note once.
    fn take_notes(&self) -> Vec<&'static str> {
        std::mem::take(&mut self.notes.lock())
    }

    fn end(&self, py: Python<'_>, commit: bool) -> Result<()> {
        without_gil(py, || match &self.state {
            State::Read(slot) => {
                slot.lock().take();
                self.cursors.close_all();
                Ok(())
            }
            // The commit holds the slot, so that closing the database waits for its end.
            State::Write(slot) => self.exclusively(slot, |slot| match slot.take() {
                Some(transaction) if commit => Ok(transaction.commit()?),
                None if commit => Err(ENDED),
                _ => Ok(()),
            }),
        })
    }
}
