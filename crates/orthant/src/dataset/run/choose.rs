//! The planner's choice of where candidates come from.
//!
//! | The plan has | Candidates |
//! | --- | --- |
//! | An origin, and wants the nearest | The tree, from the origin outward |
//! | One window on clustered points, many hits, and is to count them all | The records in the pages that reach into it |
//! | Any other condition on place | A search of the tree |
//! | None, and wants the default order | The records by id |
//! | None, and wants any order or a sort | The records in the order of their pages |
//!
//! Records are read only if the rows, a filter or the order need their payloads.

use std::sync::Arc;

use orthant_properties::payload::Name;

use super::candidate::Located;
use super::fetch::{WithFeatures, WithRecords};
use super::ordered::{Ordered, push_order_key};
use super::scan::FilteredScan;
use super::source::{Filtered, Source};
use super::streams::{Candidates, FeatureEntries, Listed};
use super::{Explanation, Rows, Strategy};
use crate::dataset::plan::{
    Condition, DISTANCE, Matcher, Order, Origin, Plan, exact_query, region,
};
use crate::geometries::NearestEntries;
use crate::{
    DatasetRef, Feature, Geometry, GeometryQuery, Hits, Kind, Layout, Metric, Nearest, Result,
    Shape,
};

type BoxedSource<'a> = Box<dyn Source<'a> + 'a>;

/// Beyond this many neighbours, finding them all at once is no quicker than one by one.
const FEW_NEIGHBORS: u64 = 1024;

/// From this many hits on, the pages at a window's edge are few beside those within it.
const MANY_HITS: u64 = 4096;

/// What the caller will read of each row, beside its id and its coordinates.
#[derive(Clone, Copy, Debug)]
struct Wanted {
    record: bool,
    distance: bool,
}

