//! CSV, TSV and their relatives.

mod columns;
mod decimal;
mod degrees;
mod header;
mod names;
mod read;
mod rows;
mod splitter;
mod write;

pub use columns::{Roles, find_id, find_roles};
pub use decimal::DecimalMark;
pub use names::name_degrees;
pub use read::Reader;
pub use write::{write, write_row};
