//! The built binary, on real files.
#![allow(clippy::unwrap_used)]

mod columns;
mod conditions;
mod copies;
mod damage;
mod delete;
mod draw;
mod import;
mod indexes;
mod inspect;
#[cfg(unix)]
mod processes;
mod query;
mod released;
mod round_trip;
mod shapes;
mod support;
mod usage;
