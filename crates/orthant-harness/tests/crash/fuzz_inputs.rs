//! The fuzz targets, on the inputs that once failed and on some random ones.
//!
//! `ORTHANT_FUZZ_INPUTS` sets how many random inputs each target gets.

use std::path::Path;
use std::{fs, panic};

use orthant_harness::crash::Spatial;
use orthant_harness::fuzz::TARGETS;

use crate::setting;

#[test]
fn inputs_that_once_failed_pass() {
    let regressions = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fuzz/regressions");
    for folder in fs::read_dir(regressions).unwrap().map(Result::unwrap) {
        let target = TARGETS.iter().find(|target| folder.file_name() == target.name).unwrap();
        for input in fs::read_dir(folder.path()).unwrap().map(Result::unwrap) {
            println!("{}", input.path().display());
            (target.run)(&fs::read(input.path()).unwrap());
        }
    }
}

#[test]
fn random_inputs_pass() {
    let inputs = setting("ORTHANT_FUZZ_INPUTS").unwrap_or(Spatial::variants().into());
    let mut failed = Vec::new();
    for target in TARGETS {
        for (seed, variant) in (0..inputs).zip((0..Spatial::variants()).cycle()) {
            let input = (target.input)(seed, variant);
            if panic::catch_unwind(|| (target.run)(&input)).is_err() {
                failed.push(format!("{} {input:02x?}", target.name));
            }
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}
