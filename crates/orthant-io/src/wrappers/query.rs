//! Conditions on place and on properties, and the records that meet them.

use std::str::FromStr;

use orthant::{Geometry, Metric, Point, Relation, Window};

use super::{Record, Records};
use crate::{Error, Result};

/// A condition on properties, such as `population > 100000`. It is parsed as by
/// [`orthant::Filter::parse_lenient`], which new code should use.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter(orthant::Filter);

impl FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self(orthant::Filter::parse_lenient(text).map_err(orthant::Error::from)?))
    }
}

/// Conditions that a record must all meet. On stored geometries they are exact.
///
/// With none on place, it gives the records in order of id. New code should use [`orthant::Query`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Query {
    conditions: orthant::Query,
    /// A later call of `near` replaces all three.
    near: Option<(Point, Option<usize>, Option<f64>)>,
    metric: Option<Metric>,
}

impl Query {
    /// Every record.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only those that `window` matches.
    pub fn window(self, window: Window) -> Self {
        Self { conditions: self.conditions.window(window), ..self }
    }

    /// Only those that stand in `relation` to `geometry`.
    pub fn related(self, relation: Relation, geometry: Geometry) -> Self {
        Self { conditions: self.conditions.related(relation, geometry), ..self }
    }

    /// Gives each its distance from `center`, and keeps those within any `radius`. With a `k`, only so many
    /// of the nearest that meet the other conditions, in order of distance and then id.
    pub fn near(self, center: impl Into<Point>, k: Option<usize>, radius: Option<f64>) -> Self {
        Self { near: Some((center.into(), k, radius)), ..self }
    }

    /// How to measure planar distances to points and boxes.
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Only those whose properties meet `filter`.
    pub fn filter(self, filter: Filter) -> Self {
        Self { conditions: self.conditions.filter(filter.0), ..self }
    }

    pub(super) fn into_core(self) -> orthant::Query {
        let Some((center, k, radius)) = self.near else { return self.conditions };
        let mut query = self.conditions.center(center);
        if let Some(k) = k {
            query = query.nearest(k);
        }
        if let Some(radius) = radius {
            query = query.radius(radius);
        }
        if let Some(metric) = self.metric {
            query = query.with_metric(metric);
        }
        query
    }
}

/// A query that has been checked against its dataset. It can be run any number of times.
///
/// New code should use [`orthant::Selection`].
#[derive(Debug)]
pub struct Selection<'a>(pub(crate) orthant::Selection<'a>);

impl Selection<'_> {
    /// The records that meet the query.
    pub fn records(&self) -> Result<Records<'_>> {
        Ok(Box::new(self.0.rows()?.map(|row| Ok(Record::new(row?)))))
    }

    /// Their number.
    pub fn count(&self) -> Result<u64> {
        Ok(self.0.count()?)
    }

    /// The pages that the latest run has read.
    pub fn pages_read(&self) -> u64 {
        self.0.explain().pages_read
    }
}
