//! A damaged file is an error or some rows, and never a panic. One that is cut short is always an error.

use std::fs;

use orthant_io::{Error, Import, ImportOptions, Source};

use crate::support::{Scratch, sample};

const FILES: [&str; 9] = [
    "parks.shp",
    "parks.shx",
    "parks.dbf",
    "parks.zip",
    "parks.fgb",
    "parks.parquet",
    "parks.arrow",
    "typed.parquet",
    "two.gpkg",
];

/// Imports the sample with `name` replaced by `bytes`, and says whether that was refused.
fn is_refused(scratch: &Scratch, name: &str, bytes: &[u8]) -> bool {
    let path = |name: &str| scratch.folder.path().join(name);
    for name in &FILES[..3] {
        fs::copy(sample(name), path(name)).unwrap();
    }
    fs::write(path(name), bytes).unwrap();
    let mut options = ImportOptions::default();
    (options.layer, options.skip_bad) = (name.ends_with("gpkg").then(|| "parks".into()), true);
    let source =
        Source::file(path(if FILES[..3].contains(&name) { FILES[0] } else { name })).unwrap();
    let tx = scratch.db.begin_write().unwrap();
    match Import::new("a").options(options).run_in(&tx, source) {
        Ok(_) => false,
        Err(Error::Read(_)) => tx.list().unwrap().is_empty(),
        Err(other) => panic!("{name}: {other}"),
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let scratch = Scratch::new();
    for name in FILES {
        let bytes = fs::read(sample(name)).unwrap();
        assert!(!is_refused(&scratch, name, &bytes), "{name}");
        // The last byte of a .dbf only marks its end, and the last page of a GeoPackage may be another table's.
        let needed = bytes.len() - if name.ends_with("gpkg") { 4096 } else { 1 };
        for length in (0..needed).rev().step_by(needed / 150 + 1) {
            assert!(is_refused(&scratch, name, &bytes[..length]), "{name} cut to {length}");
        }
    }
}

/// `ORTHANT_MUTATIONS` sets how many mutants of each file are tried.
#[test]
fn changed_bytes_cause_no_panic() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(5));
    let mutations = std::env::var("ORTHANT_MUTATIONS").map_or(200, |count| count.parse().unwrap());
    for name in FILES {
        let (bytes, mut refusals) = (fs::read(sample(name)).unwrap(), 0);
        for _ in 0..mutations {
            let mut mutant = bytes.clone();
            for _ in 0..1 + bytes.len() / 4000 {
                mutant[random.usize(..bytes.len())] =
                    [0, 0x7f, 0xff, random.u8(..)][random.usize(..4)];
            }
            refusals += usize::from(is_refused(&scratch, name, &mutant));
        }
        assert!(refusals > 0, "{name}");
    }
}
