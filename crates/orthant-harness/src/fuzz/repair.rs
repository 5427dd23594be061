//! The tools that are meant for damaged files. They work on real ones, in a temporary directory.

use std::fs;
use std::path::Path;

use orthant::inspect::Inspector;
use orthant::{Database, Layout, Options};

use super::parse;

/// Damages a closed database, with or without repairing the checksums, and then decodes each page,
/// salvages it and compacts it. Any copy that is made must pass `check`.
pub fn repair(bytes: &[u8]) {
    let (specimen, options, edits) = parse(bytes);
    let mut file = specimen.closed.clone();
    edits.for_each(|edit| edit.apply(&mut file, options % 4 != 0));
    let layout =
        [None, None, Some(Layout::ById), Some(Layout::Clustered)][usize::from(options >> 6)];
    copy_and_check(file, layout);
}

/// Decodes each page of `file`, salvages it, and compacts it into any `layout`.
pub(super) fn copy_and_check(file: Vec<u8>, layout: Option<Layout>) {
    let folder = tempfile::tempdir().expect("a temporary directory");
    let [path, salvaged, compacted] =
        ["damaged", "salvaged", "compacted"].map(|name| folder.path().join(name));
    fs::write(&path, file).expect("room for a small file");

    let options = Options::new().read_only(true).mapped(false).load_threads(1);
    if let Ok(inspector) = Inspector::open(&path, &options) {
        for page in inspector.pages().take(1000).flatten() {
            inspector.contents(&page);
        }
    }
    if options.salvage(&path, &salvaged).is_ok() {
        assert_sound(&salvaged);
    }
    let compact = |database: Database| database.compact_with(&compacted, None, layout);
    if options.open(&path).and_then(compact).is_ok() {
        assert_sound(&compacted);
    }
}

fn assert_sound(copy: &Path) {
    let report = Database::open_read_only(copy).and_then(|database| database.check());
    assert!(report.as_ref().is_ok_and(|report| report.problems.is_empty()), "{copy:?}: {report:?}");
}
