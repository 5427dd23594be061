//! What a salvage saved and what it could not.

use std::fmt::{self, Display};

use crate::{Bit, Listing, PageId, StorageError};

/// The outcome of [`Options::salvage`](crate::Options::salvage). It displays as a few lines of text.
#[derive(Debug)]
#[non_exhaustive]
pub struct SalvageReport {
    /// What stops the file from opening: a lost header, truncation, a damaged, foreign or missing log.
    pub file_damage: Vec<StorageError>,
    /// The pages that could not be read or decoded as they are, in order.
    pub damaged_pages: Vec<PageId>,
    /// Those of them that were read with one flipped bit turned back, and lost nothing.
    pub mended_pages: Vec<Mended>,
    /// The number of pages cut off the end of the file.
    pub missing_pages: u32,
    /// The number of sound pages that were left out because nothing says what index they are of.
    pub unplaced_pages: u32,
    /// If not, an index may be absent from `indexes` without a trace.
    pub catalog_is_whole: bool,
    /// Each index and collection found, in order of name.
    pub indexes: Vec<Salvaged>,
}

/// A page in which a salvage has turned back one flipped bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mended {
    /// Its number in the damaged file.
    pub page: PageId,
    /// The bit.
    pub bit: Bit,
}

impl Display for Mended {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} ({})", self.page, self.bit)
    }
}

/// What was saved of one index or collection.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvaged {
    /// The index as it is in the copy.
    pub listing: Listing,
    /// The number of entries that it had, unless its catalog record is lost.
    pub expected: Option<u64>,
    /// The number of records that were saved with an empty payload in place of their own.
    pub payloads_lost: u64,
    /// Their ids, in order.
    pub ids_without_payload: Vec<u64>,
    /// The number of geometries that were saved as the rectangle around them.
    pub shapes_lost: u64,
    /// Their ids, in order.
    pub ids_without_shape: Vec<u64>,
    /// The unique indexes that the copy lacks, because two of the saved records have one value.
    pub property_indexes_lost: Vec<String>,
    /// Whether its metadata could not be read. The copy then has the columns of the saved records, with
    /// the types that their JSON shows, and any coordinate system that the annotation states.
    pub metadata_is_lost: bool,
}

impl Salvaged {
    /// The number of entries lost, if that can be known.
    pub fn entries_lost(&self) -> Option<u64> {
        self.expected?.checked_sub(self.listing.len)
    }
}

impl SalvageReport {
    /// Whether the copy is known to hold everything that was committed.
    pub fn is_complete(&self) -> bool {
        self.catalog_is_whole
            && self.unplaced_pages == 0
            && self.file_damage.iter().all(|error| matches!(error, StorageError::Truncated { .. }))
            && self.indexes.iter().all(|it| {
                it.entries_lost() == Some(0)
                    && it.payloads_lost == 0
                    && it.shapes_lost == 0
                    && it.property_indexes_lost.is_empty()
                    && !it.metadata_is_lost
            })
    }
}

impl Display for SalvageReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for error in &self.file_damage {
            match error {
                StorageError::HeaderDamaged { .. } => {
                    writeln!(out, "both header pages are damaged")?
                }
                StorageError::LogDamaged { offset, .. } => {
                    writeln!(out, "the log is damaged at byte {offset}; later commits are lost")?;
                }
                StorageError::LogMissing { .. } => {
                    writeln!(out, "the log is missing, with any commits in it")?
                }
                StorageError::ForeignLog { .. } => {
                    writeln!(out, "the log is another file's, and was ignored")?
                }
                StorageError::Truncated { .. } => {
                    writeln!(out, "the file is truncated; pages missing: {}", self.missing_pages)?;
                }
                other => writeln!(out, "{other}")?,
            }
        }
        if !self.damaged_pages.is_empty() {
            writeln!(out, "damaged pages: {}", Sample(&self.damaged_pages))?;
        }
        if !self.mended_pages.is_empty() {
            writeln!(out, "mended pages, each of one flipped bit: {}", Sample(&self.mended_pages))?;
        }
        if !self.catalog_is_whole {
            let lacks_header = self.damaged_pages.starts_with(&[PageId(0), PageId(1)]);
            let reason = if lacks_header {
                "no header leads to the catalog"
            } else {
                "the catalog is damaged"
            };
            writeln!(out, "{reason}, so indexes were found by searching the pages")?;
        }
        if self.unplaced_pages > 0 {
            writeln!(out, "pages of no known index, left out: {}", self.unplaced_pages)?;
        }
        self.indexes.iter().try_for_each(|index| writeln!(out, "{index}"))?;
        out.write_str(if self.is_complete() {
            "nothing was lost"
        } else {
            "the copy may lack some data"
        })
    }
}

impl Display for Salvaged {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Listing { name, len, .. } = &self.listing;
        match self.expected {
            Some(expected) => write!(out, "{name}: saved {len} of {expected} entries")?,
            None => write!(out, "{name}: saved {len} entries, of an unknown number")?,
        }
        if self.payloads_lost > 0 {
            let ids = Sample(&self.ids_without_payload);
            write!(out, "; payloads lost: {} (ids {ids})", self.payloads_lost)?;
        }
        if self.shapes_lost > 0 {
            let ids = Sample(&self.ids_without_shape);
            write!(
                out,
                "; shapes lost, and saved as their boxes: {} (ids {ids})",
                self.shapes_lost
            )?;
        }
        if self.metadata_is_lost {
            write!(out, "; its metadata is lost, so its columns were found from the records")?;
        }
        for index in &self.property_indexes_lost {
            write!(out, "; the unique index {index:?} was left out, since a value repeats")?;
        }
        Ok(())
    }
}

/// The first few of a list, and the number of the others.
struct Sample<'a, T>(&'a [T]);

impl<T: Display> Display for Sample<'_, T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<_> = self.0.iter().take(10).map(T::to_string).collect();
        out.write_str(&shown.join(", "))?;
        match self.0.len() - shown.len() {
            0 => Ok(()),
            more => write!(out, " and {more} more"),
        }
    }
}
