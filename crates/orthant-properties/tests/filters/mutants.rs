//! The fuzzer's property, on its seeds and on seeded mutants of them.

use orthant_properties::fuzzing::parse_and_evaluate;

/// `ORTHANT_MUTATIONS` sets how many mutants of each seed are tried.
#[test]
fn the_seeds_and_their_mutants_are_refused_or_obey_logic() {
    const PIECES: [&str; 16] =
        ["(", ")", ",", "'", "\"", " ", "\\", "=", "<", "-", "é", "?", " NOT ", " OR ", "1", "}"];
    let mutations = std::env::var("ORTHANT_MUTATIONS").map_or(5000, |count| count.parse().unwrap());
    let lines: Vec<_> = include_str!("seeds.txt").lines().collect();
    for seed in lines.chunks(2).map(|pair| pair.join("\n").into_bytes()) {
        assert!(parse_and_evaluate(&seed), "{}", String::from_utf8_lossy(&seed));
        let mut random = fastrand::Rng::with_seed(seed.len() as u64);
        for _ in 0..mutations {
            let mut mutant = seed.clone();
            for _ in 0..random.u8(1..4) {
                let start = random.usize(..mutant.len());
                let end = mutant.len().min(start + random.usize(..3));
                mutant.splice(start..end, PIECES[random.usize(..PIECES.len())].bytes());
            }
            parse_and_evaluate(&mutant);
        }
    }
}
