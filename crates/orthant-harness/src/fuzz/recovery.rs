//! Damages a database and its log as a killed process left them, then opens, checks and queries.
//!
//! The answer must be an error or a state that was committed, also in the middle of a checkpoint.
//!
//! With the checksums repaired, nothing tells the edits from a commit, so any state may come out. Then
//! nothing may panic or hang, and a database that passes `check` must be readable, agree with itself
//! in every query, take changes and pass `check` again.

use std::path::Path;

use orthant_pager::{LogDescription, PAGE_SIZE, SimDisk, log_path};

use super::edit::{Applied, seal_log};
use super::exercise::exercise;
use super::input::{Input, explain_in_file, explain_sealing};
use super::specimen::Specimen;
use crate::crash::{PATH, Spatial, Subject};

/// The damaged files of one input.
struct Case {
    specimen: &'static Specimen,
    /// Which of the specimen's moments in a checkpoint the files are from, if any.
    moment: Option<usize>,
    is_sealed: bool,
    is_read_only: bool,
    file: Vec<u8>,
    log: Vec<u8>,
    /// Each edit, and whether it hit the log.
    applied: Vec<(Applied, bool)>,
}

impl Case {
    fn new(bytes: &[u8]) -> Self {
        let Input { variant, options, edits } = Input::parse(bytes);
        let specimen = Specimen::of(variant);
        let is_sealed = options & 1 != 0;
        let moment =
            (options >= 128).then(|| usize::from(options >> 2) % specimen.mid_checkpoint.len());
        let [mut file, mut log] = specimen.files_at(moment).clone();
        let mut applied = Vec::new();
        for edit in edits {
            let outcome = match edit.prefers_log() {
                true => edit.apply(&mut log, false),
                false => edit.apply(&mut file, is_sealed),
            };
            applied.extend(outcome.map(|it| (it, edit.prefers_log())));
        }
        if is_sealed {
            seal_log(&mut log);
        }
        Self { specimen, moment, is_sealed, is_read_only: options & 2 != 0, file, log, applied }
    }
}

pub(super) fn run(bytes: &[u8]) {
    let Case { specimen, is_sealed, is_read_only, file, log, .. } = Case::new(bytes);
    if file.is_empty() && log.len() <= PAGE_SIZE {
        // No trace of a database is left, so opening rightly creates one.
        return;
    }
    let disk = SimDisk::new(0);
    disk.write_file(Path::new(PATH), file);
    disk.write_file(&log_path(Path::new(PATH)), log);

    let _ = LogDescription::read(&disk, Path::new(PATH));
    let Ok(subject) = Spatial::open(&disk, specimen.settings, is_read_only) else { return };
    match subject.reader().and_then(|reader| Spatial::contents(&reader)) {
        Ok(found) => assert!(
            is_sealed || specimen.states.contains(&found),
            "the database opens, and holds a state that was never committed"
        ),
        Err(failure) => {
            assert!(subject.check().is_err(), "check missed that {failure}");
            assert!(is_sealed || failure.is_refusal(), "a query gave a wrong answer: {failure}");
        }
    }
    exercise(&subject.database, !is_read_only);
}

pub(super) fn explain(bytes: &[u8]) -> Vec<String> {
    let Case { specimen, moment, is_sealed, is_read_only, applied, .. } = Case::new(bytes);
    let moments = specimen.mid_checkpoint.len();
    let mut lines = vec![
        Spatial::explain_variant(specimen.settings.variant),
        match moment {
            Some(moment) => format!(
                "Its writer is killed in a checkpoint, at moment {} of {moments}.",
                moment + 1
            ),
            None => format!(
                "Its writer is killed with {} commits in the log.",
                specimen.states.len() - 1
            ),
        },
        explain_sealing(is_sealed).into(),
    ];
    let [file, _] = specimen.files_at(moment);
    for (number, (edit, is_in_log)) in (1..).zip(&applied) {
        lines.push(match is_in_log {
            true => format!("{number}. In block {} of the log, {}.", edit.block, edit.change),
            false => format!("{number}. {}", explain_in_file(file, edit)),
        });
    }
    lines.push(format!("Then it is opened {}.", if is_read_only { "to read" } else { "to write" }));
    lines
}
