//! The fuzz targets on random inputs, on the faults planted for them, and on the inputs that once failed.
//!
//! `ORTHANT_FUZZ_INPUTS` sets how many random inputs each target gets.

use std::fs;
use std::path::{Path, PathBuf};

use orthant_harness::crash::Spatial;
use orthant_harness::fuzz::{Finding, TARGETS, Target, minimise};
use orthant_pager::Flaw;

use crate::setting;

/// Each saved input, the flaw that brings its fault back, and what it must then fail with.
const REGRESSIONS: [(&str, &[Flaw], &str); 7] = [
    ("nodes/damaged-label", &[Flaw::ChecksNoLabel], "it is not a label"),
    ("nodes/inverted-box", &[Flaw::ChecksNoSchema], "check passed, but"),
    ("nodes/overfull-rstar-node", &[Flaw::TrustsRowCount], "overflow"),
    ("nodes/query-differs-from-scan", &[Flaw::ChecksNoStrips], "a query differs from a scan"),
    ("recovery/empty-file-beside-damaged-log", &[Flaw::CreatesOverLog], "never committed"),
    ("recovery/log-cut-short-in-a-checkpoint", &[Flaw::TrustsShortLog], "a wrong answer"),
    ("recovery/minus-zero-in-a-link", &[Flaw::ChecksNoSignOfZero], "check missed"),
];

fn fuzz_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fuzz")
}

/// The names in a folder, in order.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let mut names: Vec<_> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_input_that_once_failed_passes_and_fails_again_with_its_fault() {
    let folder = fuzz_folder().join("regressions");
    let mut saved = Vec::new();
    for target in names_in(&folder) {
        saved.extend(names_in(&folder.join(&target)).iter().map(|name| format!("{target}/{name}")));
    }
    assert_eq!(saved, REGRESSIONS.map(|(name, ..)| name));
    for (name, flaws, expected) in REGRESSIONS {
        let target = Target::named(name.split('/').next().unwrap()).unwrap();
        let input = fs::read(folder.join(name)).unwrap();
        assert_eq!(Finding::of(target, &[], &input), None, "{name}");
        let found = Finding::of(target, flaws, &input).map(|it| it.to_string()).unwrap_or_default();
        assert!(found.contains(expected), "{name} no longer reaches its fault: {found:?}");
    }
}

#[test]
fn random_inputs_pass() {
    let inputs = setting("ORTHANT_FUZZ_INPUTS").unwrap_or(Spatial::variants().into());
    let mut failed = Vec::new();
    for target in &TARGETS {
        for seed in 0..inputs {
            let input = (target.input)(seed);
            if let Some(finding) = Finding::of(target, &[], &input) {
                failed.push(format!("{}, seed {seed}: {finding}", target.name));
            }
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}

/// No input here is written for its fault. The first random one that fails is then minimised.
#[test]
fn each_target_finds_a_fault_planted_for_it() {
    const PLANTED: [(&str, &[Flaw], &str); 9] = [
        ("recovery", &[Flaw::TrustsPages], "never committed"),
        ("nodes", &[Flaw::ChecksNoLabel], "check passed, but"),
        ("indexes", &[Flaw::ChecksNoIndex], "left == right"),
        ("repair", &[Flaw::HidesLosses], "is said to be complete"),
        ("operations", &[Flaw::SkipsSyncs], "PowerLoss"),
        ("processes", &[Flaw::IgnoresMoves], "under a writer's name"),
        ("processes", &[Flaw::IgnoresOtherLog], "lacks a commit"),
        ("processes", &[Flaw::RemovesByName], "is missing"),
        ("geometries", &[Flaw::ContainsWhatItMeets], "left == right"),
    ];
    for (name, flaws, expected) in PLANTED {
        let target = Target::named(name).unwrap();
        let fails = |input: &Vec<u8>| {
            Finding::of(target, flaws, input).is_some_and(|it| it.to_string().contains(expected))
        };
        let found = (0..5000).map(target.input).enumerate().find(|(_, input)| fails(input));
        let (seed, input) = found.unwrap_or_else(|| panic!("{name} misses {flaws:?}"));
        println!("{name} finds {flaws:?} with seed {seed}");
        assert_eq!(Finding::of(target, &[], &input), None, "{name} fails without {flaws:?} too");

        let shorter = minimise(target, flaws, &input).unwrap();
        assert!(Finding::of(target, flaws, &shorter).is_some());
        assert!(name != "processes" || shorter.len() < input.len() / 2);
    }
}

#[test]
fn every_target_has_its_file_and_explains_any_input() {
    let mut files = TARGETS.map(|target| format!("{}.rs", target.name));
    files.sort();
    assert_eq!(names_in(&fuzz_folder().join("fuzz_targets")), files);
    for target in &TARGETS {
        for input in (0..8).map(target.input).chain([vec![], vec![255], vec![255; 400]]) {
            assert!(!(target.explain)(&input).is_empty(), "{}", target.name);
        }
    }
    let flip_in_header = [0, 0, 0, 1, 200, 0, 3, 0, 0, 0];
    let lines = (Target::named("recovery").unwrap().explain)(&flip_in_header);
    assert_eq!(lines[3], "1. In page 1 of the file (header), bit 3 of byte 200 is flipped.");
}

#[cfg(unix)]
#[test]
fn the_script_refuses_what_it_does_not_understand() {
    let saved = "regressions/nodes/inverted-box";
    let lines = [
        "",
        "nothing",
        "../run",
        "nodes 0",
        "nodes 1 2",
        "nodes 1m",
        "nodes --fast",
        "nodes -runs",
    ];
    for line in lines.map(String::from).into_iter().chain([format!("nodes {saved}")]) {
        let mut command = std::process::Command::new(fuzz_folder().join("run"));
        let output =
            command.args(line.split_whitespace()).current_dir(fuzz_folder()).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains("usage:"), "{line}: {message}");
        assert_eq!(message.contains("--replay runs it"), line.contains(saved));
    }
}

#[test]
fn the_tool_replays_and_minimises_a_failure() {
    let folder = tempfile::tempdir().unwrap();
    let saved = fs::read(fuzz_folder().join("regressions/nodes/damaged-label")).unwrap();
    // The added edit copies page 0 over itself.
    fs::write(folder.path().join("input"), [&saved[..], &[29, 0, 0, 0, 0, 0, 0, 0]].concat())
        .unwrap();
    let run = |line: &str| {
        let mut command = orthant_harness::program(env!("CARGO_BIN_EXE_fuzz-tool").as_ref());
        let output = command.args(line.split(' ')).current_dir(folder.path()).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
    };
    assert_eq!(run("nodes --replay input"), (0, "input passes\n".into()));
    let (status, report) = run("nodes --replay input --plant");
    assert!(
        status == 1 && report.contains("input fails") && report.contains("(label of"),
        "{report}"
    );
    assert_eq!(run("nodes --minimise input --plant").0, 0);
    assert_eq!(fs::read(folder.path().join("input.min")).unwrap(), saved);
    for line in [
        "nodes --minimise input",
        "nodes --replay absent",
        "nodes --explain input --random 1",
        "filters --random 1 --plant",
    ] {
        assert_eq!(run(line).0, 2, "{line}");
    }
}
