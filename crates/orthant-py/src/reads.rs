//! What a database holds, and single records.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use orthant::{Listing, Row, Schema, Shape, Space};
use pyo3::prelude::*;

use crate::batch::slice;
use crate::fault::{Fault, Result};
use crate::interrupt::{check_at, without_gil};
use crate::names::{Named, tree};
use crate::source::Source;
use crate::transaction::{Held, Transaction};

/// The fields of `orthant.Schema`.
#[derive(FromPyObject, IntoPyObject)]
pub struct Fields {
    space: String,
    dims: usize,
    shape: String,
    tree: String,
    axis_scales: Vec<i16>,
    node_capacity: Option<usize>,
}

impl Fields {
    fn of(schema: &Schema) -> Self {
        let is_scaled = schema.axis_scales().iter().any(|&scale| scale != 0);
        Self {
            space: schema.space().name().into(),
            dims: schema.dims(),
            shape: schema.shape().name().into(),
            tree: schema.tree().name().into(),
            axis_scales: if is_scaled { schema.axis_scales().into() } else { Vec::new() },
            node_capacity: schema.node_capacity(),
        }
    }

    pub fn schema(&self) -> Result<Schema> {
        let (space, shape) = (Space::named(&self.space)?, Shape::named(&self.shape)?);
        let mut schema =
            orthant_io::support::Layout { space, shape, dimensions: self.dims }.schema();
        if !self.axis_scales.is_empty() {
            schema = schema.with_axis_scales(&self.axis_scales);
        }
        Ok(self
            .node_capacity
            .into_iter()
            .fold(schema, Schema::with_node_capacity)
            .with_tree(tree(&self.tree)?))
    }
}

/// An id, coordinates, a payload, any WKB and any distance.
pub type RecordFields = (u64, Vec<f64>, Vec<u8>, Option<Vec<u8>>, Option<f64>);

pub fn record_fields(record: &Row<'_>) -> Result<RecordFields> {
    let wkb = record.geometry()?.map(|geometry| geometry.to_wkb());
    Ok((record.id, record.point.to_vec(), record.payload().into(), wkb, record.distance))
}

#[pyfunction]
pub fn names(py: Python<'_>, transaction: &Transaction) -> Result<Vec<String>> {
    let listings: Vec<Listing> = without_gil(py, || {
        transaction.hold(|held| match held {
            Held::Read(transaction) => Ok(transaction.list()?),
            Held::Write(transaction) => Ok(transaction.list()?),
        })
    })?;
    Ok(listings.into_iter().map(|listing| listing.name).collect())
}

#[pyfunction]
pub fn exists(py: Python<'_>, transaction: &Transaction, name: &str) -> Result<bool> {
    match transaction.read(py, name, |_| Ok(())) {
        // What could not be a name is the name of nothing.
        Err(Fault::NotFound(_) | Fault::Input(_)) => Ok(false),
        other => other.map(|()| true),
    }
}

/// The kind and the schema.
#[pyfunction]
pub fn describe(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
) -> Result<(&'static str, Fields)> {
    transaction.read(py, name, |dataset| Ok((dataset.kind().name(), Fields::of(dataset.schema()))))
}

#[pyfunction]
pub fn length(py: Python<'_>, transaction: &Transaction, name: &str) -> Result<u64> {
    transaction.read(py, name, |dataset| Ok(dataset.len()))
}

#[pyfunction]
pub fn crs(py: Python<'_>, transaction: &Transaction, name: &str) -> Result<Option<String>> {
    transaction.read(py, name, |dataset| Ok(dataset.crs()?))
}

#[pyfunction]
pub fn annotation(py: Python<'_>, transaction: &Transaction, name: &str) -> Result<String> {
    transaction.read(py, name, |dataset| Ok(dataset.index().annotation()?))
}

#[pyfunction]
pub fn bounds(py: Python<'_>, transaction: &Transaction, name: &str) -> Result<Option<Vec<f64>>> {
    transaction.read(py, name, |dataset| {
        Ok(dataset.index().bounds()?.map(|it| [it.low(), it.high()].concat()))
    })
}

#[pyfunction]
pub fn get(source: Source<'_>, name: &str, id: u64) -> Result<Option<RecordFields>> {
    source.read(name, |dataset| dataset.get(id)?.as_ref().map(record_fields).transpose())
}

#[pyfunction]
pub fn contains<'py>(
    transaction: &Transaction,
    name: &str,
    ids: PyReadonlyArray1<'py, u64>,
) -> Result<Bound<'py, PyArray1<bool>>> {
    let (py, ids) = (ids.py(), slice(&ids)?);
    let found: Vec<bool> = transaction.read(py, name, |dataset| {
        dataset.take(ids.iter().copied(), None)?.map(|row| Ok(row?.is_some())).collect()
    })?;
    Ok(found.into_pyarray(py))
}

/// Paths of about `most` vertices in all, on the first two axes, that show what the entries look like.
#[pyfunction]
pub fn sketch(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    most: usize,
) -> Result<Vec<Vec<[f64; 2]>>> {
    transaction.read(py, name, |dataset| {
        let (index, mut paths) = (dataset.index(), Vec::new());
        let (dims, len) = (index.schema().dims(), index.len() as usize);
        let step = len.div_ceil(most / 8).max(1);
        for (turn, entry) in index.entries()?.enumerate() {
            let entry = check_at(turn).and(entry.map_err(Fault::from))?;
            let corner = |first: usize| {
                [entry.point[first], if dims > 1 { entry.point[first + 1] } else { 0.0 }]
            };
            let ([west, south], [east, north]) = (corner(0), corner(entry.point.len() - dims));
            match index.schema().shape() {
                _ if turn % step != 0 => {}
                Shape::Point => paths.push(vec![[west, south]]),
                Shape::Box => paths.push(vec![
                    [west, south],
                    [east, south],
                    [east, north],
                    [west, north],
                    [west, south],
                ]),
                _ => {
                    let Some(shape) =
                        dataset.get(entry.id)?.map(|it| it.geometry()).transpose()?.flatten()
                    else {
                        continue;
                    };
                    let stride = shape.vertex_count().div_ceil((most * step / len).max(1));
                    let long_enough = shape.walk().filter(|(_, _, path)| path.len() >= stride);
                    paths.extend(long_enough.map(|(_, _, path)| {
                        path.clone().step_by(stride).chain(path.last()).collect()
                    }));
                }
            }
        }
        Ok(paths)
    })
}