impl Plan {
    /// The whole rows.
    pub fn rows<'a>(&self, dataset: DatasetRef<'a>) -> Result<Rows<'a>> {
        let has_no_columns = self.columns.as_ref().is_some_and(|columns| columns.is_empty());
        let record = !has_no_columns || dataset.kind() == Kind::Geometries;
        Ok(self.run(dataset, Wanted { record, distance: true })?.with_columns(self.columns.clone()))
    }

    /// The rows without their payloads and shapes, and only if asked with their distances.
    pub fn entries<'a>(&self, dataset: DatasetRef<'a>, with_distances: bool) -> Result<Rows<'a>> {
        self.run(dataset, Wanted { record: false, distance: with_distances })
    }

    /// The number of rows. No order changes that, so none is made.
    pub fn count(&self, dataset: DatasetRef<'_>) -> Result<(u64, Explanation)> {
        let most = self.most_rows();
        let is_nearest = self.nearest.is_some();
        if self.matcher.is_some() || is_nearest {
            let (mut source, strategy) = if is_nearest {
                (self.nearest_first(dataset, false, most)?, Strategy::NearestFirst)
            } else if let Some(scan) = self.scan_of_window(dataset)? {
                (Box::new(scan) as BoxedSource<'_>, Strategy::Scan)
            } else {
                self.unordered_source(dataset, false)?
            };
            let count = source.count(most)?;
            return Ok((count, Explanation::of(&*source, strategy)));
        }
        let (count, pages_read) = match dataset.geometries() {
            Some(geometries) => {
                let mut features = geometries.search(self.exact_query()?)?;
                (features.count_remaining()?, features.pages_read())
            }
            None => {
                let mut hits = self.hits(dataset)?;
                (hits.count_remaining()?, hits.pages_read())
            }
        };
        let strategy = Strategy::Search;
        Ok((
            count.min(most),
            Explanation { strategy, is_sorted: false, pages_read, records_read: 0 },
        ))
    }

    /// For each row, bytes that sort as it does, also among the rows of the same query on other datasets.
    pub fn order_keys(&self, dataset: DatasetRef<'_>) -> Result<Vec<Vec<u8>>> {
        let property = self.property_to_order_by().map(|name| &**name);
        let is_descending = matches!(self.order, Order::By { is_descending: true, .. });
        let rows = self.run(dataset, Wanted { record: property.is_some(), distance: true })?;
        rows.map(|row| {
            let mut key = Vec::new();
            push_order_key(&row?, property, is_descending, &mut key);
            Ok(key)
        })
        .collect()
    }

    fn property_to_order_by(&self) -> Option<&Arc<Name>> {
        match &self.order {
            Order::By { name, .. } if self.origin.is_none() || name.as_str() != DISTANCE => {
                Some(name)
            }
            _ => None,
        }
    }

    fn run<'a>(&self, dataset: DatasetRef<'a>, wanted: Wanted) -> Result<Rows<'a>> {
        let most = self.most_rows();
        let is_by_distance = self.origin.is_some()
            && match &self.order {
                Order::Any => self.nearest.is_some(),
                Order::Default => self.nearest.is_some() || self.limit.is_some(),
                Order::NearestFirst => true,
                Order::By { name, is_descending } => name.as_str() == DISTANCE && !is_descending,
            };
        let (source, strategy) = match &self.order {
            _ if is_by_distance => {
                (self.nearest_first(dataset, wanted.record, most)?, Strategy::NearestFirst)
            }
            Order::By { is_descending, .. } => {
                return self.sorted(dataset, wanted, *is_descending);
            }
            Order::Default if !self.has_place() && dataset.kind() != Kind::Index => {
                (self.by_id(dataset)?, Strategy::ById)
            }
            _ => self.unordered_source(dataset, wanted.record)?,
        };
        Ok(Rows::new(dataset, source, strategy, most)
            .measuring_from(self.origin_if(wanted.distance)))
    }

    /// Only keys and coordinates are sorted. The records of those that are left are fetched again.
    fn sorted<'a>(
        &self,
        dataset: DatasetRef<'a>,
        wanted: Wanted,
        is_descending: bool,
    ) -> Result<Rows<'a>> {
        let property = self.property_to_order_by().cloned();
        let unsorted = Self { order: Order::Any, limit: None, ..self.clone() };
        let for_keys = Wanted { record: property.is_some(), distance: property.is_none() };
        let input = unsorted.run(dataset, for_keys)?;
        let strategy = input.explain().strategy;
        let entries = Ordered::new(dataset, input, property, is_descending, self.limit);
        let most = self.most_rows();
        let source = with_records(dataset, entries, wanted.record, most, None);
        let rows = Rows::new(dataset, source, strategy, most).marked_as_sorted();
        Ok(rows.measuring_from(self.origin_if(wanted.distance)))
    }

    fn nearest_first<'a>(
        &self,
        dataset: DatasetRef<'a>,
        wants_records: bool,
        most: u64,
    ) -> Result<BoxedSource<'a>> {
        let index = dataset.index();
        let needs_records = self.needs_records(wants_records);
        let matcher = self.matcher.clone();
        let shape = match &self.origin {
            Some(Origin::Shape(shape)) => shape.clone(),
            Some(Origin::Box(corners, _)) => Geometry::of_entry(corners)?,
            Some(Origin::Point(center, metric)) => {
                let query = self.neighbors_query(Nearest::to(center), *metric);
                let may_skip_work =
                    self.epsilon.is_some() || (!needs_records && most <= FEW_NEIGHBORS);
                if matcher.is_some() || !may_skip_work || most == u64::MAX {
                    let neighbors = index.neighbors(query)?;
                    return Ok(with_records(dataset, neighbors, needs_records, most, matcher));
                }
                let mut found = Vec::new();
                let k = usize::try_from(most).unwrap_or(usize::MAX);
                let pages_read =
                    index.whole()?.tree.k_nearest(index.pages, query, k, &mut found)?;
                let found = Listed(found.into_iter().map(|it| Ok(Located::from(it))), pages_read);
                return Ok(with_records(dataset, found, needs_records, most, None));
            }
            None => return Ok(self.unordered_source(dataset, wants_records)?.0),
        };
        let entries = match dataset.kind() {
            Kind::Geometries => NearestEntries::new(index, &shape, self.exact_query()?)?,
            _ => {
                let region = region(self.conditions.iter().chain(&self.ball()));
                NearestEntries::inside(index, &shape, GeometryQuery::default(), region)?
            }
        };
        Ok(with_records(dataset, entries, needs_records, most, matcher))
    }

    fn neighbors_query<'a>(&self, mut query: Nearest<'a>, metric: Option<Metric>) -> Nearest<'a> {
        if let Some(metric) = metric {
            query = query.with_metric(metric);
        }
        if let Some(radius) = self.radius {
            query = query.within(radius);
        }
        if let Some(epsilon) = self.epsilon {
            query = query.approximate(epsilon);
        }
        if let Some(region) = region(&self.conditions) {
            query = query.inside(region);
        }
        query
    }

    fn by_id<'a>(&self, dataset: DatasetRef<'a>) -> Result<BoxedSource<'a>> {
        let index = dataset.index();
        let matcher = self.matcher.clone();
        Ok(match dataset.geometries() {
            Some(geometries) => {
                Filtered::boxed(index, Listed(geometries.features_from(0)?, 0), matcher)
            }
            None => Filtered::boxed(index, dataset.collection().records()?, matcher),
        })
    }

    fn unordered_source<'a>(
        &self,
        dataset: DatasetRef<'a>,
        wants_records: bool,
    ) -> Result<(BoxedSource<'a>, Strategy)> {
        let index = dataset.index();
        let matcher = self.matcher.clone();
        let needs_records = self.needs_records(wants_records) && dataset.kind() != Kind::Index;
        if needs_records && !self.has_place() {
            return Ok((scan(dataset, matcher)?, Strategy::Scan));
        }
        let source = match (dataset.geometries(), needs_records) {
            (Some(geometries), true) => {
                Filtered::boxed(index, geometries.search(self.exact_query()?)?, matcher)
            }
            (Some(geometries), false) => {
                let features = geometries.search(self.exact_query()?)?;
                Filtered::boxed(index, FeatureEntries(features), matcher)
            }
            (None, true) => Filtered::boxed(index, self.hits(dataset)?.records()?, matcher),
            (None, false) => Filtered::boxed(index, self.hits(dataset)?, matcher),
        };
        Ok((source, Strategy::Search))
    }

    /// A scan of the pages in the one window, if that is quicker than finding the record of each hit.
    fn scan_of_window<'a>(&self, dataset: DatasetRef<'a>) -> Result<Option<FilteredScan<'a>>> {
        let [Condition::Window(window)] = &self.conditions[..] else { return Ok(None) };
        let index = dataset.index();
        let is_quicker = self.needs_records(false)
            && self.radius.is_none()
            && self.limit.is_none()
            && dataset.schema().shape() == Shape::Point
            && index.descriptor.layout() == Some(Layout::Clustered)
            && index.count(window.clone())? >= MANY_HITS;
        if !is_quicker {
            return Ok(None);
        }
        Ok(Some(FilteredScan::new(index, self.matcher.clone())?.inside(window.clone())))
    }

    fn hits<'a>(&self, dataset: DatasetRef<'a>) -> Result<Hits<'a>> {
        match region(self.conditions.iter().chain(&self.ball())) {
            Some(region) => dataset.index().search(region),
            None => dataset.index().entries(),
        }
    }

    fn exact_query(&self) -> Result<GeometryQuery> {
        exact_query(self.conditions.iter().chain(&self.ball()))
    }

    /// The condition that the radius makes.
    pub fn ball(&self) -> Option<Condition> {
        let radius = self.radius?;
        Some(Condition::Near(self.origin.clone()?, radius))
    }

    fn has_place(&self) -> bool {
        !self.conditions.is_empty() || self.origin.is_some()
    }

    fn needs_records(&self, wants_records: bool) -> bool {
        wants_records || self.matcher.as_ref().is_some_and(|matcher| matcher.reads_payloads())
    }

    fn origin_if(&self, is_wanted: bool) -> Option<Origin> {
        self.origin.as_ref().filter(|_| is_wanted).cloned()
    }

    fn most_rows(&self) -> u64 {
        self.nearest.map_or(u64::MAX, |k| k as u64).min(self.limit.unwrap_or(u64::MAX))
    }
}

