//! The planner's choice between a dataset's own tree and its property indexes.
//!
//! It keeps no statistics. Trees count a box by reading its boundary, so it compares real counts, each
//! from a few pages.

use std::sync::Arc;

use orthant_trees::search::reads;

use crate::dataset::plan::{Access, Matcher, Order, Plan, Reach};
use crate::index::Searcher;
use crate::{DatasetRef, Result};

/// The most pages that are read to count the candidates of one route.
const PAGES_TO_ESTIMATE: u64 = 16;

/// About what one candidate costs: as an entry alone, as a record in a scan, and as a record that is looked up.
pub(super) const ENTRY_COST: u64 = 1;
const SCANNED_COST: u64 = 8;
pub(super) const FETCHED_COST: u64 = 32;

/// Where the candidates come from, and what is left to test on each.
pub(super) struct Route<'a, 'p> {
    /// The tree for the conditions on place.
    pub searcher: Searcher<'a>,
    /// `None` if no property index is used.
    pub access: Option<&'p Access>,
    /// `None` if every candidate meets the filters.
    pub matcher: Option<Arc<Matcher>>,
}

impl<'p> Route<'_, 'p> {
    /// The index, if it is one that knows nothing of places.
    pub fn placeless(&self) -> Option<&'p Access> {
        self.access.filter(|access| !access.has_place)
    }

    pub fn needs_records(&self, wants_records: bool) -> bool {
        wants_records || self.matcher.as_ref().is_some_and(|matcher| matcher.reads_payloads())
    }

    pub fn index_name(&self) -> Option<Arc<str>> {
        self.access.map(|access| access.name.clone())
    }
}

impl Plan {
    /// With `wants_records`, the record of each row will be read whatever the route is.
    pub(super) fn route<'a>(
        &self,
        dataset: DatasetRef<'a>,
        wants_records: bool,
    ) -> Result<Route<'a, '_>> {
        let index = dataset.index();
        let access = self.cheapest_access(dataset, wants_records)?;
        let with_place = access.filter(|access| access.has_place);
        let searcher = match with_place.map(|access| access.possible(index)).transpose()?.flatten()
        {
            Some(searcher) => searcher,
            None => Searcher::of(index)?,
        };
        let matcher = self.matcher.clone().filter(|_| !with_place.is_some_and(Access::is_exact));
        // What was read to choose the route is not counted, so it is not listed either.
        reads::restart();
        Ok(Route { searcher, access, matcher })
    }

    fn cheapest_access(
        &self,
        dataset: DatasetRef<'_>,
        wants_records: bool,
    ) -> Result<Option<&Access>> {
        let accesses = self.matcher.as_ref().map_or(&[][..], |matcher| matcher.accesses());
        match accesses {
            [] => return Ok(None),
            // Its candidates are among those of the dataset's own tree.
            [only]
                if only.has_place && (self.has_place() || (only.is_exact() && !wants_records)) =>
            {
                return Ok(Some(only));
            }
            _ => {}
        }
        let mut cheapest = None;
        let mut fewest = u64::MAX;
        for access in accesses {
            let candidates = self.estimate(dataset, access)?;
            let needs_records = wants_records || !access.is_exact() || !access.has_place;
            let walked = if access.has_place && self.has_place() {
                self.until_enough(candidates, candidates)
            } else {
                candidates
            };
            let cost = walked.saturating_mul(if needs_records { FETCHED_COST } else { ENTRY_COST });
            // Of two that cost the same, the one with fewer candidates has fewer that fail.
            if cheapest.is_none_or(|(least, _)| (cost, candidates) < least) {
                cheapest = Some(((cost, candidates), access));
            }
            fewest = fewest.min(candidates);
        }
        let cost_without = if self.has_place() {
            let own = Searcher::of(dataset.index())?;
            let hits = own.estimate(self.region(), PAGES_TO_ESTIMATE)?;
            self.until_enough(hits, fewest).saturating_mul(FETCHED_COST)
        } else if matches!(self.order, Order::Default) && wants_records {
            self.until_enough(dataset.len(), fewest).saturating_mul(FETCHED_COST)
        } else {
            self.until_enough(dataset.len(), fewest).saturating_mul(SCANNED_COST)
        };
        Ok(cheapest.filter(|((cost, _), _)| *cost <= cost_without).map(|(_, access)| access))
    }

    /// About how many candidates `route` has.
    pub(super) fn estimate_route(
        &self,
        dataset: DatasetRef<'_>,
        route: &Route<'_, '_>,
    ) -> Result<u64> {
        match route.access {
            Some(access) => self.estimate(dataset, access),
            None => route.searcher.estimate(self.region(), PAGES_TO_ESTIMATE),
        }
    }

    fn estimate(&self, dataset: DatasetRef<'_>, access: &Access) -> Result<u64> {
        if let Reach::Ids(ids) = &access.candidates {
            return Ok(ids.len() as u64);
        }
        let region = self.region().filter(|_| access.has_place);
        let searcher = access.possible(dataset.index())?;
        searcher.map_or(Ok(0), |searcher| searcher.estimate(region, PAGES_TO_ESTIMATE))
    }

    /// How many of a stream of `candidates` are looked at before it has given enough rows, if about
    /// `passing` of them meet the filters.
    fn until_enough(&self, candidates: u64, passing: u64) -> u64 {
        let needed =
            u128::from(self.most_rows()) * u128::from(candidates) / u128::from(passing.max(1));
        u64::try_from(needed).unwrap_or(u64::MAX).min(candidates)
    }
}
