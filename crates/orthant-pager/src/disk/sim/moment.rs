//! Everything on a simulated disk at one instant, and what a crash leaves of it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use fastrand::Rng;

use super::SimDisk;
use super::content::Content;

/// Everything on a disk and in its cache at one instant.
#[derive(Clone, Debug, Default)]
pub struct Moment {
    pub(super) files: Vec<Content>,
    /// Indexes into `files`.
    pub(super) names: BTreeMap<PathBuf, usize>,
    /// The names at the last directory sync.
    pub(super) durable_names: BTreeMap<PathBuf, usize>,
    /// Names made or removed since, in order.
    pub(super) unsynced_names: Vec<(PathBuf, Option<usize>)>,
}

impl Moment {
    /// The disk after a power loss now. Each unsynced write is kept, dropped, torn by sector or
    /// garbled, and each unsynced change of length or name is kept or dropped.
    pub fn power_loss(&self, seed: u64) -> SimDisk {
        let mut rng = Rng::with_seed(seed);
        let mut names = self.durable_names.clone();
        for (path, file) in &self.unsynced_names {
            match file {
                _ if rng.bool() => None,
                Some(file) => names.insert(path.clone(), *file),
                None => names.remove(path),
            };
        }
        let mut survivor = Self::default();
        // Two names of one file stay the names of one file.
        let mut survivors = BTreeMap::new();
        for (path, file) in names {
            let index = *survivors.entry(file).or_insert_with(|| {
                survivor.files.push(self.files[file].after_power_loss(&mut rng));
                survivor.files.len() - 1
            });
            survivor.name_durably(path, Some(index));
        }
        SimDisk::starting_from(survivor, rng)
    }

    /// The disk after the process is killed now: nothing is lost, and nothing more is durable.
    pub fn kill(&self, seed: u64) -> SimDisk {
        let mut now = self.clone();
        now.files.iter_mut().for_each(Content::restore_cache);
        SimDisk::starting_from(now, Rng::with_seed(seed))
    }

    /// Makes `path` name that file, or none, as if the directory had been synced at once.
    pub(super) fn name_durably(&mut self, path: PathBuf, file: Option<usize>) {
        self.unsynced_names.retain(|(name, _)| *name != path);
        for names in [&mut self.names, &mut self.durable_names] {
            match file {
                Some(file) => names.insert(path.clone(), file),
                None => names.remove(&path),
            };
        }
    }
}
