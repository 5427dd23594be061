//! A simulated file's bytes: those that reads see, those on the disk, and the changes in between.

use std::fmt;
use std::sync::Arc;

use fastrand::Rng;

const SECTOR_BYTES: usize = 512;

#[derive(Clone)]
pub(super) enum Change {
    Write { offset: usize, bytes: Arc<[u8]> },
    Truncate(usize),
}

impl Change {
    fn apply(&self, file: &mut Vec<u8>) {
        match self {
            Self::Write { offset, bytes } => {
                place(file, *offset, bytes.len()).copy_from_slice(bytes)
            }
            Self::Truncate(size) => file.truncate(*size),
        }
    }

    /// Drops the change, tears it or garbles it.
    fn mangle(&self, file: &mut Vec<u8>, rng: &mut Rng) {
        let Self::Write { offset, bytes } = self else { return };
        let sectors = bytes.chunks(SECTOR_BYTES).zip((*offset..).step_by(SECTOR_BYTES));
        match rng.u8(..4) {
            0 => {}
            1 => {
                for (sector, offset) in sectors.filter(|_| rng.bool()) {
                    place(file, offset, sector.len()).copy_from_slice(sector);
                }
            }
            2 => {
                self.apply(file);
                let start = rng.usize(..=bytes.len()) / SECTOR_BYTES * SECTOR_BYTES;
                rng.fill(place(file, offset + start, SECTOR_BYTES.min(bytes.len() - start)));
            }
            _ => rng.fill(place(file, *offset, bytes.len())),
        }
    }
}

/// The given bytes of a file, which is extended with zeros to hold them.
fn place(file: &mut Vec<u8>, offset: usize, length: usize) -> &mut [u8] {
    if file.len() < offset + length {
        file.resize(offset + length, 0);
    }
    &mut file[offset..offset + length]
}

/// Cloning copies no bytes.
#[derive(Clone, Default)]
pub(super) struct Content {
    cached: Arc<Vec<u8>>,
    durable: Arc<Vec<u8>>,
    unsynced: Vec<Change>,
    /// A sync has failed, so `cached` no longer follows from the other two.
    has_diverged: bool,
    /// Counts the syncs that have lost writes.
    pub failed_syncs: u64,
}

impl Content {
    pub fn durable(bytes: Arc<Vec<u8>>) -> Self {
        Self { cached: Arc::clone(&bytes), durable: bytes, ..Self::default() }
    }

    pub fn cached(&self) -> &[u8] {
        &self.cached
    }

    pub fn change(&mut self, change: Change) {
        change.apply(Arc::make_mut(&mut self.cached));
        self.unsynced.push(change);
    }

    pub fn sync(&mut self) {
        let durable = Arc::make_mut(&mut self.durable);
        self.unsynced.drain(..).for_each(|change| change.apply(durable));
        durable.resize(self.cached.len(), 0);
    }

    /// As on Linux, the cache keeps the writes and believes them written.
    pub fn fail_sync(&mut self, rng: &mut Rng) {
        self.durable = self.after_power_loss(rng).durable;
        self.has_diverged = true;
        self.failed_syncs += 1;
        self.unsynced.retain(|change| matches!(change, Change::Truncate(_)));
    }

    pub fn evict(&mut self) {
        let mut file = self.rebuilt();
        file.resize(self.cached.len(), 0);
        self.cached = Arc::new(file);
    }

    /// Lets go of a cache that can be rebuilt. Otherwise each recorded write would copy the file.
    pub fn forget_cache(&mut self) {
        if !self.has_diverged {
            self.cached = Arc::default();
        }
    }

    pub fn restore_cache(&mut self) {
        if !self.has_diverged {
            self.cached = Arc::new(self.rebuilt());
        }
    }

    fn rebuilt(&self) -> Vec<u8> {
        let mut file = self.durable.to_vec();
        self.unsynced.iter().for_each(|change| change.apply(&mut file));
        file
    }

    pub fn after_power_loss(&self, rng: &mut Rng) -> Self {
        let mut survivor = Arc::clone(&self.durable);
        if !self.unsynced.is_empty() {
            let file = Arc::make_mut(&mut survivor);
            // A few casualties among many survivors find other faults than a massacre does.
            let casualties_in_16 = [1, 4, 8, 16][rng.usize(..4)];
            let mut changes: Vec<&Change> = self.unsynced.iter().collect();
            if rng.bool() {
                rng.shuffle(&mut changes);
            }
            for change in changes {
                if rng.u8(..16) < casualties_in_16 {
                    change.mangle(file, rng);
                } else {
                    change.apply(file);
                }
            }
            if file.len() > self.durable.len() && rng.u8(..4) == 0 {
                let length = rng.usize(self.durable.len()..file.len());
                file.truncate((length - length % SECTOR_BYTES).max(self.durable.len()));
            }
        }
        Self::durable(survivor)
    }
}

impl fmt::Debug for Content {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cached, durable) = (self.cached.len(), self.durable.len());
        write!(formatter, "{cached} bytes, {durable} durable, {} changes", self.unsynced.len())
    }
}
