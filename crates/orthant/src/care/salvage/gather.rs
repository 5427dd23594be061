//! Gathers an index's entries, or a collection's records, from its pages one at a time.
//!
//! A collection holds each point twice, in its index and in its record. So a record whose page is
//! gone still has its id and its coordinates, and loses only its payload.

use std::collections::BTreeSet;

use orthant_pager::{Page, PageSource};
use orthant_records::{RecordSorter, Remnant, scavenge};

use crate::care::rebuild::Rebuild;
use crate::care::survey::Survey;
use crate::catalog::Descriptor;
use crate::{Entry, PageId, Record, Result};

/// The most ids that a report lists for one collection.
const MAX_LISTED_IDS: usize = 10_000;

/// The last byte of each value in the sort: whether the rest is a record or only coordinates.
const WHOLE: u8 = 1;
const POINT_ONLY: u8 = 0;

pub(super) struct Gatherer<'a> {
    survey: &'a Survey,
    source: &'a Descriptor,
    damaged: &'a mut BTreeSet<PageId>,
    pub payloads_lost: u64,
    pub ids_without_payload: Vec<u64>,
}

impl<'a> Gatherer<'a> {
    pub fn new(
        survey: &'a Survey,
        source: &'a Descriptor,
        damaged: &'a mut BTreeSet<PageId>,
    ) -> Self {
        Self { survey, source, damaged, payloads_lost: 0, ids_without_payload: Vec::new() }
    }

    pub fn entries(&mut self, rebuild: &mut Rebuild<'_>) -> Result<()> {
        for id in self.survey.pages_of(self.source.tree.owner()) {
            for entry in self.entries_on(id) {
                if !rebuild.push(entry.id, entry.point, &[])? {
                    self.damaged.insert(id);
                }
            }
        }
        Ok(())
    }

    pub fn records(&mut self, rebuild: &mut Rebuild<'_>, sort_bytes: usize) -> Result<()> {
        let mut sorted = self.sort_by_id(sort_bytes)?.finish()?;
        // The sort is stable, so of each id's finds the first that can be used is the best.
        let mut last_saved = None;
        while let Some((id, [value @ .., mark])) = sorted.next_record()? {
            if last_saved != Some(id)
                && let Ok(record) = Record::decode(self.source, id, value.to_vec())
                && rebuild.push(id, record.point, &record.payload)?
            {
                last_saved = Some(id);
                if *mark == POINT_ONLY {
                    self.note_lost_payload(id);
                }
            }
        }
        Ok(())
    }

    /// Sorts whatever the record pages hold, and after it the index's entries.
    fn sort_by_id(&mut self, sort_bytes: usize) -> Result<RecordSorter> {
        let (survey, owner) = (self.survey, self.source.tree.owner());
        let (mut sorter, mut point) = (RecordSorter::new(sort_bytes), Vec::new());
        for id in survey.pages_of(owner) {
            for Remnant { key, mut value, is_whole } in
                self.decode(id, |page| scavenge(survey, id, page))
            {
                if !is_whole {
                    value.truncate(Record::point_bytes(self.source));
                }
                value.push(if is_whole { WHOLE } else { POINT_ONLY });
                sorter.push(key, &value)?;
            }
        }
        for id in survey.pages_of(owner) {
            for entry in self.entries_on(id) {
                Record::encode(&entry.point, &[POINT_ONLY], &mut point)?;
                sorter.push(entry.id, &point)?;
            }
        }
        Ok(sorter)
    }

    fn entries_on(&mut self, id: PageId) -> Vec<Entry> {
        let tree = &self.source.tree;
        self.decode(id, |page| tree.entries_on(id, page).unwrap_or(Ok(Vec::new())))
    }

    /// What `decoder` finds on a page. If it fails, the page is noted as damaged.
    fn decode<T, E>(
        &mut self,
        id: PageId,
        decoder: impl FnOnce(&Page) -> Result<Vec<T>, E>,
    ) -> Vec<T> {
        let found = self.survey.page(id).ok().and_then(|page| decoder(&page).ok());
        if found.is_none() {
            self.damaged.insert(id);
        }
        found.unwrap_or_default()
    }

    fn note_lost_payload(&mut self, id: u64) {
        self.payloads_lost += 1;
        if self.ids_without_payload.len() < MAX_LISTED_IDS {
            self.ids_without_payload.push(id);
        }
    }
}
