//! Picks the library's call for a batch: its own batch where there is one, and else a query a row.

use std::ops::Range;

use orthant::{Batch, Geometry, GeometryQuery, Index, Matches, Metric, Nearest, Relation, Window};
use orthant_io::support::View;
use orthant_io::{Dataset, Filter, Query};

use crate::fault::{Fault, Result};

#[derive(Clone, Copy)]
pub enum Places<'a> {
    Points(&'a [f64]),
    Windows(&'a [f64], &'a [f64]),
    Shapes(&'a [Geometry]),
}

pub struct Asking<'a> {
    pub relation: Relation,
    pub radii: Option<&'a [f64]>,
    pub k: Option<usize>,
    pub epsilon: f64,
    pub metric: Option<Metric>,
    pub filters: &'a [Filter],
    pub threads: usize,
}

impl<'a> Asking<'a> {
    pub fn new(relation: Relation, radii: Option<&'a [f64]>) -> Self {
        Self { relation, radii, k: None, epsilon: 0.0, metric: None, filters: &[], threads: 1 }
    }

    /// Refuses what is wrong whatever the rows are.
    pub fn validate(&self, dataset: &Dataset<'_>) -> Result<()> {
        if !self.filters.is_empty() || self.metric.is_some() {
            dataset.select(self.query().near(
                vec![0.0; dataset.index().schema().dims()],
                None,
                Some(0.0),
            ))?;
        }
        Ok(())
    }

    fn query(&self) -> Query {
        self.metric.into_iter().fold(
            self.filters.iter().cloned().fold(Query::new(), Query::filter),
            Query::with_metric,
        )
    }

    fn radius(&self, row: usize) -> Option<f64> {
        self.radii.and_then(|radii| radii.get(row).or(radii.first()).copied())
    }

    pub fn answer(
        &self,
        dataset: &Dataset<'_>,
        places: Places<'_>,
        rows: Range<usize>,
    ) -> Result<Matches> {
        let (index, dims) = (dataset.index(), dataset.index().schema().dims());
        let part = |all| rows_of(all, &rows, dims);
        let (radius, is_plain) = (self.radius(0), self.filters.is_empty());
        let has_one_radius = self.radii.is_none_or(|radii| radii.len() <= 1);
        let batch =
            self.metric.into_iter().fold(index.batch().threads(self.threads), Batch::with_metric);
        Ok(match (dataset.view(), places, self.k) {
            (View::Geometries(geometries), _, _) if is_plain && has_one_radius => {
                let batch = geometries.batch().threads(self.threads);
                let shapes =
                    || -> Result<Vec<_>> { rows.clone().map(|row| shape(places, row)).collect() };
                match (places, self.k, radius) {
                    (Places::Points(points), None, None) => batch.at(part(points).as_chunks().0)?,
                    (Places::Windows(..), ..) | (_, Some(_), Some(_)) => {
                        return self.row_by_row(dataset, places, rows);
                    }
                    (_, None, None) => batch.related(self.relation, &shapes()?)?,
                    (_, None, Some(radius)) => batch.within(&shapes()?, radius)?,
                    (_, Some(k), None) => batch.nearest(&shapes()?, k)?,
                }
            }
            (View::Geometries(_), ..) | (_, Places::Shapes(_), _) => {
                return self.row_by_row(dataset, places, rows);
            }
            (_, Places::Points(points), Some(k)) if is_plain && has_one_radius => {
                let batch =
                    batch.max_distance(radius.unwrap_or(f64::INFINITY)).approximate(self.epsilon);
                match dims {
                    2 => batch.nearest(part(points).as_chunks::<2>().0, k)?,
                    _ => batch.nearest(&Vec::from_iter(part(points).chunks(dims)), k)?,
                }
            }
            (_, Places::Points(points), None) if is_plain => match radius {
                None => batch.at(&Vec::from_iter(part(points).chunks(dims)))?,
                Some(radius) => {
                    let radii = rows.clone().map(|row| self.radius(row).unwrap_or(radius));
                    batch.within(&Vec::from_iter(part(points).chunks(dims).zip(radii)))?
                }
            },
            (_, Places::Windows(lows, highs), _)
                if is_plain && self.relation == Relation::Intersects =>
            {
                batch.windows(&Vec::from_iter(
                    part(lows).chunks(dims).zip(part(highs).chunks(dims)),
                ))?
            }
            _ => return self.row_by_row(dataset, places, rows),
        })
    }

