//! The short path for the neighbours of one point with no option but its conditions, which programs ask for in loops.
//!
//! The search takes a few microseconds at most. The general path spends as much again on arrays, on an
//! object for the transaction, and on letting go of the GIL twice.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use orthant::{DatasetRef, Error, Kind, Places, Point, Query};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList, PyTuple};

use crate::batch::NO_ID;
use crate::fault::Result;
use crate::query::{Shared, query_of};
use crate::source::Source;

/// What `nearest` gives for `point`, or `None` where only the general path can tell.
#[pyfunction]
pub fn nearest_to_one<'py>(
    source: Source<'py>,
    name: &str,
    point: &Bound<'py, PyAny>,
    dims: usize,
    k: Option<usize>,
    shared: Option<Shared>,
) -> Result<Option<Bound<'py, PyTuple>>> {
    let py = point.py();
    let Some(point) = plain_point(point, dims) else { return Ok(None) };
    let query = shared.map(|shared| query_of(Some(shared))).transpose()?;
    let found = source.read(name, |dataset| {
        if dataset.kind() == Kind::Geometries {
            return Ok(None);
        }
        match neighbors(dataset, point, k.unwrap_or(1), query) {
            // The general path says which argument it is that was refused.
            Err(Error::Input(_)) => Ok(None),
            found => Ok(Some(found?)),
        }
    })?;
    let Some(found) = found else { return Ok(None) };

    let distance = |rank: usize| found.get(rank).map_or(f64::INFINITY, |(distance, _)| *distance);
    let id = |rank: usize| found.get(rank).map_or(NO_ID, |(_, id)| *id);
    let answer = match k {
        None => (distance(0), id(0)).into_pyobject(py)?,
        Some(k) => {
            let distances: Vec<f64> = (0..k).map(distance).collect();
            let ids: Vec<u64> = (0..k).map(id).collect();
            (distances.into_pyarray(py), ids.into_pyarray(py)).into_pyobject(py)?
        }
    };
    Ok(Some(answer))
}

/// The distance and the id of each of the `k` nearest that meet any `query`.
fn neighbors(
    dataset: DatasetRef<'_>,
    point: Point,
    k: usize,
    query: Option<Query>,
) -> orthant::Result<Vec<(f64, u64)>> {
    let Some(query) = query else {
        let found = dataset.index().k_nearest(point, k)?;
        return Ok(found.iter().map(|neighbor| (neighbor.distance, neighbor.id)).collect());
    };
    let found = dataset.batch(query)?.threads(1).nearest(Places::Points(&point), k, &[])?;
    Ok(found.distances.into_iter().zip(found.ids).collect())
}

/// The coordinates in an array, a tuple or a list of just `dims` floats. A subclass may mean something else.
fn plain_point(point: &Bound<'_, PyAny>, dims: usize) -> Option<Point> {
    let float = |item: Bound<'_, PyAny>| item.cast::<PyFloat>().ok().map(|it| it.value());
    if let Ok(tuple) = point.cast_exact::<PyTuple>() {
        return (tuple.len() == dims).then(|| tuple.iter().map(float).collect())?;
    }
    if let Ok(list) = point.cast_exact::<PyList>() {
        return (list.len() == dims).then(|| list.iter().map(float).collect())?;
    }
    if !point.is_exact_instance_of::<numpy::PyUntypedArray>() {
        return None;
    }
    let array = point.cast::<PyArray1<f64>>().ok().filter(|array| array.len() == dims)?;
    (0..dims).map(|axis| array.get_owned(axis)).collect()
}
