//! A query that has been checked, and can be run again and again.

use std::sync::Arc;

use super::plan::Plan;
use super::run::Report;
use crate::{DatasetRef, Explanation, Query, Result, Rows};

/// A query that has been checked against its dataset. From [`DatasetRef::prepare`].
#[derive(Debug)]
pub struct Selection<'a> {
    dataset: DatasetRef<'a>,
    plan: Plan,
    latest: Arc<Report>,
}

impl<'a> Selection<'a> {
    pub(super) fn new(dataset: DatasetRef<'a>, query: Query) -> Result<Self> {
        let plan = Plan::of_query(dataset, query)?;
        // Starting a search reads nothing, but has the tree check the conditions on place.
        let latest = Arc::new(Report::new(plan.rows(dataset)?.explain()));
        Ok(Self { dataset, plan, latest })
    }

    /// The dataset that it selects from.
    pub fn dataset(&self) -> DatasetRef<'a> {
        self.dataset
    }

    /// Runs the query. Each run gives the same rows.
    pub fn rows(&self) -> Result<Rows<'a>> {
        Ok(self.plan.rows(self.dataset)?.reporting_to(self.latest.clone()))
    }

    /// The number of rows.
    pub fn count(&self) -> Result<u64> {
        let (count, explanation) = self.plan.count(self.dataset)?;
        self.latest.store(explanation);
        Ok(count)
    }

    /// How the rows are found, and what the latest run has read.
    pub fn explain(&self) -> Explanation {
        self.latest.load()
    }

    /// For each row, bytes by which the rows of several shards can be merged. For the Python package.
    #[doc(hidden)]
    pub fn order_keys(&self) -> Result<Vec<Vec<u8>>> {
        self.plan.order_keys(self.dataset)
    }

    /// Whether its rows have a distance.
    #[doc(hidden)]
    pub fn has_distances(&self) -> bool {
        self.plan.origin.is_some()
    }

    /// The properties that were chosen, if any were. `id` is not among them unless a record has such a property.
    #[doc(hidden)]
    pub fn columns(&self) -> Option<impl Iterator<Item = &str>> {
        Some(self.plan.columns.as_ref()?.properties())
    }

    /// Whether columns were chosen, and the property `name` is not one of them.
    #[doc(hidden)]
    pub fn leaves_out(&self, name: &str) -> bool {
        self.plan.columns.as_ref().is_some_and(|columns| !columns.contains(name))
    }
}
