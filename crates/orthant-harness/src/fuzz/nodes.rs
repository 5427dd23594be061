//! Damages a closed database and repairs the checksums, so that the damage reaches the decoders.
//!
//! Nothing may panic or hang. If `check` finds nothing, everything must work and agree.

use std::path::Path;

use orthant_pager::SimDisk;

use super::exercise::exercise;
use super::input::Input;
use super::specimen::Specimen;
use crate::crash::{PATH, Spatial, Subject};

pub(super) fn run(bytes: &[u8]) {
    let input = Input::parse(bytes);
    let specimen = Specimen::of(input.variant);
    let disk = SimDisk::new(0);
    disk.write_file(Path::new(PATH), input.damage(&specimen.closed, true).0);
    if let Ok(subject) = Spatial::open(&disk, specimen.settings, false) {
        exercise(&subject.database, true);
    }
}

pub(super) fn explain(bytes: &[u8]) -> Vec<String> {
    let input = Input::parse(bytes);
    let specimen = Specimen::of(input.variant);
    let mut lines = vec![Spatial::explain_variant(specimen.settings.variant)];
    lines.extend(input.explain(&specimen.closed, true));
    lines
}
