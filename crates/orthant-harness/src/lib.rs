//! Orthant's crash harness and the bodies of its fuzz targets.
//!
//! They live in a library so that `cargo test` and the fuzzers run the same code.

pub mod crash;
pub mod fuzz;

/// The Rust in the README and the guide, which `cargo test` compiles.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/guide.md")]
#[doc = include_str!("../../../docs/geometries.md")]
struct Manual;
