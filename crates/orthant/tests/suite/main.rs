//! The tests that every tree passes, through the public API. A tree joins by being in `Tree::all`.
//!
//! `ORTHANT_TREE=pk` runs them on one tree. `ORTHANT_SEEDS=500` runs more random workloads, and
//! `ORTHANT_SEED=7` replays one.

#![allow(clippy::unwrap_used)]

mod annotations;
mod appends;
mod batches;
mod boxes;
mod catalog;
mod collections;
mod dataset;
mod edge;
mod fixtures;
mod fixtures_v2;
mod fixtures_v3;
mod format_versions;
mod geo_types;
mod globe;
mod interrupts;
mod joins;
mod large_changes;
mod metadata;
mod neighbors;
mod one_point;
mod polygons;
mod property_indexes;
mod pruning;
mod records;
mod support;
mod workloads;
