//! A person who removes, replaces and links the files while processes have them open.

use std::path::Path;
use std::sync::Arc;

use orthant_pager::{Pager, PagerOptions, SimDisk, log_path, unscheduled};

use super::oracle::NAMES;
use super::plan::Meddling;
use super::world::World;

/// Does it now, unless there is no database yet.
pub fn meddle(world: &mut World, meddling: Meddling) {
    let path = Path::new(NAMES[0]);
    let Some(file) = world.disk.file_number(path) else { return };
    // No system removes a name only if it still stands for a given file. So the instant between a
    // look and a removal is among the limits that `docs/processes.md` lists.
    if world.presences.iter().any(|presence| presence.is_about_to_remove) {
        return;
    }
    match meddling {
        Meddling::RemoveBoth => {
            world.disk.remove_file(path);
            world.disk.remove_file(&log_path(path));
        }
        Meddling::Replace => {
            world.disk.write_file(path, empty_database(world.rng.u64(..)));
            if world.rng.bool() {
                world.disk.remove_file(&log_path(path));
            } else {
                let replacement = world.disk.file_number(path).unwrap();
                world.oracle.promise(replacement).is_parted = true;
            }
        }
        Meddling::RemoveLog => world.disk.remove_file(&log_path(path)),
        Meddling::Link => world.disk.link_file(path, Path::new(NAMES[1])),
    }
    let promise = world.oracle.promise(file);
    if meddling == Meddling::Link {
        promise.is_linked = true;
    } else {
        promise.is_parted = true;
    }
    world.meddlings += 1;
    world.tally.note(format!("meddlings: {meddling:?}"));
}

fn empty_database(seed: u64) -> Vec<u8> {
    let (disk, path) = (SimDisk::new(seed), Path::new("other.db"));
    let options = PagerOptions { create: true, ..PagerOptions::default() };
    unscheduled(|| Pager::open_on(Arc::new(disk.clone()), path, &options)?.close()).unwrap();
    disk.read_file(path).unwrap()
}
