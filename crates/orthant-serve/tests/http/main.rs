//! The server, through real sockets on this machine.
//!
//! The tests in `tests/clients` put GDAL, OWSLib, MapLibre and a browser in front of it.

#![allow(clippy::unwrap_used)]

mod access;
mod features;
mod limits;
mod live;
mod paging;
mod support;
mod tiles;
mod times;
