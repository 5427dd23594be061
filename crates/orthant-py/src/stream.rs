//! The items of a query, which may outlive the call that began it and be taken on any thread.
//!
//! A query borrows its snapshot, so both live on a thread that sends the items on. A write transaction
//! may change at any time, so there they are all gathered at once.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel, sync_channel};
use std::{process, thread};

use orthant_io::Dataset;

use crate::fault::{Fault, Result};
use crate::interrupt;
use crate::transaction::{Held, Transaction};

pub struct Stream<T> {
    /// `Ok(None)` marks the end, so that a thread that died is not taken for it.
    items: Option<Receiver<Result<Option<T>>>>,
    process: u32,
}

impl<T: Send + 'static> Stream<T> {
    /// `produce` hands over each item, and stops at the first error in doing so. Only without the GIL.
    pub fn new(
        transaction: &Transaction,
        name: &str,
        produce: impl FnOnce(&Dataset<'_>, &dyn Fn(T) -> Result<()>) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let items = transaction.hold(|held| {
            let Held::Read(snapshot) = held else {
                let (sender, receiver) = channel();
                produce(&held.open(name)?, &|item| {
                    interrupt::check().map(|()| drop(sender.send(Ok(Some(item)))))
                })?;
                let _ = sender.send(Ok(None));
                return Ok(receiver);
            };
            let (snapshot, name, (sender, receiver)) =
                (snapshot.clone(), name.to_owned(), sync_channel(1));
            let work = move || {
                let send = |item| sender.send(Ok(Some(item))).map_err(|_| Fault::Interrupted);
                let outcome =
                    Held::Read(&snapshot).open(&name).and_then(|dataset| produce(&dataset, &send));
                drop(snapshot);
                let _ = sender.send(outcome.map(|()| None));
            };
            thread::Builder::new()
                .spawn(work)
                .map_err(|error| Fault::Storage(format!("cannot start a thread: {error}")))?;
            Ok(receiver)
        })?;
        Ok(Self { items: Some(items), process: process::id() })
    }

    pub fn next_item(&mut self) -> Result<Option<T>> {
        if self.process != process::id() {
            return Err(Fault::Closed("the scan belongs to the process that began it"));
        }
        while let Some(items) = &self.items {
            match items.recv_timeout(interrupt::PERIOD) {
                Ok(Ok(None)) => self.items = None,
                Ok(other) => return other,
                Err(RecvTimeoutError::Timeout) => interrupt::check()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Fault::Closed("the scan has failed"));
                }
            }
        }
        Ok(None)
    }
}

impl<T> Drop for Stream<T> {
    fn drop(&mut self) {
        // After a fork, the channel may be locked by a thread that is not there.
        if self.process != process::id() {
            std::mem::forget(self.items.take());
        }
    }
}
