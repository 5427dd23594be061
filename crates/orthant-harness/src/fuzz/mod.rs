//! The bodies of the fuzz targets. Each takes any bytes, and panics if it finds a fault.
//!
//! The targets that damage files take a valid pair that this crate generates, and read their
//! input as a list of edits to it. A fuzzer's insertions and deletions then never shift a page.

mod edit;
mod exercise;
mod indexes;
mod repair;
mod shapes;
mod specimen;

use std::path::Path;

use fastrand::Rng;
use orthant_pager::{LogDescription, PAGE_SIZE, SimDisk, log_path};

use crate::crash::{PATH, Run, Script, Spatial, Subject};
use edit::{EDIT_BYTES, Edit};
use exercise::exercise;
pub use indexes::indexes;
pub use repair::repair;
pub use shapes::geometries;
use specimen::Specimen;

/// The most edits taken from one input.
const MAX_EDITS: usize = 16;
/// The most work in a script: the largest transaction and a few steps, or some twenty usual ones.
/// A fuzzer takes more turns of a loop for news, and would drift to ever heavier scripts.
const MAX_WORK: usize = 200;

/// A fuzz target.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// Its name in `fuzz/`.
    pub name: &'static str,
    /// Runs one input.
    pub run: fn(&[u8]),
    /// Makes up an input for a variant of [`Spatial`].
    pub input: fn(seed: u64, variant: u8) -> Vec<u8>,
}

/// The targets whose bodies are here.
pub const TARGETS: [Target; 6] = [
    Target { name: "geometries", run: geometries, input: shapes::random_pair },
    Target { name: "recovery", run: recovery, input: random_edits },
    Target { name: "nodes", run: nodes, input: random_edits },
    Target { name: "indexes", run: indexes, input: random_edits },
    Target { name: "repair", run: repair, input: random_edits },
    Target {
        name: "operations",
        run: operations,
        input: |seed, variant| Script::random_bytes(seed, variant, 16),
    },
];

fn random_edits(seed: u64, variant: u8) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut bytes = vec![variant; 2 + rng.usize(1..3) * EDIT_BYTES];
    rng.fill(&mut bytes[1..]);
    bytes
}

/// Reads a variant, a byte of options, and the edits.
fn parse(bytes: &[u8]) -> (&'static Specimen, u8, impl Iterator<Item = Edit>) {
    let (&[variant, options], edits) = bytes.split_first_chunk().unwrap_or((&[0, 0], &[]));
    (Specimen::of(variant), options, edits.as_chunks().0.iter().take(MAX_EDITS).map(Edit::new))
}

/// Damages a database and its log as a killed process left them, then opens, checks and queries.
///
/// The answer must be an error or a state that was committed. With the checksums repaired, or in
/// the middle of a checkpoint, whose log is the only sound copy, it must merely not panic or hang.
pub fn recovery(bytes: &[u8]) {
    let (specimen, options, edits) = parse(bytes);
    let (seal, read_only, mid_checkpoint) = (options & 1 != 0, options & 2 != 0, options >= 192);
    let [mut file, mut log] =
        if mid_checkpoint { specimen.mid_checkpoint.clone() } else { specimen.killed.clone() };
    for edit in edits {
        if edit.prefers_log() { edit.apply(&mut log, false) } else { edit.apply(&mut file, seal) }
    }
    if seal {
        edit::seal_log(&mut log);
    }
    if file.is_empty() && log.len() <= PAGE_SIZE {
        // No trace of a database is left, so opening rightly creates one.
        return;
    }
    let disk = SimDisk::new(0);
    disk.write_file(Path::new(PATH), file);
    disk.write_file(&log_path(Path::new(PATH)), log);

    let _ = LogDescription::read(&disk, Path::new(PATH));
    let Ok(subject) = Spatial::open(&disk, specimen.settings, read_only) else { return };
    if !seal && !mid_checkpoint {
        match subject.reader().and_then(|reader| Spatial::contents(&reader)) {
            Ok(found) => assert!(specimen.states.contains(&found), "a wrong answer"),
            Err(failure) => assert!(subject.check().is_err(), "check missed that {failure}"),
        }
    }
    exercise(&subject.database, !read_only);
}

/// Damages a closed database and repairs the checksums, so that the damage reaches the decoders.
///
/// Nothing may panic or hang. If `check` finds nothing, everything must work and agree.
pub fn nodes(bytes: &[u8]) {
    let (specimen, _, edits) = parse(bytes);
    let mut file = specimen.closed.clone();
    edits.for_each(|edit| edit.apply(&mut file, true));
    let disk = SimDisk::new(0);
    disk.write_file(Path::new(PATH), file);
    if let Ok(subject) = Spatial::open(&disk, specimen.settings, false) {
        exercise(&subject.database, true);
    }
}

/// Runs a script of transactions, crashes and disk failures against the model.
pub fn operations(bytes: &[u8]) {
    if let Err(failure) = Run::<Spatial>::through(&Script::from_bytes(bytes).cut_at(MAX_WORK)) {
        panic!("{failure}");
    }
}
