//! Changes to many records in one call.
//!
//! Each call first checks all that it was given, and only then changes anything. So a refusal leaves
//! the transaction as it was, and any later failure aborts it.

use std::collections::HashMap;

use orthant_pager::check_interrupt;
use orthant_properties::filter::Meaning;
use orthant_records::{RecordSorter, SortedRecords};

use super::{DatasetMut, changed_payload};
use crate::dataset::plan::Plan;
use crate::property_index::BatchUpkeep;
use crate::{Changes, Kind, Place, Query, QueryOption, Record, Result};

impl DatasetMut<'_> {
    /// [`Self::update`] for each id, with the changes at the same position. Counts the records that
    /// were there.
    ///
    /// # Panics
    ///
    /// If the two slices differ in length.
    pub fn update_many(&mut self, ids: &[u64], changes: &[Changes]) -> Result<u64> {
        self.check_changes(ids, changes)?;
        self.apply(ids.iter().zip(changes), |dataset, (&id, changes)| dataset.update(id, changes))
    }

    /// Makes the same `changes` to every record that meets `query`, and counts them.
    pub fn update_where(&mut self, query: Query, changes: &Changes) -> Result<u64> {
        self.view().ensure_records()?;
        let mut hits = self.sorted_hits(query, Some(changes))?;
        self.apply_to_hits(&mut hits, |dataset, id, _| dataset.update(id, changes))
    }

    /// [`Self::move_to`] for each id, with the place at the same position, and then any
    /// [`Self::update`] too. Counts the records that were there.
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    pub fn move_many<P: Into<Place> + Clone>(
        &mut self,
        ids: &[u64],
        places: &[P],
        changes: Option<&[Changes]>,
    ) -> Result<u64> {
        assert_eq!(ids.len(), places.len(), "there must be one place for each id");
        self.view().ensure_records()?;
        places.iter().try_for_each(|place| self.check_place(&place.clone().into()))?;
        if let Some(changes) = changes {
            self.check_changes(ids, changes)?;
        }
        self.apply(ids.iter().zip(places).enumerate(), |dataset, (position, (&id, place))| {
            let was_there = dataset.move_to(id, place.clone())?;
            match changes {
                Some(changes) if was_there => dataset.update(id, &changes[position]),
                _ => Ok(was_there),
            }
        })
    }

    /// Removes the records with these ids, and counts those that were there.
    pub fn remove_many(&mut self, ids: &[u64]) -> Result<u64> {
        self.view().ensure_records()?;
        self.apply(ids.iter(), |dataset, &id| dataset.remove(id))
    }

    /// Removes every record that meets `query`, and counts them. They need not fit in memory.
    pub fn remove_where(&mut self, query: Query) -> Result<u64> {
        let mut hits = self.sorted_hits(query, None)?;
        self.apply_to_hits(&mut hits, |dataset, id, coordinates| match dataset.view().kind() {
            Kind::Index => {
                let point = Record::decode_point(&dataset.view().index().descriptor, coordinates)?;
                dataset.remove_entry(id, point)
            }
            _ => dataset.remove(id),
        })
    }

    fn check_changes(&self, ids: &[u64], changes: &[Changes]) -> Result<()> {
        assert_eq!(ids.len(), changes.len(), "there must be one set of changes for each id");
        let index = self.view().index();
        let mut upkeep = BatchUpkeep::new(index.whole()?, &mut self.handle().sort_budget());
        // The changes to an id that comes more than once add up.
        let mut latest: HashMap<u64, Option<Vec<u8>>> =
            repeated(ids).map(|id| (id, None)).collect();
        for (row, changes) in self.view().take(ids.iter().copied(), None)?.zip(changes) {
            let Some(row) = row? else { continue };
            let earlier = latest.get_mut(&row.id);
            let payload = earlier.as_ref().and_then(|it| it.as_deref()).unwrap_or(row.payload());
            let changed = changed_payload(row.id, payload, changes)?;
            upkeep.push(&index.descriptor, row.id, &row.point, &changed)?;
            if let Some(earlier) = earlier {
                *earlier = Some(changed);
            }
        }
        upkeep.check(index.pages, &index.descriptor).map(drop)
    }

    /// The id and the coordinates of each hit, once each is known to take any `changes`.
    ///
    /// A search cannot run beside changes, so its hits wait in a sorter, on disk if need be.
    fn sorted_hits(&self, query: Query, changes: Option<&Changes>) -> Result<SortedRecords> {
        if let Some(doubt) = query.filters.iter().find_map(|it| Meaning::of(it).doubt.clone()) {
            return Err(doubt.into());
        }
        let dataset = self.view();
        let plan = Plan::of_query(dataset, query)?.unordered();
        if plan.columns.is_some() {
            return Err(QueryOption::Columns.refusal("does not apply to a change"));
        }
        let rows =
            if changes.is_some() { plan.rows(dataset) } else { plan.entries(dataset, false) };
        let index = dataset.index();
        let mut budget = self.handle().sort_budget();
        let mut upkeep = BatchUpkeep::new(index.whole()?, &mut budget);
        let mut hits = RecordSorter::new(budget.memory_bytes);
        let mut coordinates = Vec::new();
        for row in rows? {
            let row = row?;
            if let Some(changes) = changes {
                let changed = changed_payload(row.id, row.payload(), changes)?;
                upkeep.push(&index.descriptor, row.id, &row.point, &changed)?;
            }
            Record::encode(&row.point, &[], &mut coordinates)?;
            hits.push(row.id, &coordinates)?;
        }
        upkeep.check(index.pages, &index.descriptor)?;
        Ok(hits.finish()?)
    }

    /// Makes `change` for each item, and counts those for which it found a record.
    fn apply<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        mut change: impl FnMut(&mut Self, T) -> Result<bool>,
    ) -> Result<u64> {
        self.all_or_abort(|dataset| {
            let mut count = 0;
            for item in items {
                check_interrupt()?;
                count += u64::from(change(dataset, item)?);
            }
            Ok(count)
        })
    }

    fn apply_to_hits(
        &mut self,
        hits: &mut SortedRecords,
        mut change: impl FnMut(&mut Self, u64, &[u8]) -> Result<bool>,
    ) -> Result<u64> {
        self.all_or_abort(|dataset| {
            let mut count = 0;
            while let Some((id, coordinates)) = hits.next_record()? {
                check_interrupt()?;
                if !change(dataset, id, coordinates)? {
                    return Err(dataset.handle().lost_entry());
                }
                count += 1;
            }
            Ok(count)
        })
    }

    fn all_or_abort(&mut self, changes: impl FnOnce(&mut Self) -> Result<u64>) -> Result<u64> {
        self.handle_mut().is_in_checked_batch = true;
        let outcome = changes(self);
        self.handle_mut().is_in_checked_batch = false;
        outcome.map_err(|error| self.handle_mut().abort(error))
    }
}

/// The ids that come more than once.
fn repeated(ids: &[u64]) -> impl Iterator<Item = u64> {
    let mut sorted = ids.to_vec();
    sorted.sort_unstable();
    Vec::from_iter(sorted.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]))
        .into_iter()
}
