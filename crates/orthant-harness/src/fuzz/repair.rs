//! The tools that are meant for damaged files. They work on real ones, in a temporary directory.
//!
//! A closed database is damaged, with or without repairing the checksums. Then each page is decoded, each
//! tree is walked, and the file is salvaged and compacted. Any copy that is made must pass `check`. Unless
//! the checksums were repaired, a copy that is said to be complete must hold what was committed.

use std::fs;
use std::path::Path;

use orthant::inspect::{self, Inspector, PAGE_SIZE};
use orthant::{Database, Layout, Mended, Options};

use super::input::Input;
use super::specimen::Specimen;
use crate::crash::{Spatial, Subject};

fn is_sealed(input: &Input) -> bool {
    !input.options.is_multiple_of(4)
}

fn layout(input: &Input) -> Option<Layout> {
    [None, None, Some(Layout::ById), Some(Layout::Clustered)][usize::from(input.options >> 6)]
}

pub(super) fn run(bytes: &[u8]) {
    let input = Input::parse(bytes);
    let specimen = Specimen::of(input.variant);
    let (file, _) = input.damage(&specimen.closed, is_sealed(&input));
    copy_and_check(&file, layout(&input), Some(specimen).filter(|_| !is_sealed(&input)));
}

pub(super) fn explain(bytes: &[u8]) -> Vec<String> {
    let input = Input::parse(bytes);
    let specimen = Specimen::of(input.variant);
    let mut lines = vec![Spatial::explain_variant(specimen.settings.variant)];
    lines.extend(input.explain(&specimen.closed, is_sealed(&input)));
    let layout = layout(&input).map(|it| format!(" into the layout {it}")).unwrap_or_default();
    lines.push(format!("Then it is inspected, salvaged, and compacted{layout}."));
    lines
}

/// Inspects `file`, salvages it, and compacts it into any `layout`. Complete copies are compared with any `original`.
pub(super) fn copy_and_check(file: &[u8], layout: Option<Layout>, original: Option<&Specimen>) {
    let folder = tempfile::tempdir().expect("a temporary directory");
    let [path, salvaged, compacted] =
        ["damaged", "salvaged", "compacted"].map(|name| folder.path().join(name));
    fs::write(&path, file).expect("room for a small file");

    let options = Options::new().read_only(true).mapped(false).load_threads(1);
    if let Ok(inspector) = Inspector::open(&path, &options) {
        look_at(&inspector);
    }
    if let Ok(report) = options.salvage(&path, &salvaged) {
        // Heavy damage may pass for one bit. That is a known limit, and a fuzzer would soon find it.
        let are_mends_right = |sound: &Specimen| {
            report.mended_pages.iter().all(|it| is_right(it, file, &sound.closed))
        };
        assert_sound(&salvaged, original.filter(|it| report.is_complete() && are_mends_right(it)));
    }
    let compact = |database: Database| database.compact_with(&compacted, None, layout);
    if options.open(&path).and_then(compact).is_ok() {
        assert_sound(&compacted, original);
    }
}

fn look_at(inspector: &Inspector) {
    for page in inspector.pages().take(1000).flatten() {
        inspector.decode(&page);
    }
    for listing in inspector.list() {
        let dataset = inspector.dataset(&listing.name).expect("it is listed");
        let index = dataset.view().index();
        inspect::walk_past_damage(index, drop).expect("damage does not end a walk");
        inspect::survey_past_damage(index, drop, |_, _| {}).expect("damage does not end a survey");
    }
}

/// Whether to turn the bit back gives the page as it was.
fn is_right(mended: &Mended, damaged: &[u8], sound: &[u8]) -> bool {
    let page_of =
        |file: &[u8]| file.chunks(PAGE_SIZE).nth(mended.page.0 as usize).map(<[u8]>::to_vec);
    let Some(mut page) = page_of(damaged) else { return false };
    page.resize(PAGE_SIZE, 0);
    page[mended.bit.byte] ^= 1 << mended.bit.bit;
    Some(page) == page_of(sound)
}

fn assert_sound(copy: &Path, original: Option<&Specimen>) {
    let name = copy.file_name().unwrap_or_default().display();
    let database = Database::open_read_only(copy).expect("a copy opens");
    let problems = database.check().expect("a copy can be checked").problems;
    assert!(problems.is_empty(), "the {name} copy fails its check: {problems:?}");
    if let Some(original) = original {
        let found = Spatial::contents(&database.begin_read().expect("a copy can be read"));
        assert!(
            found.as_ref().ok() == original.states.last(),
            "the {name} copy is said to be complete, but differs from the original"
        );
    }
}
