//! The number of rows, from as few records as can give it. No order changes that, so none is made.
//!
//! | The plan has | It is counted by |
//! | --- | --- |
//! | No filter, or one that an index settles | The counts in the tree's links |
//! | One that an index settles but for some entries | The same, and the records of only those |
//! | Another filter, and one window with many clustered points | A scan of the pages that reach into it |
//! | Anything else | Its candidates, one by one |

use orthant_trees::search::{Mask, reads};

use super::choose::BoxedSource;
use super::route::Route;
use super::scan::FilteredScan;
use super::{Explanation, PlanKind};
use crate::dataset::plan::{Access, Condition, Plan, Reach};
use crate::index::Searcher;
use crate::{DatasetRef, Kind, Layout, Result, Shape};

/// From this many hits on, the pages at a window's edge are few beside those within it.
const MANY_HITS: u64 = 4096;

impl Plan {
    /// The number of rows.
    pub fn count(&self, dataset: DatasetRef<'_>) -> Result<(u64, Explanation)> {
        let most = self.most_rows();
        let route = self.route(dataset, false)?;
        let mut explanation = Explanation {
            plan: PlanKind::Search,
            index: route.index_name(),
            is_sorted: false,
            pages_read: 0,
            records_read: 0,
        };
        let with_place = route.access.filter(|access| access.has_place);
        let count = if self.nearest.is_some() && route.placeless().is_none() {
            let source = self.nearest_first(dataset, &route, false, most)?;
            explanation.count((source, PlanKind::NearestFirst), most)?
        } else if route.matcher.is_none() {
            self.count_entries(dataset, &route.searcher, &mut explanation)?
        } else if let Some(access) = with_place
            && let Reach::Partial { certain: Some(certain), doubtful, .. } = &access.candidates
        {
            self.count_in_parts(dataset, access, certain, doubtful, &mut explanation)?
        } else if let Some(scan) = self.scan_of_window(dataset, &route)? {
            explanation.count((Box::new(scan), PlanKind::Scan), most)?
        } else {
            explanation.count(self.unordered_source(dataset, &route, false)?, most)?
        };
        Ok((count.min(most), explanation))
    }

    /// All that `searcher` finds under the conditions on place.
    fn count_entries(
        &self,
        dataset: DatasetRef<'_>,
        searcher: &Searcher<'_>,
        explanation: &mut Explanation,
    ) -> Result<u64> {
        let (count, pages_read) = if dataset.kind() == Kind::Geometries {
            let mut features = self.features(searcher)?;
            (features.count_remaining()?, features.pages_read())
        } else {
            let mut hits = self.hits(searcher)?;
            (hits.count_remaining()?, hits.pages_read())
        };
        explanation.pages_read += pages_read;
        Ok(count)
    }

    fn count_in_parts(
        &self,
        dataset: DatasetRef<'_>,
        access: &Access,
        certain: &Mask,
        doubtful: &[Mask],
        explanation: &mut Explanation,
    ) -> Result<u64> {
        let mut count = 0;
        if let Some(searcher) = access.searcher(dataset.index(), certain)? {
            count += self.count_entries(dataset, &searcher, explanation)?;
        }
        for mask in doubtful {
            let Some(searcher) = access.searcher(dataset.index(), mask)? else { continue };
            let route = Route { searcher, access: Some(access), matcher: self.matcher.clone() };
            let source = self.unordered_source(dataset, &route, false)?;
            count += explanation.count(source, self.most_rows().saturating_sub(count))?;
        }
        Ok(count)
    }

    /// A scan of the pages in the one window, if that is quicker than finding the record of each hit.
    pub(super) fn scan_of_window<'a>(
        &self,
        dataset: DatasetRef<'a>,
        route: &Route<'a, '_>,
    ) -> Result<Option<FilteredScan<'a>>> {
        let [Condition::Window(window)] = &self.conditions[..] else { return Ok(None) };
        let index = dataset.index();
        let is_quicker = route.access.is_none()
            && route.needs_records(false)
            && self.radius.is_none()
            && self.limit.is_none()
            && dataset.schema().shape() == Shape::Point
            && index.descriptor.layout() == Some(Layout::Clustered)
            && index.count(window.clone())? >= MANY_HITS;
        reads::restart();
        if !is_quicker {
            return Ok(None);
        }
        Ok(Some(FilteredScan::new(index, self.matcher.clone())?.inside(window.clone())))
    }
}

impl Explanation {
    /// Counts up to `most` rows of a source, and adds what that read.
    fn count(&mut self, (mut source, plan): (BoxedSource<'_>, PlanKind), most: u64) -> Result<u64> {
        let count = source.count(most)?;
        self.plan = plan;
        self.pages_read += source.pages_read();
        self.records_read += source.records_read();
        Ok(count)
    }
}
