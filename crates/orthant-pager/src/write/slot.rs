//! The lock that serialises transactions, checkpoints and log resets.
//!
//! The [`Writer`] itself is the lock's token. Unlike a mutex guard it may move between threads.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::Duration;

use super::Writer;
use crate::share::Role;
use crate::shared::Shared;
use crate::sync::{Condvar, Deadline, Mutex};
use crate::{Error, Result};

/// A small transaction ends sooner than a thread can sleep and be woken, so it is awaited awake.
const AWAKE: Duration = Duration::from_micros(200);
/// A thread that is running may overtake those that sleep, until the first has waited this long.
const OVERTAKEN: Duration = Duration::from_millis(1);

/// Those who sleep are served in order, so a thread that commits in a loop starves no other.
#[derive(Debug, Default)]
struct Queue {
    idle: Option<Writer>,
    /// Each has a condition of its own, so that only the first is woken.
    waiting: VecDeque<(Arc<Condvar>, Deadline)>,
}

impl Queue {
    fn may_overtake(&mut self) -> bool {
        self.waiting.front_mut().is_none_or(|(_, deadline)| !deadline.remaining().is_zero())
    }

    fn wake_first(&self) {
        if let (Some(_), Some((first, _))) = (&self.idle, self.waiting.front()) {
            first.notify_all();
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct WriterSlot(Mutex<Queue>);

impl WriterSlot {
    pub fn put(&self, writer: Writer) {
        let mut queue = self.0.lock();
        queue.idle = Some(writer);
        queue.wake_first();
    }

    pub fn take(&self) -> Option<Writer> {
        self.0.lock().idle.take()
    }

    fn wait(&self, deadline: &mut Deadline) -> Option<Writer> {
        let mut queue = self.0.lock();
        let (mut awake, mut has_time) = (Deadline::after(AWAKE.min(deadline.timeout)), true);
        while has_time && queue.may_overtake() {
            if queue.idle.is_some() {
                return queue.idle.take();
            }
            drop(queue);
            has_time = awake.spin();
            queue = self.0.lock();
        }
        if queue.waiting.is_empty() && queue.idle.is_some() {
            return queue.idle.take();
        }
        let own = Arc::new(Condvar::default());
        queue.waiting.push_back((Arc::clone(&own), Deadline::after(OVERTAKEN).started()));
        let mut writer = None;
        while writer.is_none() && deadline.wait(&own, &mut queue) {
            let is_first = Arc::ptr_eq(&queue.waiting[0].0, &own);
            writer = queue.idle.take_if(|_| is_first);
        }
        queue.waiting.retain(|(other, _)| !Arc::ptr_eq(other, &own));
        queue.wake_first();
        writer
    }
}

/// The writer, and the turn among processes, on loan until this is dropped.
#[derive(Debug)]
pub(crate) struct WriterGuard {
    writer: Writer,
    shared: Arc<Shared>,
}

impl WriterGuard {
    pub fn acquire(shared: &Arc<Shared>, deadline: &mut Deadline) -> Result<Self> {
        shared.store.ensure_own_process()?;
        if shared.store.role == Role::Reader {
            return Err(Error::ReadOnly);
        }
        let mut writer = shared.writer.wait(deadline).ok_or_else(|| shared.store.busy(deadline))?;
        match shared.ensure_healthy().and_then(|()| writer.take_turn(shared, deadline)) {
            Ok(()) => Ok(Self { writer, shared: Arc::clone(shared) }),
            Err(error) => {
                shared.writer.put(writer);
                Err(error)
            }
        }
    }
}

impl Deref for WriterGuard {
    type Target = Writer;

    fn deref(&self) -> &Writer {
        &self.writer
    }
}

impl DerefMut for WriterGuard {
    fn deref_mut(&mut self) -> &mut Writer {
        &mut self.writer
    }
}

impl Drop for WriterGuard {
    fn drop(&mut self) {
        if self.shared.store.ensure_own_process().is_ok() {
            if std::mem::take(&mut self.writer.has_uncommitted_spill) && !std::thread::panicking() {
                // The rollback stands. A failure that matters shows at the next `begin`.
                let _ = self.writer.reclaim_spill(&self.shared);
            }
            self.writer.end_turn(&self.shared);
            self.shared.writer.put(std::mem::take(&mut self.writer));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::thread;

    use super::*;

    #[test]
    fn whoever_returns_the_writer_queues_behind_those_who_have_waited() {
        let (slot, waiter_was_served) = (WriterSlot::default(), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                let writer = slot.wait(&mut { Deadline::NEVER }).unwrap();
                waiter_was_served.store(true, Relaxed);
                slot.put(writer);
            });
            while slot.0.lock().waiting.is_empty() {
                thread::yield_now();
            }
            thread::sleep(OVERTAKEN);
            slot.put(Writer::default());
            let writer = slot.wait(&mut { Deadline::NEVER }).unwrap();
            let was_fair = waiter_was_served.load(Relaxed);
            slot.put(writer);
            assert!(was_fair);
        });
    }
}
