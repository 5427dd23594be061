//! A transaction that any thread may use, and that can end while others still refer to it.

use std::cell::RefCell;
use std::sync::Arc;

use orthant::{DatasetMut, DatasetRef, ReadTransaction, WriteTransaction};
use parking_lot::{Mutex, ReentrantMutex};
use pyo3::prelude::*;

use crate::cursors::Cursors;
use crate::fault::{Fault, Result};
use crate::interrupt::{self, without_gil};

const ENDED: Fault = Fault::Closed("the transaction has ended");

#[pyclass(frozen)]
pub struct Transaction {
    state: State,
    /// The iterators, each of which would keep the snapshot past its end.
    pub cursors: Cursors,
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
        let state = State::Read(Mutex::new(Some(Arc::new(transaction))));
        Self { state, cursors: Cursors::default() }
    }

    pub fn writing(transaction: WriteTransaction) -> Self {
        let state = State::Write(Box::new(ReentrantMutex::new(RefCell::new(Some(transaction)))));
        Self { state, cursors: Cursors::default() }
    }

    /// Only without the GIL.
    pub fn hold<T>(&self, work: impl FnOnce(Held<'_>) -> Result<T>) -> Result<T> {
        match &self.state {
            State::Read(slot) => {
                let snapshot = slot.lock().clone();
                work(Held::Read(&snapshot.ok_or(ENDED)?))
            }
            State::Write(slot) => {
                exclusively(slot, |slot| work(Held::Write(slot.as_ref().ok_or(ENDED)?)))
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
}

fn exclusively<S, T>(
    slot: &ReentrantMutex<RefCell<S>>,
    work: impl FnOnce(&mut S) -> Result<T>,
) -> Result<T> {
    let guard = loop {
        match slot.try_lock_for(interrupt::PERIOD) {
            Some(guard) => break guard,
            None => interrupt::check()?,
        }
    };
    let busy = |_| Fault::Transaction("the transaction is in the middle of another call".into());
    work(&mut *guard.try_borrow_mut().map_err(busy)?)
}

#[pymethods]
impl Transaction {
    fn end(&self, py: Python<'_>, commit: bool) -> Result<()> {
        without_gil(py, || match &self.state {
            State::Read(slot) => {
                slot.lock().take();
                self.cursors.close_all();
                Ok(())
            }
            // The commit holds the slot, so that closing the database waits for its end.
            State::Write(slot) => exclusively(slot, |slot| match slot.take() {
                Some(transaction) if commit => Ok(transaction.commit()?),
                None if commit => Err(ENDED),
                _ => Ok(()),
            }),
        })
    }
}
