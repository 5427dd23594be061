//! The buffer pool: page frames under one memory budget.
//!
//! Every frame is counted from its creation to its drop, whoever holds it. Three kinds of holder
//! share the budget: page tables, old ones included, may pin up to three quarters; the cache and
//! the write transaction are each sure of an eighth, and may use whatever else is free.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::hash::QuickHash;
use crate::sync::Mutex;
use crate::{PAGE_SIZE, Page, PageId};

const LEAST_FRAMES: usize = 16;

/// A page held in memory, and charged to the pool's budget for as long as it lives.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(crate) page: Page,
    _charge: Charge,
}

/// One frame of the budget, taken until this is dropped.
#[derive(Debug)]
pub(crate) struct Charge(Arc<AtomicUsize>);

impl Charge {
    fn new(live_frames: &Arc<AtomicUsize>) -> Self {
        live_frames.fetch_add(1, Relaxed);
        Self(Arc::clone(live_frames))
    }
}

impl Clone for Charge {
    fn clone(&self) -> Self {
        Self::new(&self.0)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

/// Names one content of one page, for good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CacheKey {
    /// The number of checkpoints before it.
    pub generation: u64,
    pub page: PageId,
    /// Its record in the log, or `None` for its place in the file.
    pub record: Option<u64>,
}

#[derive(Debug)]
struct Cached {
    frame: Arc<Frame>,
    used_again: bool,
}

/// Pages that were read with `pread` or rebuilt from the log, evicted by second chance.
#[derive(Debug, Default)]
struct Cache {
    frames: HashMap<CacheKey, Cached, QuickHash>,
    /// The ordinary pages, and the resident ones, which are evicted only when no other is left.
    queues: [VecDeque<CacheKey>; 2],
}

#[derive(Debug)]
pub(crate) struct Pool {
    budget_frames: usize,
    live_frames: Arc<AtomicUsize>,
    cache: Mutex<Cache>,
}

impl Pool {
    pub fn new(memory_bytes: usize) -> Self {
        let budget_frames = (memory_bytes / PAGE_SIZE).max(LEAST_FRAMES);
        Self { budget_frames, live_frames: Arc::default(), cache: Mutex::default() }
    }

    pub fn frame(&self, page: &Page) -> Arc<Frame> {
        Arc::new(Frame { _charge: self.charge(), page: page.clone() })
    }

    pub fn charge(&self) -> Charge {
        Charge::new(&self.live_frames)
    }

    pub fn live_frames(&self) -> usize {
        self.live_frames.load(Relaxed)
    }

    /// The frames that the cache and the write transaction may each hold in any case.
    pub fn assured_frames(&self) -> usize {
        self.budget_frames / 8
    }

    /// The size for buffers that gather pages or records into one write.
    pub fn batch_bytes(&self) -> usize {
        (self.assured_frames() * PAGE_SIZE).min(256 << 10)
    }

    /// How many of the frames outside the cache are too many for page tables to pin.
    pub fn excess_frames(&self) -> usize {
        let pinned = self.live_frames().saturating_sub(self.cache.lock().frames.len());
        pinned.saturating_sub(self.budget_frames - 2 * self.assured_frames())
    }

    /// Whether a page table may pin one more frame, whatever the cache holds.
    pub fn has_room_to_pin(&self) -> bool {
        self.live_frames() < self.budget_frames - 2 * self.assured_frames()
    }

    /// Evicts from the cache until a new frame fits the budget. False if that is not enough.
    pub fn make_room(&self) -> bool {
        self.has_room() || self.evict(&mut self.cache.lock())
    }

    pub fn cached(&self, key: CacheKey) -> Option<Arc<Frame>> {
        let mut cache = self.cache.lock();
        let cached = cache.frames.get_mut(&key)?;
        cached.used_again = true;
        Some(Arc::clone(&cached.frame))
    }

    pub fn cache(&self, key: CacheKey, frame: Arc<Frame>) {
        let queue = usize::from(frame.page.kind().is_resident());
        let mut cache = self.cache.lock();
        if cache.frames.insert(key, Cached { frame, used_again: false }).is_none() {
            cache.queues[queue].push_back(key);
        }
        self.evict(&mut cache);
    }

    pub fn clear_cache(&self) {
        *self.cache.lock() = Cache::default();
    }

    /// Whether a frame fits, with the cache's assured share set aside in case it is unused.
    fn has_room(&self) -> bool {
        self.live_frames() < self.budget_frames - self.assured_frames()
    }

    fn evict(&self, cache: &mut Cache) -> bool {
        while !self.has_room() && cache.frames.len() > self.assured_frames() {
            let queue = &mut cache.queues[usize::from(cache.queues[0].is_empty())];
            let Some(key) = queue.pop_front() else { break };
            match cache.frames.get_mut(&key) {
                Some(cached) if cached.used_again => {
                    cached.used_again = false;
                    queue.push_back(key);
                }
                _ => drop(cache.frames.remove(&key)),
            }
        }
        self.has_room()
    }
}
