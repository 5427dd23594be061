//! Changes to many records in one call.
//!
//! Each call first checks all that it was given, and only then changes anything. So a refusal leaves
//! the transaction as it was, and any later failure aborts it.

use std::collections::HashMap;

use orthant_pager::check_interrupt;
use orthant_properties::filter::Meaning;
use orthant_records::SortedRecords;
use orthant_trees::Grid;

use super::{DatasetMut, changed_payload};
use crate::collection::Removal;
use crate::dataset::plan::Plan;
use crate::property_index::BatchUpkeep;
use crate::{Changes, Kind, Place, Query, QueryOption, Record, Result};

/// By place or, in a collection that keeps its records so, by id.
type StorageOrder = Option<Grid>;

impl DatasetMut<'_> {
    /// [`Self::update`] for each id, with the changes at the same position. Counts the records that
    /// were there.
    ///
    /// # Panics
    ///
    /// If the two slices differ in length.
    pub fn update_many(&mut self, ids: &[u64], changes: &[Changes]) -> Result<u64> {
        self.check_changes(ids, changes)?;
        self.apply(ids, |dataset, position| dataset.update(ids[position], &changes[position]))
    }

    /// Makes the same `changes` to every record that meets `query`, and counts them.
    ///
    /// A query with a centre needs a radius, a number of neighbours or a limit.
    pub fn update_where(&mut self, query: Query, changes: &Changes) -> Result<u64> {
        self.view().ensure_records()?;
        let mut hits = self.checked_hits(query, changes)?;
        self.all_or_abort(|dataset| {
            let mut count = 0;
            while let Some((id, _)) = hits.next_record()? {
                check_interrupt()?;
                if !dataset.update(id, changes)? {
                    return Err(dataset.handle().lost_entry());
                }
                count += 1;
            }
            Ok(count)
        })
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
        self.apply(ids, |dataset, position| {
            let id = ids[position];
            let was_there = dataset.move_to(id, places[position].clone())?;
            match changes {
                Some(changes) if was_there => dataset.update(id, &changes[position]),
                _ => Ok(was_there),
            }
        })
    }

    /// Removes the records with these ids, and counts those that were there.
    ///
    /// For many records this is far quicker than a call each, since it changes each page in one go.
    pub fn remove_many(&mut self, ids: &[u64]) -> Result<u64> {
        self.view().ensure_records()?;
        let mut removal = Removal::new(self.handle().sort_budget());
        ids.iter().try_for_each(|&id| removal.push(id))?;
        self.handle_mut().change(|txn, collection| removal.apply(txn, collection))
    }

    /// Removes every record that meets `query`, and counts them. They need not fit in memory.
    ///
    /// A query with a centre needs a radius, a number of neighbours or a limit.
    pub fn remove_where(&mut self, query: Query) -> Result<u64> {
        let plan = self.plan_of_change(query)?;
        let hits = plan.entries(self.view(), false)?;
        if self.view().kind() == Kind::Index {
            let hits = self.handle().pile_up(hits.map(|row| row.map(|row| (row.id, row.point))))?;
            return self.handle_mut().remove_entries(hits);
        }
        let mut removal = Removal::new(self.handle().sort_budget());
        for row in hits {
            removal.push(row?.id)?;
        }
        self.handle_mut().remove_hits(removal)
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

    /// The plan that finds the records which `query` is to change, unless it is in doubt.
    fn plan_of_change(&self, query: Query) -> Result<Plan> {
        if let Some(doubt) = query.filters.iter().find_map(|it| Meaning::of(it).doubt.clone()) {
            return Err(doubt.into());
        }
        let is_bounded = query.nearest.is_some() || query.radius.is_some() || query.limit.is_some();
        if query.center.is_some() && !is_bounded {
            // It would change records however far away they are.
            let problem = "needs a radius, a number of neighbours or a limit in a change";
            return Err(QueryOption::Center.refusal(problem));
        }
        let plan = Plan::of_query(self.view(), query)?.unordered();
        if plan.columns.is_some() {
            return Err(QueryOption::Columns.refusal("does not apply to a change"));
        }
        Ok(plan)
    }

    /// The hits in the order of their pages, once each is known to take `changes`.
    ///
    /// A search cannot run beside changes, so its hits wait in a sorter, on disk if need be.
    fn checked_hits(&self, query: Query, changes: &Changes) -> Result<SortedRecords<StorageOrder>> {
        let plan = self.plan_of_change(query)?;
        let index = self.view().index();
        let mut budget = self.handle().sort_budget();
        let mut upkeep = BatchUpkeep::new(index.whole()?, &mut budget);
        let mut hits = index.descriptor.records.sorter(budget.memory_bytes);
        let mut coordinates = Vec::new();
        for row in plan.rows(self.view())? {
            let row = row?;
            let changed = changed_payload(row.id, row.payload(), changes)?;
            upkeep.push(&index.descriptor, row.id, &row.point, &changed)?;
            Record::encode(&row.point, &[], &mut coordinates)?;
            hits.push(row.id, &coordinates)?;
        }
        upkeep.check(index.pages, &index.descriptor)?;
        Ok(hits.finish()?)
    }

    /// The positions of `ids`, in the order of the pages that hold their records. Those of one id ascend.
    fn in_storage_order(&self, ids: &[u64]) -> Result<SortedRecords<StorageOrder>> {
        let index = self.view().index();
        let records = &index.whole()?.records;
        let mut positions = records.sorter(self.handle().sort_budget().memory_bytes);
        let mut value = Vec::new();
        for (position, &id) in ids.iter().enumerate() {
            check_interrupt()?;
            if records.storage_place(index.pages, id, &mut value)? {
                value.extend(position.to_le_bytes());
                positions.push(id, &value)?;
            }
        }
        Ok(positions.finish()?)
    }

    /// Makes `change` for the position of each of `ids`, and counts those for which it found a record.
    fn apply(
        &mut self,
        ids: &[u64],
        mut change: impl FnMut(&mut Self, usize) -> Result<bool>,
    ) -> Result<u64> {
        let mut positions = self.in_storage_order(ids)?;
        self.all_or_abort(|dataset| {
            let mut count = 0;
            while let Some((_, value)) = positions.next_record()? {
                check_interrupt()?;
                let position = value.last_chunk().map_or(0, |bytes| usize::from_le_bytes(*bytes));
                count += u64::from(change(dataset, position)?);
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
