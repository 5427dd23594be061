//! Copies what can be read from a damaged database.
//!
//! A tree that passes its check is copied through its root. Any other is gathered from the sound
//! pages that carry its owner, which needs no root and no parent. Freed pages are wiped, so nothing
//! that was removed comes back.

mod gather;
mod inventory;
mod mend;
mod report;

use std::collections::BTreeSet;
use std::path::Path;

use orthant_pager::audit::Audit;
use orthant_pager::{Flaw, PageSource, WriteTxn};
use orthant_trees::Budget;

pub use report::{Mended, SalvageReport, Salvaged};

use self::gather::Gatherer;
use self::inventory::{Found, Inventory};
use self::mend::mend;
use super::Destination;
use super::rebuild::Rebuild;
use super::survey::Survey;
use crate::catalog::Descriptor;
use crate::geometries::store::check_shapes;
use crate::{Error, Kind, Options, PageId, Result};

impl Options {
    /// Writes what can be read from the database at `path` to a new one, and reports what was lost.
    ///
    /// The file need not be sound enough to open, and is neither written to nor mapped. Every entry
    /// on a sound page is saved. A record whose payload is lost is kept with an empty one, and a
    /// geometry whose shape is lost is kept as the rectangle around it. Property indexes are built
    /// afresh from the records that were saved. A page with one flipped bit is read as if it were sound,
    /// provided that it then passes every other check.
    ///
    /// ```
    /// # use orthant::{Database, Options};
    /// # let folder = tempfile::tempdir()?;
    /// # let (damaged, saved) = (folder.path().join("old.db"), folder.path().join("new.db"));
    /// # Database::create(&damaged)?.close()?;
    /// let report = Options::new().salvage(damaged, saved)?;
    /// if !report.is_complete() {
    ///     eprintln!("{report}");
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A foreign, newer or locked file is refused, and so is a destination that
    /// [`Database::backup`](crate::Database::backup) would refuse.
    pub fn salvage(
        &self,
        path: impl AsRef<Path>,
        destination: impl Into<Destination>,
    ) -> Result<SalvageReport> {
        let (survey, file_damage) = Survey::of_file(path.as_ref(), self)?;
        let survey = mend(survey, self.sort.memory_bytes)?;
        let mut damaged = BTreeSet::from_iter(survey.snapshot.damaged_header_slots()?);
        damaged.extend(survey.damaged.iter().map(|problem| problem.page));
        let inventory = Inventory::take(&survey, &mut damaged);
        let indexes = destination.into().write(path.as_ref(), |txn| {
            let rescue = |found| rescue(&survey, found, txn, self.sort, &mut damaged);
            inventory.indexes.iter().map(rescue).collect()
        })?;
        // One that no link leads to has had no other check than to be decoded.
        let mended = survey.mended.iter().filter(|(page, _)| !damaged.contains(page));
        let mended_pages = mended.map(|(&page, &bit)| Mended { page, bit }).collect();
        damaged.extend(survey.mended.keys());
        // Those that a truncated file lacks are counted apart.
        damaged.retain(|&page| {
            page < PageId::FIRST_DATA || !survey.snapshot.lacks(page).unwrap_or(false)
        });
        Ok(SalvageReport {
            file_damage,
            mended_pages,
            damaged_pages: damaged.into_iter().collect(),
            missing_pages: survey.missing.map_or(0, |(_, count)| count),
            unplaced_pages: inventory.unplaced_pages(&survey),
            catalog_is_whole: inventory.catalog_is_whole,
            indexes,
        })
    }
}

/// Copies one index or collection, and adds to `damaged` the pages that it cannot decode.
fn rescue(
    survey: &Survey,
    Found { index, is_listed }: &Found,
    txn: &mut WriteTxn,
    budget: Budget,
    damaged: &mut BTreeSet<PageId>,
) -> Result<Salvaged> {
    // Half is for the sort that gathers records, which lives as long as the tree's own.
    let budget = Budget { memory_bytes: budget.memory_bytes / 2, ..budget };
    let mut rebuild = Rebuild::new(txn, index, None, None, budget)?;
    match index.annotation(survey) {
        Ok(_) => rebuild.keep_label(survey, index)?,
        Err(_) => drop(damaged.insert(index.label_page())),
    }
    let metadata = index.metadata(survey);
    match &metadata {
        Ok(metadata) => rebuild.keep_metadata(metadata)?,
        Err(error) => {
            if let Error::Corrupt { page, .. } = error {
                damaged.insert(*page);
            }
            rebuild.find_columns()?
        }
    }
    let mut gatherer = Gatherer::new(survey, index, damaged);
    match index.kind {
        _ if *is_listed && is_intact(survey, index, budget)? => rebuild.push_all(survey, index)?,
        Kind::Index => gatherer.entries(&mut rebuild)?,
        Kind::Collection | Kind::Geometries => {
            gatherer.records(&mut rebuild, budget.memory_bytes)?
        }
    }
    if Flaw::HidesLosses.is_planted() {
        gatherer.ids_without_payload.clear();
    }
    let (listing, property_indexes_lost) = rebuild.finish()?;
    Ok(Salvaged {
        listing,
        property_indexes_lost,
        metadata_is_lost: metadata.is_err(),
        expected: is_listed.then_some(index.tree.root.len),
        payloads_lost: gatherer.ids_without_payload.len() as u64,
        ids_without_payload: gatherer.ids_without_payload,
        shapes_lost: gatherer.ids_without_shape.len() as u64,
        ids_without_shape: gatherer.ids_without_shape,
    })
}

/// Whether the tree that [`Rebuild::push_all`] reads is sound and as large as the catalog says.
fn is_intact(survey: &Survey, index: &Descriptor, budget: Budget) -> Result<bool> {
    let mut audit = Audit::new(survey.page_count());
    let has_all = match index.kind {
        Kind::Collection | Kind::Geometries => {
            if index.kind == Kind::Geometries {
                check_shapes(survey, index, &mut audit);
            }
            index.records.check(survey, budget.memory_bytes, &mut audit)? == index.tree.root.len
        }
        Kind::Index => {
            index.tree.check(survey, &mut audit);
            true
        }
    };
    Ok(has_all && audit.problems().is_empty())
}
