//! **Internal to Orthant, with no stable API.** Use the `orthant` crate.
//!
//! The B+-trees that hold records. A record is an id and a *value*: in a collection, its coordinates
//! and then its payload. `docs/record-format.md` gives the bytes.
//!
//! | Module | Job |
//! | --- | --- |
//! | `by_id` | The tree from ids to values. The catalog is one too |
//! | `by_place` | The trees of buckets, which keep values that are close in space on one page |
//! | `store` | A collection's records in either layout: look-ups, batches, scans, changes and loads |
//! | `value`, `overflow` | Values as they are lent out, and the chains of pages that hold long ones |
//! | `key`, `sorter` | The order of records, and the external sort into it |
//! | `describe`, `scavenge` | Single pages, decoded for people and for salvage |

mod by_id;
mod by_place;
mod describe;
mod error;
mod fill;
mod key;
mod overflow;
mod scavenge;
mod slotted;
mod sorter;
mod store;
#[cfg(test)]
mod tests;
mod value;

use orthant_pager::PageKind;

pub use by_id::{RecordBuilder, RecordIter, RecordTree};
pub use by_place::Segments;
pub use describe::{describe, role_of};
pub use error::{Error, Result};
pub use key::{ById, Coordinate, Key, PlaceOrder, PlaceRange, Ranker, coordinates};
pub use scavenge::{Remnant, Source, scavenge};
pub use sorter::{RecordSorter, SortedRecords};
pub use store::{Batch, Displaced, LoadOptions, RecordLoad, RecordStore, Scan, SortedLoad};
pub use value::{Stored, Value};

/// The longest value: a payload of 16 MiB, and room for its coordinates and the head of a shape.
pub const MAX_VALUE_BYTES: usize = (16 << 20) + 4096;

const LEAF: PageKind = PageKind(16);
const BRANCH: PageKind = PageKind(17);
const OVERFLOW: PageKind = PageKind(18);
const BUCKET: PageKind = PageKind(19);
const BUCKET_BRANCH: PageKind = PageKind(20);
