//! The planner's choice of where candidates come from.
//!
//! | The plan has | Candidates |
//! | --- | --- |
//! | An origin, and wants the nearest | The tree, from the origin outward |
//! | Any other condition on place | A search of the tree |
//! | None, and wants the default order | The records by id |
//! | None, and wants any order or a sort | The records in the order of their pages |
//!
//! A property index that has the place stands in for the tree in each of them. One without it names
//! records, whose places are then tested. What it gives is sorted if it must come by id or by distance.
//!
//! Records are read only if the rows, a filter or the order need their payloads.

use std::sync::Arc;

use orthant_properties::payload::Name;

use super::candidate::Located;
use super::fetch::{WithFeatures, WithRecords};
use super::ordered::{Ordered, push_order_key};
use super::route::Route;
use super::scan::FilteredScan;
use super::source::{Filtered, Source};
use super::streams::{Candidates, FeatureEntries, Listed};
use super::{Explanation, PlanKind, Rows};
use crate::dataset::plan::{
    Access, Condition, DISTANCE, Matcher, Order, Origin, Plan, Reach, exact_query, region,
};
use crate::geometries::NearestEntries;
use crate::geometries::store::lacks_record;
use crate::index::Searcher;
use crate::{
    DatasetRef, Feature, Features, Geometry, GeometryQuery, Hits, Kind, Metric, Nearest, Region,
    Result,
};

pub(super) type BoxedSource<'a> = Box<dyn Source<'a> + 'a>;

