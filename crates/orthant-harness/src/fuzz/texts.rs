//! Inputs for the targets that read filters and files. Their seeds are those of their crates' tests.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use fastrand::Rng;

const FILTER_SEEDS: &str = include_str!("../../../orthant-properties/tests/filters/seeds.txt");

/// A filter, a line feed and a payload.
pub(super) fn filter(seed: u64) -> Vec<u8> {
    let lines: Vec<_> = FILTER_SEEDS.lines().collect();
    let seeds: Vec<_> = lines.chunks(2).map(|pair| pair.join("\n").into_bytes()).collect();
    one_of(&seeds, seed)
}

/// A file to import.
pub(super) fn file(seed: u64) -> Vec<u8> {
    static SEEDS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
        let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../orthant-io/tests");
        let texts = fs::read_dir(tests.join("seeds")).expect("the seeds are in the repository");
        let mut paths: Vec<_> = texts.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        paths.extend(
            ["parks.fgb", "parks.shp", "parks.zip"].map(|name| tests.join("samples").join(name)),
        );
        paths.iter().map(|path| fs::read(path).expect("a seed can be read")).collect()
    });
    one_of(&SEEDS, seed)
}

/// Each of `seeds` as it is, and after those the same with a few bytes replaced by others of their own.
fn one_of(seeds: &[Vec<u8>], number: u64) -> Vec<u8> {
    let count = seeds.len() as u64;
    let mut bytes = seeds[(number % count) as usize].clone();
    if number >= count {
        let mut rng = Rng::with_seed(number);
        for _ in 0..rng.u8(1..4) {
            let to = rng.usize(..bytes.len());
            bytes[to] = bytes[rng.usize(..bytes.len())];
        }
    }
    bytes
}

pub(super) fn explain_filter(bytes: &[u8]) -> Vec<String> {
    let mut parts = bytes.splitn(2, |&byte| byte == b'\n');
    let mut line =
        |name| format!("The {name} is: {}", parts.next().unwrap_or_default().escape_ascii());
    vec![line("filter"), line("payload")]
}

pub(super) fn explain_file(bytes: &[u8]) -> Vec<String> {
    let lines =
        bytes.split_inclusive(|&byte| byte == b'\n').map(|line| line.escape_ascii().to_string());
    [format!("A file of {} bytes is imported:", bytes.len())].into_iter().chain(lines).collect()
}
