//! The conditions of a call, as a query.

use orthant::{Geometry, Metric, Query, Relation, Value, Window};
use orthant_properties::filter::Meaning;
use orthant_properties::payload::Name;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::fault::{Fault, Result};
use crate::names::Named;

/// A filter that has been parsed.
#[pyclass(frozen)]
pub struct Filter(orthant::Filter);

#[pymethods]
impl Filter {
    #[staticmethod]
    fn strict(text: &str) -> Result<Self> {
        Ok(Self(orthant::Filter::parse(text).map_err(orthant::Error::from)?))
    }

    /// Each parameter is given as JSON.
    fn bind(&self, parameters: Vec<String>) -> Result<Self> {
        let values: Vec<Value> = parameters.iter().map(|json| Value::from_json(json)).collect();
        Ok(Self(self.0.bind(values).map_err(orthant::Error::from)?))
    }

    #[staticmethod]
    fn lenient(text: &str) -> Result<Self> {
        Ok(Self(orthant::Filter::parse_lenient(text).map_err(orthant::Error::from)?))
    }

    /// The properties that it names, in each way that it can be read. The usual reading is the last.
    fn readings(&self) -> Vec<Vec<&str>> {
        let meaning = Meaning::of(&self.0);
        let readings = meaning.whole_name.iter().chain([&meaning.expression]);
        readings.map(|reading| reading.names().iter().map(Name::as_str).collect()).collect()
    }
}

/// The fields of `orthant._conditions.Conditions`.
#[derive(FromPyObject)]
pub struct Conditions {
    bbox: Option<Vec<f64>>,
    wkb: Option<PyBackedBytes>,
    relation: String,
    near: Option<Vec<f64>>,
    /// In place of `near`, for a centre that is no point.
    near_wkb: Option<PyBackedBytes>,
    k: Option<usize>,
    radius: Option<f64>,
    metric: Option<String>,
    filters: Vec<Py<Filter>>,
    columns: Option<Vec<String>>,
    order_by: Option<String>,
    descending: bool,
    limit: Option<u64>,
    known_properties: Vec<String>,
}

impl Conditions {
    pub fn relation(&self) -> Result<Relation> {
        Relation::named(&self.relation)
    }

    pub fn query(&self) -> Result<Query> {
        let mut query =
            self.add_distances(self.regions()?)?.allow_properties(&self.known_properties);
        for filter in &self.filters {
            query = query.filter(filter.get().0.clone());
        }
        if let Some(columns) = &self.columns {
            query = query.columns(columns);
        }
        query = match &self.order_by {
            Some(name) if self.descending => query.order_by_descending(name),
            Some(name) => query.order_by(name),
            None => query,
        };
        if let Some(limit) = self.limit {
            query = query.limit(limit);
        }
        Ok(query)
    }

    fn regions(&self) -> Result<Query> {
        let relation = self.relation()?;
        let mut query = Query::all();
        if let Some(bbox) = &self.bbox {
            let (low, high) = bbox.split_at(bbox.len() / 2);
            query = query.window(Window::new(low, high).with_relation(relation));
        }
        if let Some(wkb) = &self.wkb {
            let geometry =
                Geometry::from_wkb(wkb).map_err(|it| Fault::from(it).about("geometry"))?;
            query = query.related(relation, geometry);
        }
        Ok(query)
    }

    fn add_distances(&self, mut query: Query) -> Result<Query> {
        if let Some(center) = &self.near {
            query = query.center(center);
        }
        if let Some(wkb) = &self.near_wkb {
            query =
                query.center(Geometry::from_wkb(wkb).map_err(|it| Fault::from(it).about("near"))?);
        }
        if let Some(k) = self.k {
            query = query.nearest(k);
        }
        if let Some(radius) = self.radius {
            query = query.radius(radius);
        }
        with_metric(query, self.metric.as_deref())
    }

    /// Whether it has no condition on place or on properties.
    pub fn is_empty(&self) -> bool {
        self.bbox.is_none()
            && self.wkb.is_none()
            && self.near.is_none()
            && self.near_wkb.is_none()
            && self.filters.is_empty()
    }
}

/// What holds for every row of a call. A filter alone is the commonest, and far quicker to pass.
pub enum Shared {
    Filter(Py<Filter>),
    Conditions(Box<Conditions>),
}

impl FromPyObject<'_, '_> for Shared {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(match given.is_instance_of::<Filter>() {
            true => Self::Filter(given.extract()?),
            false => Self::Conditions(Box::new(given.extract()?)),
        })
    }
}

pub fn query_of(shared: Option<Shared>) -> Result<Query> {
    match shared {
        None => Ok(Query::all()),
        Some(Shared::Filter(filter)) => Ok(Query::all().filter(filter.get().0.clone())),
        Some(Shared::Conditions(conditions)) => conditions.query(),
    }
}

pub fn with_metric(query: Query, metric: Option<&str>) -> Result<Query> {
    Ok(match Metric::maybe(metric)? {
        Some(metric) => query.with_metric(metric),
        None => query,
    })
}
