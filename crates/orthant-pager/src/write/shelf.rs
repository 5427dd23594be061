//! The shelf: changed pages that a transaction keeps as deltas, because it has run out of frames.
//!
//! Scattered updates to an index larger than the pool would otherwise write a page each. A delta
//! takes a fraction of a frame's memory, so a page gathers many updates before it is written.
//!
//! A delta's base is the page as it was last committed or spilled, which only writing that page out
//! changes. A page is never both shelved and dirty.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use zerocopy::IntoBytes;

use super::page_map::{PageMap, greatest};
use crate::delta::Delta;
use crate::hint::CACHE_LINE_BYTES;
use crate::pool::{Charge, Pool};
use crate::{Frame, PAGE_SIZE, Page, PageId, prefetch};

/// A page that has changed by more is better written.
const MAX_DELTA_BYTES: usize = PAGE_SIZE / 4;
/// What a delta costs besides its bytes, in a half-empty table and in the allocator.
const OVERHEAD_BYTES: usize = 80;
/// Buffers grow in these steps, so that most updates leave a delta in the one it came from.
const BUFFER_STEP_BYTES: usize = 96;
/// So few pages stay in the processor's cache, where comparing one with its base is cheap.
const MAX_ON_LOAN: usize = 2;

#[derive(Debug)]
struct Shelved {
    delta: Vec<u8>,
    /// The shelf's clock when it came.
    since: u64,
}

/// A page that has a frame for a short while, and a buffer for its next delta.
#[derive(Debug)]
pub(super) struct Loan {
    pub id: PageId,
    buffer: Vec<u8>,
}

#[derive(Debug, Default)]
pub(super) struct Shelf {
    pages: PageMap<Shelved>,
    /// The shelved page that was last wanted whole. An update reads a page and then changes it,
    /// and the next one uses the same frame again.
    latest: Mutex<Option<(PageId, Arc<Frame>)>>,
    /// Dirty pages that are to come here soon, oldest first.
    on_loan: VecDeque<Loan>,
    /// Counts the pages put here.
    clock: u64,
    bytes: usize,
    /// One for each frame's worth of `bytes`.
    charges: Vec<Charge>,
    scratch: Vec<u8>,
}

impl Shelf {
    /// The frames' worth of memory that it takes.
    pub fn frames(&self) -> usize {
        self.charges.len()
    }

    #[inline]
    pub fn holds(&self, id: PageId) -> bool {
        self.pages.contains_key(&id)
    }

    /// The page whose base is `base`, whole.
    pub fn restore(&self, pool: &Pool, id: PageId, base: &Page) -> Arc<Frame> {
        let Some(Shelved { delta, .. }) = self.pages.get(&id) else { return pool.frame(base) };
        let mut latest = self.latest.lock();
        let (held, frame) = match &mut *latest {
            Some((held, frame)) if *held == id => return Arc::clone(frame),
            latest => latest.get_or_insert_with(|| (id, pool.frame(base))),
        };
        delta.chunks(CACHE_LINE_BYTES).for_each(|line| prefetch(&line[0]));
        let page = &mut Arc::make_mut(frame).page;
        page.as_mut_bytes().copy_from_slice(base.bytes());
        Delta(delta).apply(page);
        *held = id;
        Arc::clone(frame)
    }

    /// Notes that a page is getting a frame. Only one that was wanted back soon may keep it; any
    /// other is on loan. Gives the loan that has run out, if there is one.
    pub fn lend(&mut self, pool: &Pool, id: PageId) -> Option<Loan> {
        let buffer = match self.take(id) {
            Some(shelved) if self.clock - shelved.since < pool.assured_frames() as u64 => {
                return None;
            }
            Some(shelved) => shelved.delta,
            None => Vec::new(),
        };
        self.on_loan.push_back(Loan { id, buffer });
        let is_crowded = self.on_loan.len() > MAX_ON_LOAN.min(pool.assured_frames() / 2);
        self.on_loan.pop_front_if(|_| is_crowded)
    }

    /// Keeps how `frame` differs from `base`, unless that is too much.
    pub fn put(&mut self, pool: &Pool, loan: Loan, base: &Page, frame: &Arc<Frame>) -> bool {
        self.scratch.clear();
        Delta::encode(&mut self.scratch, base, &frame.page);
        if self.scratch.len() > MAX_DELTA_BYTES {
            return false;
        }
        let Loan { id, buffer: mut delta } = loan;
        if delta.capacity() < self.scratch.len() {
            delta = Vec::with_capacity(self.scratch.len().next_multiple_of(BUFFER_STEP_BYTES));
        }
        delta.clone_from(&self.scratch);
        self.clock += 1;
        self.bytes += delta.capacity() + OVERHEAD_BYTES;
        self.charges.resize_with(self.bytes.div_ceil(PAGE_SIZE), || pool.charge());
        self.pages.insert(id, Shelved { delta, since: self.clock });
        *self.latest.get_mut() = Some((id, Arc::clone(frame)));
        true
    }

    /// Forgets a page, if it is here.
    pub fn remove(&mut self, id: PageId) {
        self.take(id);
    }

    fn take(&mut self, id: PageId) -> Option<Shelved> {
        let shelved = self.pages.remove(&id)?;
        self.latest.get_mut().take_if(|(held, _)| *held == id);
        self.bytes -= shelved.delta.capacity() + OVERHEAD_BYTES;
        self.charges.truncate(self.bytes.div_ceil(PAGE_SIZE));
        Some(shelved)
    }

    /// One in `share` of the pages, by id: those that free the most memory by being written.
    pub fn largest(&self, share: usize) -> Vec<PageId> {
        greatest(&self.pages, self.pages.len().div_ceil(share), |shelved| shelved.delta.len())
    }
}
