//! What the formats' writers share. Each holds one record at a time.
//!
//! Records need not share their properties, so the formats with a header go over them more than
//! once: first for the columns, then to write.

pub mod columns;
pub mod survey;
pub mod table;
pub mod types;
pub mod wkt;

use crate::layout::Layout;
use crate::metadata::Metadata;
use crate::{Record, Records, Result};

/// What every format's writer is given.
pub struct Output<'o, 'r> {
    pub name: String,
    pub layout: Layout,
    pub metadata: Metadata,
    pub has_distances: bool,
    /// Whether an import must get the same records back, types and all.
    pub is_lossless: bool,
    pub raw: bool,
    /// Gives the same records each time it is called.
    pub records: &'o dyn Fn() -> Result<Records<'r>>,
}

impl Output<'_, '_> {
    pub fn each(&self, mut visit: impl FnMut(&Record) -> Result<()>) -> Result<()> {
        (self.records)()?.try_for_each(|record| visit(&record?))
    }
}
