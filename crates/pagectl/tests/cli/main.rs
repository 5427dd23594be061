//! The built binary, on real files.
#![allow(clippy::unwrap_used)]

mod columns;
mod conditions;
mod copies;
mod damage;
mod delete;
mod draw;
mod explain;
mod import;
mod indexes;
mod inspect;
#[cfg(unix)]
mod log;
mod processes;
mod query;
mod released;
mod round_trip;
mod shapes;
mod support;
mod trace;
mod usage;