/// Beyond this many neighbours, finding them all at once is no quicker than one by one.
const FEW_NEIGHBORS: u64 = 1024;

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
        if let Order::By { is_descending, .. } = self.order
            && !is_by_distance
        {
            return self.sorted(dataset, wanted, is_descending);
        }
        let route = self.route(dataset, wanted.record)?;
        let is_by_id = matches!(self.order, Order::Default)
            && !self.has_place()
            && dataset.kind() != Kind::Index;
        let needs_sort = match is_by_distance {
            true => route.placeless().is_some(),
            false => is_by_id && route.access.is_some(),
        };
        let rows = if needs_sort {
            let (source, plan) = self.unordered_source(dataset, &route, false)?;
            let input =
                Rows::new(dataset, source, plan, u64::MAX).measuring_from(self.origin.clone());
            let entries =
                Ordered::new(dataset, input, None, false, Some(most).filter(|&it| it < u64::MAX));
            Rows::new(
                dataset,
                with_records(dataset, entries, wanted.record, most, None),
                plan,
                most,
            )
            .marked_as_sorted()
        } else {
            let (source, plan) = if is_by_distance {
                (self.nearest_first(dataset, &route, wanted.record, most)?, PlanKind::NearestFirst)
            } else if is_by_id {
                (by_id(dataset, 0, self.matcher.clone())?, PlanKind::ById)
            } else {
                self.unordered_source(dataset, &route, wanted.record)?
            };
            Rows::new(dataset, source, plan, most)
        };
        Ok(rows.through(route.index_name()).measuring_from(self.origin_if(wanted.distance)))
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
        let Explanation { plan, index, .. } = input.explain();
        let entries = Ordered::new(dataset, input, property, is_descending, self.limit);
        let most = self.most_rows();
        let source = with_records(dataset, entries, wanted.record, most, None);
        let rows = Rows::new(dataset, source, plan, most).through(index).marked_as_sorted();
        Ok(rows.measuring_from(self.origin_if(wanted.distance)))
    }

    pub(super) fn nearest_first<'a>(
        &self,
        dataset: DatasetRef<'a>,
        route: &Route<'a, '_>,
        wants_records: bool,
        most: u64,
    ) -> Result<BoxedSource<'a>> {
        let needs_records = route.needs_records(wants_records);
        let matcher = route.matcher.clone();
        let shape = match &self.origin {
            Some(Origin::Shape(shape)) => shape.clone(),
            Some(Origin::Box(corners, _)) => Geometry::covered_by_entry(corners)?,
            Some(Origin::Point(center, metric)) => {
                let query = self.neighbors_query(Nearest::to(center), *metric);
                // With a filter the neighbours stay exact, so that an index changes no answer.
                let is_approximate = self.epsilon.is_some() && self.matcher.is_none();
                let are_few = self.epsilon.is_none() && !needs_records && most <= FEW_NEIGHBORS;
                if matcher.is_some() || !(is_approximate || are_few) || most == u64::MAX {
                    let neighbors = route.searcher.neighbors(query)?;
                    return Ok(with_records(dataset, neighbors, needs_records, most, matcher));
                }
                let k = usize::try_from(most).unwrap_or(usize::MAX);
                let (found, pages_read) = route.searcher.k_nearest(query, k)?;
                let found = Listed(found.into_iter().map(|it| Ok(Located::from(it))), pages_read);
                return Ok(with_records(dataset, found, needs_records, most, None));
            }
            None => return Ok(self.unordered_source(dataset, route, wants_records)?.0),
        };
        let entries = match dataset.kind() {
            Kind::Geometries => {
                NearestEntries::inside(&route.searcher, &shape, self.exact_query()?, None)?
            }
            _ => NearestEntries::inside(
                &route.searcher,
                &shape,
                GeometryQuery::default(),
                self.region(),
            )?,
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

    pub(super) fn unordered_source<'a>(
        &self,
        dataset: DatasetRef<'a>,
        route: &Route<'a, '_>,
        wants_records: bool,
    ) -> Result<(BoxedSource<'a>, PlanKind)> {
        if let Some(access) = route.placeless() {
            return Ok((self.look_up(dataset, access)?, PlanKind::Lookup));
        }
        let index = dataset.index();
        let searcher = &route.searcher;
        let matcher = route.matcher.clone();
        let needs_records = route.needs_records(wants_records) && dataset.kind() != Kind::Index;
        if needs_records && !self.has_place() && route.access.is_none() {
            return Ok((scan(dataset, matcher)?, PlanKind::Scan));
        }
        let source = match (dataset.kind(), needs_records) {
            (Kind::Geometries, true) => Filtered::boxed(index, self.features(searcher)?, matcher),
            (Kind::Geometries, false) => {
                Filtered::boxed(index, FeatureEntries(self.features(searcher)?), matcher)
            }
            (_, true) => Filtered::boxed(index, self.hits(searcher)?.records()?, matcher),
            (_, false) => Filtered::boxed(index, self.hits(searcher)?, matcher),
        };
        Ok((source, PlanKind::Search))
    }

    /// The records that an index without places names, and that meet every condition.
    fn look_up<'a>(&self, dataset: DatasetRef<'a>, access: &Access) -> Result<BoxedSource<'a>> {
        let index = dataset.index();
        // These read nothing, but have the tree refuse what it would without the index.
        match (dataset.kind(), &self.origin) {
            (Kind::Geometries, _) => drop(self.features(&Searcher::of(index)?)?),
            (_, Some(Origin::Point(center, metric))) => {
                drop(index.neighbors(self.neighbors_query(Nearest::to(center), *metric))?);
            }
            _ => drop(self.hits(&Searcher::of(index)?)?),
        }
        let ids: Box<dyn Iterator<Item = Result<u64>> + Send> =
            match (&access.candidates, access.possible(index)?) {
                (Reach::Ids(ids), _) => Box::new(Vec::from(&**ids).into_iter().map(Ok)),
                (_, searcher) => Box::new(
                    searcher
                        .map(|it| it.search_any(None))
                        .transpose()?
                        .into_iter()
                        .flat_map(Hits::ids),
                ),
            };
        let rows =
            ids.map(move |id| dataset.get(id?)?.ok_or_else(|| lacks_record(&index.descriptor)));
        let ball = self.ball();
        let with_places =
            |matcher: &Matcher| matcher.with_places(dataset, self.conditions.iter().chain(&ball));
        let matcher = self.matcher.as_deref().map(with_places).transpose()?;
        Ok(Filtered::boxed(index, Listed(rows, 0), matcher.map(Arc::new)))
    }

    pub(super) fn hits<'a>(&self, searcher: &Searcher<'a>) -> Result<Hits<'a>> {
        searcher.search_any(self.region())
    }

    pub(super) fn features<'a>(&self, searcher: &Searcher<'a>) -> Result<Features<'a>> {
        Features::among(searcher, self.exact_query()?)
    }

    /// The conditions on place, for points and boxes.
    pub(super) fn region(&self) -> Option<Box<dyn Region>> {
        region(self.conditions.iter().chain(&self.ball()))
    }

    fn exact_query(&self) -> Result<GeometryQuery> {
        exact_query(self.conditions.iter().chain(&self.ball()))
    }

    /// The condition that the radius makes.
    pub fn ball(&self) -> Option<Condition> {
        let radius = self.radius?;
        Some(Condition::Near(self.origin.clone()?, radius))
    }

    pub(super) fn has_place(&self) -> bool {
        !self.conditions.is_empty() || self.origin.is_some()
    }

    fn origin_if(&self, is_wanted: bool) -> Option<Origin> {
        self.origin.as_ref().filter(|_| is_wanted).cloned()
    }

    pub(super) fn most_rows(&self) -> u64 {
        self.nearest.map_or(u64::MAX, |k| k as u64).min(self.limit.unwrap_or(u64::MAX))
    }
}

/// `entries` that meet `matcher`, with their records if those are needed and the dataset has any.
pub(super) fn with_records<'a>(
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

/// The records from the id `first` up that meet `matcher`, in order.
pub(super) fn by_id<'a>(
    dataset: DatasetRef<'a>,
    first: u64,
    matcher: Option<Arc<Matcher>>,
) -> Result<BoxedSource<'a>> {
    let index = dataset.index();
    Ok(match dataset.geometries() {
        Some(geometries) => {
            Filtered::boxed(index, Listed(geometries.features_from(first)?, 0), matcher)
        }
        None => Filtered::boxed(index, dataset.collection().records_from(first)?, matcher),
    })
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