/// `entries` that meet `matcher`, with their records if those are needed and the dataset has any.
fn with_records<'a>(
    dataset: DatasetRef<'a>,
    entries: impl Candidates<'a, Item = Located>,
    needs_records: bool,
    most: u64,
    matcher: Option<Arc<Matcher>>,
) -> BoxedSource<'a> {
    let index = dataset.index();
    // Without a limit the caller may stop at any row, so the first batches are short.
    let least = if most == u64::MAX { 1 } else { usize::try_from(most).unwrap_or(usize::MAX) };
    match dataset.kind() {
        Kind::Collection if needs_records => {
            Filtered::boxed(index, WithRecords::new(index, entries, least.max(1)), matcher)
        }
        Kind::Geometries if needs_records => {
            Filtered::boxed(index, WithFeatures(index, entries), matcher)
        }
        _ => Filtered::boxed(index, entries, matcher),
    }
}

/// The records of a collection or of geometries, in the order of their pages.
fn scan<'a>(dataset: DatasetRef<'a>, matcher: Option<Arc<Matcher>>) -> Result<BoxedSource<'a>> {
    let index = dataset.index();
    let records = &index.whole()?.records;
    if dataset.kind() != Kind::Geometries {
        return Ok(Box::new(FilteredScan::new(index, matcher)?));
    }
    let features = records.scan(index.pages).map(move |record| {
        let (id, stored) = record?;
        Feature::read(index, id, stored)
    });
    Ok(Filtered::boxed(index, Listed(features, 0), matcher))
}

/// Shows `visit` the payloads of a collection or of geometries, for as long as it says to go on.
pub(in crate::dataset) fn each_payload(
    dataset: DatasetRef<'_>,
    mut visit: impl FnMut(&[u8]) -> bool,
) -> Result<()> {
    let mut source = scan(dataset, None)?;
    while source.next_row()?.is_some_and(|row| visit(row.payload())) {}
    Ok(())
}
