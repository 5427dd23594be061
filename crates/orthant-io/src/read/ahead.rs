//! Decodes on another thread, a little ahead of the import.

use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use super::Result;
use super::guard::guarded;

/// Enough for the deepest nesting that is allowed, also in a build without optimisation.
const STACK_BYTES: usize = 16 << 20;

/// What that thread has made. It ends after an error.
pub struct Ahead<T>(Receiver<Result<T>>);

impl<T: Send + 'static> Ahead<T> {
    /// `decode` hands over each item, and should stop once it is told that nobody takes them any more.
    pub fn spawn(
        format: &'static str,
        decode: impl FnOnce(&dyn Fn(T) -> bool) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let (sender, receiver) = sync_channel(2);
        thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            if let Err(error) = guarded(format, || decode(&|item| sender.send(Ok(item)).is_ok())) {
                let _ = sender.send(Err(error));
            }
        })?;
        Ok(Self(receiver))
    }

    /// For items that an iterator decodes.
    pub fn draining(
        format: &'static str,
        mut items: impl Iterator<Item = Result<T>> + Send + 'static,
    ) -> Result<Self> {
        Self::spawn(format, move |send| {
            while items.next().transpose()?.is_some_and(send) {}
            Ok(())
        })
    }
}

impl<T> Iterator for Ahead<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        self.0.recv().ok()
    }
}
