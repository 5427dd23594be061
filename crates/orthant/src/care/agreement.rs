//! Whether a collection's index and its records hold the same ids at the same coordinates.
//!
//! The two are in different orders. So their fingerprints are compared first, which needs no
//! memory, and only a difference pays for the sort that finds the pages at fault.

use std::fmt::Display;
use std::hash::{BuildHasher, RandomState};

use orthant_pager::PageSource;
use orthant_pager::audit::Audit;
use orthant_records::{RecordSorter, SortedRecords};

use super::survey::Survey;
use crate::catalog::Descriptor;
use crate::{Error, Index, PageId, Record, Result};

/// A collection's disagreements are named up to this number, and the rest are only counted.
const MAX_NAMED: u64 = 100;

/// Reports each disagreement. Both trees must have passed their own checks.
pub(super) fn check_agreement(
    survey: &Survey,
    collection: &Descriptor,
    sort_bytes: usize,
    audit: &mut Audit,
) -> Result<()> {
    if fingerprints_match(survey, collection).unwrap_or(false) {
        return Ok(());
    }
    let mut comparison = Comparison { survey, collection, audit, faults: 0 };
    let outcome = comparison.run(sort_bytes);
    let root = collection.tree.root.page.unwrap_or(collection.label_page());
    match (outcome, comparison.faults) {
        (Err(error @ Error::TempFile(_)), _) => return Err(error),
        (Err(error), _) => audit.problem(root, error),
        (Ok(()), 0) => {
            audit.problem(root, "a search of its tree does not find what the pages hold")
        }
        (Ok(()), ..=MAX_NAMED) => {}
        (Ok(()), faults) => {
            audit.problem(
                root,
                format_args!("its index and records disagree {faults} times in all"),
            );
        }
    }
    Ok(())
}

/// Each id, with its coordinates as the record stores them and the page that it is on.
fn stored_points<'a>(
    survey: &'a Survey,
    collection: &'a Descriptor,
) -> impl Iterator<Item = Result<(u64, Vec<u8>, PageId)>> {
    collection.records.scan(survey).map(|found| {
        let (id, stored) = found?;
        Ok((id, stored.prefix(survey, id, collection.records.point_bytes())?, stored.page()))
    })
}

/// Compares sums of hashes. The hash has a random key, so no file can be made to collide.
fn fingerprints_match(survey: &Survey, collection: &Descriptor) -> Result<bool> {
    let (hasher, mut difference, mut point) = (RandomState::new(), 0_u64, Vec::new());
    for entry in Index::new(survey, collection.clone()).entries()? {
        let entry = entry?;
        Record::encode(&entry.point, &[], &mut point)?;
        difference = difference.wrapping_add(hasher.hash_one((entry.id, &point)));
    }
    for record in stored_points(survey, collection) {
        let (id, point, _) = record?;
        difference = difference.wrapping_sub(hasher.hash_one((id, &point)));
    }
    Ok(difference == 0)
}

struct Comparison<'a> {
    survey: &'a Survey,
    collection: &'a Descriptor,
    audit: &'a mut Audit,
    faults: u64,
}

impl Comparison<'_> {
    /// Merges the index's entries with the records, both sorted by id.
    fn run(&mut self, sort_bytes: usize) -> Result<()> {
        let mut entries = self.sorted_entries(sort_bytes / 2)?;
        let mut records = self.sorted_records(sort_bytes / 2)?;
        let mut pending = next_point(&mut entries)?;
        loop {
            let (record, mut is_indexed) = (next_point(&mut records)?, false);
            let is_due = |entry: &mut (u64, _, _)| record.as_ref().is_none_or(|it| entry.0 <= it.0);
            while let Some((id, point, page)) = pending.take_if(is_due) {
                if !is_indexed && record.as_ref().is_some_and(|it| (it.0, &it.1) == (id, &point)) {
                    is_indexed = true;
                } else {
                    self.fault(page, format_args!("indexes id {id} where no record places it"));
                }
                pending = next_point(&mut entries)?;
            }
            let Some((id, _, page)) = record else { return Ok(()) };
            if !is_indexed {
                self.fault(
                    page,
                    format_args!("holds record {id}, which the index does not have there"),
                );
            }
        }
    }

    /// The records by id, each as its coordinates and then its page.
    fn sorted_records(&self, sort_bytes: usize) -> Result<SortedRecords> {
        let mut sorter = RecordSorter::new(sort_bytes);
        for record in stored_points(self.survey, self.collection) {
            let (id, mut value, page) = record?;
            value.extend(page.0.to_le_bytes());
            sorter.push(id, &value)?;
        }
        Ok(sorter.finish()?)
    }

    /// The index's entries by id, each as its coordinates and then its page.
    fn sorted_entries(&self, sort_bytes: usize) -> Result<SortedRecords> {
        let (mut sorter, mut value) = (RecordSorter::new(sort_bytes), Vec::new());
        let tree = &self.collection.tree;
        for id in self.survey.pages_of(tree.owner()).filter(|&id| self.audit.is_claimed(id)) {
            let entries = tree.entries_on(id, &*self.survey.page(id)?).transpose()?;
            for entry in entries.into_iter().flatten() {
                Record::encode(&entry.point, &id.0.to_le_bytes(), &mut value)?;
                sorter.push(entry.id, &value)?;
            }
        }
        Ok(sorter.finish()?)
    }

    fn fault(&mut self, page: PageId, what: impl Display) {
        self.faults += 1;
        if self.faults <= MAX_NAMED {
            self.audit.problem(page, what);
        }
    }
}

/// The next id of a sort, with its coordinates and its page.
fn next_point(sorted: &mut SortedRecords) -> Result<Option<(u64, Vec<u8>, PageId)>> {
    Ok(sorted.next_record()?.and_then(|(id, value)| {
        let (point, page) = value.split_last_chunk()?;
        Some((id, point.to_vec(), PageId(u32::from_le_bytes(*page))))
    }))
}
