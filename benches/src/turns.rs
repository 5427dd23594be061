//! Timing by turns, so that a slow spell of the machine falls on every contender alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::Result;

/// The middle of `samples`, which must not be empty.
pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() - 1) / 2].midpoint(samples[samples.len() / 2])
}

/// The result of `work`, and the time that it took.
pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, Duration)> {
    let start = Instant::now();
    let output = black_box(work()?);
    Ok((output, start.elapsed()))
}

/// Runs `work` on each contender in turn, once to warm up and then `rounds` times. Returns each one's
/// median nanoseconds and its result.
pub fn take_turns<C, T>(
    contenders: &[C],
    rounds: usize,
    work: impl Fn(&C) -> Result<T>,
) -> Result<Vec<(f64, T)>> {
    let results = contenders.iter().map(&work).collect::<Result<Vec<T>>>()?;
    let mut samples = vec![Vec::new(); contenders.len()];
    for _ in 0..rounds {
        for (contender, samples) in contenders.iter().zip(&mut samples) {
            samples.push(timed(|| work(contender))?.1.as_nanos() as f64);
        }
    }
    Ok(samples.into_iter().map(median).zip(results).collect())
}
