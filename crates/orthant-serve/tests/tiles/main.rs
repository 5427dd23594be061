//! Tiles from the library, against what a scan of the records gives.
//!
//! They are decoded by `fast-mvt`. The tests in `tests/clients` use two more decoders, and judge polygons with GEOS.

#![allow(clippy::unwrap_used)]

mod planar;
mod points;
mod shapes;
mod size;
mod support;
mod trace;
