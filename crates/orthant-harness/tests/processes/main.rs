//! Several processes on one file: simulated ones, killed at every kind of call, and real ones.
#![allow(clippy::unwrap_used)]

#[cfg(unix)]
mod fork;
mod planted;
mod simulation;
mod stress;

/// A number from the environment, for long runs.
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a whole number"))
}