    fn row_by_row(
        &self,
        dataset: &Dataset<'_>,
        places: Places<'_>,
        rows: Range<usize>,
    ) -> Result<Matches> {
        let (mut found, dims) = (Matches::default(), dataset.index().schema().dims());
        found.offsets.push(0);
        for row in rows {
            let (at, radius) = (row * dims..(row + 1) * dims, self.radius(row));
            let is_near = self.k.is_some() || radius.is_some();
            let query = match places {
                Places::Points(points)
                    if let Some(k) = self.k
                        && self.filters.is_empty()
                        && !matches!(dataset.view(), View::Geometries(_)) =>
                {
                    self.add_neighbors(
                        dataset.index(),
                        Nearest::to(&points[at]),
                        (k, radius),
                        &mut found,
                    )?;
                    None
                }
                Places::Points(points) if is_near => {
                    Some(self.query().near(&points[at], self.k, radius))
                }
                Places::Points(points) => {
                    Some(self.query().window(Window::new(&points[at.clone()], &points[at])))
                }
                Places::Windows(lows, highs) => Some(self.query().window(
                    Window::new(&lows[at.clone()], &highs[at]).with_relation(self.relation),
                )),
                Places::Shapes(shapes) if is_near => {
                    self.add_near_shape(dataset, &shapes[row], radius, &mut found)?;
                    None
                }
                Places::Shapes(shapes) => {
                    Some(self.query().related(self.relation, shapes[row].clone()))
                }
            };
            if let Some(selection) = query.map(|query| dataset.select_again(query)) {
                for record in selection.records()? {
                    let record = record?;
                    found.ids.push(record.id);
                    found.distances.extend(record.distance.filter(|_| self.k.is_some()));
                }
            }
            found.offsets.push(found.ids.len());
        }
        Ok(found)
    }

    fn add_neighbors<'i>(
        &self,
        index: &'i Index<'_>,
        query: Nearest<'i>,
        (k, radius): (usize, Option<f64>),
        found: &mut Matches,
    ) -> Result<()> {
        let query = radius.into_iter().fold(query.approximate(self.epsilon), Nearest::within);
        for neighbor in
            index.k_nearest(self.metric.into_iter().fold(query, Nearest::with_metric), k)?
        {
            found.ids.push(neighbor.id);
            found.distances.push(neighbor.distance);
        }
        Ok(())
    }

    fn add_near_shape(
        &self,
        dataset: &Dataset<'_>,
        shape: &Geometry,
        radius: Option<f64>,
        found: &mut Matches,
    ) -> Result<()> {
        let near =
            radius.map_or_else(GeometryQuery::default, |radius| GeometryQuery::near(shape, radius));
        match (dataset.view(), self.k) {
            _ if !self.filters.is_empty()
                || self.metric.is_some_and(|it| it != Metric::Euclidean) =>
            {
                Err(Fault::Input(
                    "where and metric apply to distances from points, not from lines or polygons"
                        .into(),
                ))
            }
            (View::Geometries(geometries), Some(k)) => {
                geometries.nearest_matching(shape, near)?.take(k).try_for_each(|hit| {
                    let (distance, feature) = hit?;
                    found.ids.push(feature.id);
                    found.distances.push(distance);
                    Ok(())
                })
            }
            (View::Geometries(geometries), None) => Ok(geometries
                .search(near)?
                .ids()
                .try_for_each(|id| id.map(|id| found.ids.push(id)))?),
            (_, None) => Ok(dataset
                .index()
                .search(near)?
                .ids()
                .try_for_each(|id| id.map(|id| found.ids.push(id)))?),
            (_, Some(_)) => Err(Fault::Input(
                "the nearest points and boxes are found from a point, not from a line or polygon"
                    .into(),
            )),
        }
    }
}

fn rows_of<'a>(all: &'a [f64], rows: &Range<usize>, dims: usize) -> &'a [f64] {
    &all[rows.start * dims..rows.end * dims]
}

/// In two dimensions.
fn shape(places: Places<'_>, row: usize) -> Result<Geometry> {
    match places {
        Places::Shapes(shapes) => Ok(shapes[row].clone()),
        Places::Points(points) | Places::Windows(points, _) => {
            Ok(Geometry::point([points[2 * row], points[2 * row + 1]])?)
        }
    }
}
