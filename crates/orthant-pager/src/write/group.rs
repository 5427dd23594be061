//! Group commit: transactions that have been written wait here, and share their syncs.
//!
//! A transaction hands the writer on as soon as its frames are written, and the next builds on it.
//! Whoever finds no sync under way makes one for all that is written by then. Commits reach readers
//! in order, and a durable one only after its sync.

use std::collections::VecDeque;

use crate::Result;
use crate::shared::Shared;
use crate::sync::{Condvar, Mutex, MutexGuard};
use crate::version::Version;

/// Numbers the commits of one handle, from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(u64);

#[derive(Debug)]
struct Waiting {
    ticket: Ticket,
    version: Version,
    /// The offset of its frame, if it is durable and so hidden from other processes.
    concealed: Option<u64>,
}

#[derive(Debug, Default)]
struct Queue {
    waiting: VecDeque<Waiting>,
    /// The last commit written and the last one synced, each with its log's token and its end there.
    written: (Ticket, (u64, u64)),
    synced: (Ticket, (u64, u64)),
    is_syncing: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Group {
    queue: Mutex<Queue>,
    sync_ended: Condvar,
}

impl Group {
    /// The commit that the next transaction builds on.
    pub fn head(&self, shared: &Shared) -> Version {
        let queue = self.queue.lock();
        queue.waiting.back().map_or_else(|| (*shared.newest()).clone(), |last| last.version.clone())
    }

    /// The token of a log, and how much of it has been synced.
    pub fn synced(&self) -> (u64, u64) {
        self.queue.lock().synced.1
    }

    /// Takes a commit whose frames are written. Unless it has to wait, it is published at once.
    pub fn submit(&self, shared: &Shared, version: Version, concealed: Option<u64>) -> Ticket {
        let mut queue = self.queue.lock();
        let ticket = queue.note_written((version.position.token, version.position.end.offset));
        queue.waiting.push_back(Waiting { ticket, version, concealed });
        queue.publish(shared);
        ticket
    }

    /// Learns that another process's commits, up to `end`, may not have been synced.
    pub fn note_unsynced(&self, token: u64, end: u64) {
        self.queue.lock().note_written((token, end));
    }

    pub fn has_unsynced(&self) -> bool {
        let queue = self.queue.lock();
        queue.synced.0 < queue.written.0
    }

    /// Drops the commits that wait, since their sync has failed or will not be made.
    pub fn forget_waiting(&self) {
        self.queue.lock().waiting.clear();
    }

    /// The ticket of the last commit.
    pub fn last(&self) -> Ticket {
        self.queue.lock().written.0
    }

    /// Waits until readers see the commit with this ticket.
    pub fn await_published(&self, shared: &Shared, ticket: Ticket) -> Result<()> {
        self.sync_until(shared, |queue| {
            queue.waiting.front().is_none_or(|first| first.ticket > ticket)
        })
    }

    /// Waits until the commit with this ticket is durable.
    pub fn await_synced(&self, shared: &Shared, ticket: Ticket) -> Result<()> {
        self.sync_until(shared, |queue| queue.synced.0 >= ticket)
    }

    /// Makes every commit so far durable, and published.
    pub fn sync_all(&self, shared: &Shared) -> Result<()> {
        self.await_synced(shared, self.last())
    }

    fn sync_until(&self, shared: &Shared, is_done: impl Fn(&Queue) -> bool) -> Result<()> {
        let mut queue = self.queue.lock();
        while !is_done(&queue) {
            if queue.is_syncing {
                self.sync_ended.wait(&mut queue);
            } else {
                queue = self.lead(shared, queue)?;
            }
        }
        Ok(())
    }

    fn lead<'a>(
        &'a self,
        shared: &Shared,
        mut queue: MutexGuard<'a, Queue>,
    ) -> Result<MutexGuard<'a, Queue>> {
        let target = queue.written;
        queue.is_syncing = true;
        drop(queue);
        let synced = shared.or_poison(|| shared.store.log.get().map_or(Ok(()), |log| log.sync()));
        let mut queue = self.queue.lock();
        queue.is_syncing = false;
        if synced.is_ok() {
            queue.synced = target;
            queue.publish(shared);
        }
        self.sync_ended.notify_all();
        synced.map(|()| queue)
    }
}

impl Queue {
    fn note_written(&mut self, end: (u64, u64)) -> Ticket {
        self.written = (Ticket(self.written.0.0 + 1), end);
        self.written.0
    }

    fn publish(&mut self, shared: &Shared) {
        let (synced, mut newest) = (self.synced.0, None);
        while let Some(first) =
            self.waiting.pop_front_if(|first| first.concealed.is_none() || first.ticket <= synced)
        {
            if let Some(offset) = first.concealed {
                shared.store.reveal(offset);
            }
            newest = Some(first.version);
        }
        if let Some(version) = newest {
            shared.publish(version);
        }
    }
}
