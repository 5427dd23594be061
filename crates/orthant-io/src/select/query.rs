//! Conditions on place and on properties, and the records that meet them.

use std::cell::Cell;

use orthant::{
    Ball, Geometries, Geometry, GeometryQuery, Hits, Metric, Nearest, Neighbors, Point, Region,
    Relation, Space, Window,
};

use super::{Dataset, Filter, Record, Records, View};
use crate::text::excerpt;
use crate::{Error, Result, properties};

/// Conditions that a record must all meet. On stored geometries they are exact.
///
/// With none on place, it gives the records in order of id.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Query {
    windows: Vec<Window>,
    shapes: Vec<(Relation, Geometry)>,
    center: Option<Point>,
    k: Option<usize>,
    radius: Option<f64>,
    metric: Option<Metric>,
    filters: Vec<Filter>,
}

impl Query {
    /// Every record.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only those that `window` matches.
    pub fn window(mut self, window: Window) -> Self {
        self.windows.push(window);
        self
    }

    /// Only those that stand in `relation` to `geometry`.
    pub fn related(mut self, relation: Relation, geometry: Geometry) -> Self {
        self.shapes.push((relation, geometry));
        self
    }

    /// Gives each its distance from `center`, and keeps those within any `radius`. With a `k`, only so many
    /// of the nearest that meet the other conditions, in order of distance and then id.
    pub fn near(self, center: impl Into<Point>, k: Option<usize>, radius: Option<f64>) -> Self {
        Self { center: Some(center.into()), k, radius, ..self }
    }

    /// How to measure planar distances to points and boxes.
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Only those whose properties meet `filter`.
    pub fn filter(mut self, filter: Filter) -> Self {
        self.filters.push(filter);
        self
    }

    fn has_place(&self) -> bool {
        !self.windows.is_empty() || !self.shapes.is_empty() || self.center.is_some()
    }

    /// Everything on place but the order by distance, for points and boxes.
    fn region(&self) -> Option<Box<dyn Region>> {
        let mut regions: Vec<Box<dyn Region>> = Vec::new();
        regions.extend(self.windows.iter().map(|window| Box::new(window.clone()) as _));
        regions.extend(self.shapes.iter().map(|(relation, geometry)| match relation {
            Relation::Intersects => Box::new(geometry.clone()) as Box<dyn Region>,
            _ => Box::new(GeometryQuery::new(*relation, geometry)),
        }));
        if let (Some(center), Some(radius), None) = (&self.center, self.radius, self.k) {
            regions.push(Box::new(
                self.metric.into_iter().fold(Ball::new(center.clone(), radius), Ball::with_metric),
            ));
        }
        regions.into_iter().reduce(|left, right| Box::new(left.and(right)))
    }

    /// The same for geometries, and the centre.
    fn exact(&self) -> Result<(GeometryQuery, Option<Geometry>)> {
        let center = self.center.as_deref().map(|center| match *center {
            [x, y] => Geometry::point([x, y]),
            _ => Err(orthant::InputError::Dimensions { expected: 2, found: center.len() }),
        });
        let center = center.transpose()?;
        let query = self.windows.iter().cloned().fold(GeometryQuery::default(), GeometryQuery::and);
        let related =
            self.shapes.iter().map(|(relation, geometry)| GeometryQuery::new(*relation, geometry));
        let near = center
            .iter()
            .zip(self.radius)
            .map(|(center, radius)| GeometryQuery::near(center, radius));
        Ok((related.chain(near).fold(query, GeometryQuery::and), center))
    }
}

/// A query that has been checked against its dataset. It can be run any number of times.
#[derive(Debug)]
pub struct Selection<'a> {
    pub(crate) dataset: &'a Dataset<'a>,
    query: Query,
    pages_read: Cell<u64>,
}

impl Dataset<'_> {
    /// Prepares `query`.
    ///
    /// # Errors
    ///
    /// If it does not suit the schema, or filters on a name that no record has.
    pub fn select(&self, query: Query) -> Result<Selection<'_>> {
        if let View::Geometries(_) = self.view() {
            super::join::ensure_euclidean(query.metric, self)?;
        }
        let selection = self.select_again(query);
        drop(selection.by_place()?);
        let mut unseen: Vec<_> =
            selection.query.filters.iter().map(|it| &it.name).filter(|it| *it != "id").collect();
        let mut records = self.all()?;
        while let Some(name) = unseen.first() {
            let record = records.next().ok_or_else(|| {
                Error::Usage(format!(
                    "no record of {} has a property {}",
                    excerpt(self.index().name()),
                    excerpt(name)
                ))
            })??;
            let properties = properties::decode(record.payload());
            unseen.retain(|name| properties.iter().all(|property| property.name != **name));
        }
        Ok(selection)
    }

    /// As [`Self::select`], for filters that it has accepted already.
    #[doc(hidden)]
    pub fn select_again(&self, query: Query) -> Selection<'_> {
        Selection { dataset: self, query, pages_read: Cell::new(0) }
    }

    /// Every record by id. An index keeps no order of ids, so its entries come as the tree has them.
    pub(crate) fn all(&self) -> Result<Records<'_>> {
        Ok(match self.view() {
            View::Index(index) => boxed(index.entries()?),
            View::Collection(collection) => boxed(collection.records()?),
            View::Geometries(geometries) => boxed(geometries.features_from(0)?),
        })
    }
}

