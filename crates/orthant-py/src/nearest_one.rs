//! The short path for the neighbours of one point with no other option, which programs ask for in loops.
//!
//! The search takes about a microsecond. The general path spends several more on arrays, on an object for the
//! transaction, on letting go of the GIL twice, and on a plan for a batch.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use orthant::{DatasetRef, Error, Kind, Neighbor, Point};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList, PyTuple};

use crate::batch::NO_ID;
use crate::database::Database;
use crate::fault::Result;
use crate::transaction::Transaction;

/// What `nearest` gives for `point`, or `None` where only the general path can tell.
///
/// `source` is a transaction, or else a database to take a snapshot of.
#[pyfunction]
pub fn nearest_to_one<'py>(
    source: &Bound<'py, PyAny>,
    name: &str,
    point: &Bound<'py, PyAny>,
    dims: usize,
    k: Option<usize>,
) -> Result<Option<Bound<'py, PyTuple>>> {
    let py = source.py();
    let Some(point) = plain_point(point, dims) else { return Ok(None) };
    let search = |dataset: DatasetRef<'_>| neighbors(dataset, point, k.unwrap_or(1));
    let found = match source.cast::<Database>() {
        Ok(database) => database.get().read(py, name, search)?,
        Err(_) => {
            source.cast::<Transaction>().map_err(PyErr::from)?.get().read(py, name, search)?
        }
    };
    let Some(found) = found else { return Ok(None) };

    let distance = |rank: usize| found.get(rank).map_or(f64::INFINITY, |it| it.distance);
    let id = |rank: usize| found.get(rank).map_or(NO_ID, |it| it.id);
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

/// `None` for shapes, and for a point that is refused, since the general path says why.
fn neighbors(dataset: DatasetRef<'_>, point: Point, k: usize) -> Result<Option<Vec<Neighbor>>> {
    if dataset.kind() == Kind::Geometries {
        return Ok(None);
    }
    match dataset.index().k_nearest(point, k) {
        Err(Error::Input(_)) => Ok(None),
        found => Ok(Some(found?)),
    }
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
    Some(array.try_readonly().ok()?.as_slice().ok()?.into())
}
