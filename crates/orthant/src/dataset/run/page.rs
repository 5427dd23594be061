//! One page of a query's ids, in order from a given id.
//!
//! There are two ways to it. A walk by id tests every record until the page is full, which suits a query that
//! many records meet. A search looks at all its candidates for every page, which suits one that few do.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::choose::by_id;
use super::route::{ENTRY_COST, FETCHED_COST};
use crate::dataset::plan::Plan;
use crate::{DatasetRef, Result};

impl Plan {
    /// The lowest `len` ids from `first` up, of the rows that meet the conditions on place and the filters.
    pub fn ids_from(&self, dataset: DatasetRef<'_>, first: u64, len: usize) -> Result<Vec<u64>> {
        // Starting a search reads nothing, but has the tree check the conditions on place.
        let route = self.route(dataset, false)?;
        let (mut found, _) = self.unordered_source(dataset, &route, false)?;

        let candidates = self.estimate_route(dataset, &route)?;
        let each = if route.needs_records(false) { FETCHED_COST } else { ENTRY_COST };
        let walked = (len as u64).saturating_mul(dataset.len()) / candidates.max(1);
        let is_unnarrowed = route.access.is_none() && !self.has_place();
        if is_unnarrowed || walked.saturating_mul(FETCHED_COST) < candidates.saturating_mul(each) {
            return self.walk_by_id(dataset, first, len);
        }

        let mut lowest = BinaryHeap::new();
        while let Some(row) = found.next_row()? {
            let is_among_them = lowest.len() < len || lowest.peek().is_some_and(|&it| row.id < it);
            if row.id >= first && is_among_them {
                lowest.push(row.id);
                if lowest.len() > len {
                    lowest.pop();
                }
            }
        }
        Ok(lowest.into_sorted_vec())
    }

    fn walk_by_id(&self, dataset: DatasetRef<'_>, first: u64, len: usize) -> Result<Vec<u64>> {
        let matcher = self.matcher.as_deref().cloned().unwrap_or_default();
        let matcher = matcher.with_places(dataset, self.conditions.iter())?;
        let mut rows = by_id(dataset, first, Some(Arc::new(matcher)))?;
        let mut ids = Vec::new();
        while ids.len() < len
            && let Some(row) = rows.next_row()?
        {
            ids.push(row.id);
        }
        Ok(ids)
    }
}