fn boxed<'a, T: Into<Record<'a>>>(
    hits: impl Iterator<Item = orthant::Result<T>> + 'a,
) -> Records<'a> {
    Box::new(hits.map(|hit| Ok(hit?.into())))
}

impl Selection<'_> {
    /// The records that meet the query.
    pub fn records(&self) -> Result<Records<'_>> {
        let Query { filters, k, .. } = &self.query;
        let admits = |record: &Record| {
            let properties = properties::decode(record.payload());
            filters.iter().all(|filter| filter.admits(record.id, &properties))
        };
        let records = self
            .by_place()?
            .filter(move |it| filters.is_empty() || it.as_ref().map_or(true, admits));
        Ok(Box::new(records.take(k.unwrap_or(usize::MAX))))
    }

    /// Their number.
    pub fn count(&self) -> Result<u64> {
        if !self.query.filters.is_empty() {
            return self.records()?.try_fold(0, |count, record| record.map(|_| count + 1));
        }
        let (count, pages_read) = match (self.dataset.view(), self.query.k) {
            (View::Geometries(_), Some(_)) => {
                return self.records()?.try_fold(0, |count, it| it.map(|_| count + 1));
            }
            (View::Geometries(geometries), None) => {
                let mut features = geometries.search(self.query.exact()?.0)?;
                (features.count_remaining()?, features.pages_read())
            }
            _ if let Some((mut neighbors, k)) = self.neighbors()? => (
                neighbors.by_ref().take(k).try_fold(0, |count, it| it.map(|_| count + 1))?,
                neighbors.pages_read(),
            ),
            _ => {
                let mut hits = self.hits()?;
                (hits.count_remaining()?, hits.pages_read())
            }
        };
        self.pages_read.set(pages_read);
        Ok(count)
    }

    /// The pages that the latest run has read.
    pub fn pages_read(&self) -> u64 {
        self.pages_read.get()
    }

    pub(crate) fn has_distances(&self) -> bool {
        self.query.center.is_some()
    }

    fn by_place(&self) -> Result<Records<'_>> {
        let view = self.dataset.view();
        if !self.query.has_place() {
            return self.dataset.all();
        } else if let View::Geometries(geometries) = view {
            return self.features(geometries);
        }
        let hits = match (view, self.neighbors()?) {
            (View::Collection(_), Some((neighbors, k))) => {
                let most = if self.query.filters.is_empty() { k } else { usize::MAX };
                return Ok(boxed(
                    self.counting(neighbors.records()?.take(most), |it| it.pages_read()),
                ));
            }
            (_, Some((neighbors, _))) => {
                return Ok(boxed(self.counting(neighbors, |it| it.pages_read())));
            }
            (View::Collection(_), None) => {
                boxed(self.counting(self.hits()?.records()?, |it| it.pages_read()))
            }
            (_, None) => boxed(self.counting(self.hits()?, |it| it.pages_read())),
        };
        let Some(center) = &self.query.center else { return Ok(hits) };
        Ok(Box::new(hits.map(|record| {
            let mut record = record?;
            record.distance =
                Some(self.dataset.index().distance(center, &record.coords, self.query.metric)?);
            Ok(record)
        })))
    }

    fn features<'s>(&'s self, geometries: &'s Geometries<'s>) -> Result<Records<'s>> {
        let (query, center) = self.query.exact()?;
        if let Some(center) = center.as_ref().filter(|_| self.query.k.is_some()) {
            let nearest =
                self.counting(geometries.nearest_matching(center, query)?, |it| it.pages_read());
            return Ok(Box::new(nearest.map(|hit| {
                let (distance, feature) = hit?;
                let mut record = Record::from(feature);
                record.distance = Some(distance);
                Ok(record)
            })));
        }
        let space: Space = geometries.schema().space();
        Ok(Box::new(self.counting(geometries.search(query)?, |it| it.pages_read()).map(
            move |feature| {
                let mut record = Record::from(feature?);
                if let Some(center) = &center {
                    record.distance = Some(record.shape()?.distance(center, space));
                }
                Ok(record)
            },
        )))
    }

    fn hits(&self) -> Result<Hits<'_>> {
        let index = self.dataset.index();
        Ok(self.query.region().map_or_else(|| index.entries(), |region| index.search(region))?)
    }

    /// The neighbours and how many to take, if that is the question.
    fn neighbors(&self) -> Result<Option<(Neighbors<'_>, usize)>> {
        let Query { center: Some(center), k: Some(k), radius, metric, .. } = &self.query else {
            return Ok(None);
        };
        let query = metric.iter().copied().fold(Nearest::to(center.clone()), Nearest::with_metric);
        let query = radius.iter().copied().fold(query, Nearest::within);
        let query = self.query.region().into_iter().fold(query, Nearest::inside);
        Ok(Some((self.dataset.index().neighbors(query)?, *k)))
    }

    fn counting<I: Iterator>(
        &self,
        mut hits: I,
        pages_read: fn(&I) -> u64,
    ) -> impl Iterator<Item = I::Item> {
        std::iter::from_fn(move || {
            let hit = hits.next();
            self.pages_read.set(pages_read(&hits));
            hit
        })
    }
}
