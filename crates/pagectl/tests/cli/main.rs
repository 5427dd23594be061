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
#[cfg(feature = "serve")]
mod serve;
mod several;
mod shapes;
mod streams;
mod support;
mod systems;
mod trace;
mod types;
mod usage;
