//! **Internal to Orthant, with no stable API.** Use the `orthant` crate.
//!
//! The B+-tree that holds records and the catalog, and the sorter that feeds its bulk loads.
//! `docs/record-format.md` gives the bytes.

mod by_id;
mod describe;
mod error;
mod overflow;
mod scavenge;
mod sorter;
#[cfg(test)]
mod tests;

use orthant_pager::PageKind;

pub use by_id::{RecordBuilder, RecordIter, RecordTree};
pub use describe::describe;
pub use error::{Error, Result};
pub use scavenge::{Remnant, scavenge};
pub use sorter::{RecordSorter, SortedRecords};

/// The longest value: a payload of 16 MiB, and room for its coordinates.
pub const MAX_VALUE_BYTES: usize = (16 << 20) + 1024;

const LEAF: PageKind = PageKind(16);
const BRANCH: PageKind = PageKind(17);
const OVERFLOW: PageKind = PageKind(18);
