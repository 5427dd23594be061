//! Changes within a write transaction.

use numpy::PyReadonlyArray1;
use orthant::{Error, Geometry, Kind, Layout, Shape, WriteTransaction};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::batch::slice;
use crate::fault::{Fault, Result};
use crate::interrupt::check_at;
use crate::names::Named;
use crate::reads::Fields;
use crate::transaction::Transaction;

enum Handle<'t> {
    Index(orthant::IndexMut<'t>),
    Collection(orthant::CollectionMut<'t>),
    Geometries(orthant::GeometriesMut<'t>),
}

fn open<'t>(transaction: &'t WriteTransaction, name: &str) -> Result<Handle<'t>> {
    Ok(match transaction.collection(name) {
        Err(Error::WrongKind { found: Kind::Geometries, .. }) => {
            Handle::Geometries(transaction.geometries(name)?)
        }
        Err(Error::WrongKind { .. }) => Handle::Index(transaction.index(name)?),
        other => Handle::Collection(other?),
    })
}

fn unsuited(problem: &str) -> Fault {
    Fault::Input(problem.into())
}

#[pyfunction]
pub fn create(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    schema: Fields,
    is_index: bool,
    layout: Option<&str>,
) -> Result<()> {
    let (schema, layout) = (schema.schema()?, Layout::maybe(layout)?);
    transaction.write(py, |transaction| {
        Ok(match (is_index, schema.shape(), layout) {
            (true, Shape::Geometry, _) => {
                return Err(unsuited("geometries need a collection, not an index"));
            }
            (true, ..) => transaction.open_index(name, schema).map(drop),
            (_, Shape::Geometry, _) => transaction
                .open_geometries_as(name, schema, layout.unwrap_or(Layout::Clustered))
                .map(drop),
            (.., Some(layout)) => transaction.open_collection_as(name, schema, layout).map(drop),
            (.., None) => transaction.open_collection(name, schema).map(drop),
        }?)
    })
}

#[pyfunction]
pub fn delete(py: Python<'_>, transaction: &Transaction, name: &str) -> Result<bool> {
    transaction.write(py, |transaction| Ok(transaction.delete(name)?))
}

#[pyfunction]
pub fn annotate(py: Python<'_>, transaction: &Transaction, name: &str, text: &str) -> Result<()> {
    transaction.write(py, |transaction| Ok(transaction.annotate(name, text)?))
}

#[pyfunction]
pub fn clear(py: Python<'_>, transaction: &Transaction, name: &str) -> Result<()> {
    transaction.write(py, |transaction| match open(transaction, name)? {
        Handle::Index(mut index) => Ok(index.clear()?),
        Handle::Collection(mut collection) => Ok(collection.clear()?),
        Handle::Geometries(mut geometries) => Ok(geometries.clear()?),
    })
}

/// `place` is coordinates and WKB. Only the one that suits the schema counts.
#[pyfunction]
pub fn insert(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    id: u64,
    place: (Vec<f64>, PyBackedBytes),
    payload: &[u8],
) -> Result<bool> {
    let (coords, wkb) = place;
    transaction.write(py, |transaction| match open(transaction, name)? {
        Handle::Index(mut index) => Ok(index.insert(id, coords)?),
        Handle::Collection(mut collection) => Ok(collection.insert(id, coords, payload)?),
        Handle::Geometries(mut geometries) => {
            Ok(geometries.insert(id, &Geometry::from_wkb(&wkb)?, payload)?)
        }
    })
}

#[pyfunction]
pub fn remove(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    id: u64,
    coords: Option<Vec<f64>>,
) -> Result<bool> {
    transaction.write(py, |transaction| match (open(transaction, name)?, coords) {
        (Handle::Index(mut index), Some(coords)) => Ok(index.remove(id, coords)?),
        (Handle::Collection(mut collection), None) => Ok(collection.remove(id)?),
        (Handle::Geometries(mut geometries), None) => Ok(geometries.remove(id)?),
        _ => Err(unsuited("an index removes by id and coords, and a collection by id alone")),
    })
}

#[pyfunction]
pub fn move_to(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    id: u64,
    coords: Vec<f64>,
) -> Result<bool> {
    transaction.write(py, |transaction| match open(transaction, name)? {
        Handle::Collection(mut collection) => Ok(collection.move_to(id, coords)?),
        _ => Err(unsuited("only the points and boxes of a collection can be moved")),
    })
}

/// `payloads` is empty if there are none.
#[pyfunction]
pub fn load(
    transaction: &Transaction,
    name: &str,
    ids: PyReadonlyArray1<'_, u64>,
    coords: PyReadonlyArray1<'_, f64>,
    wkb: Vec<PyBackedBytes>,
    payloads: Vec<PyBackedBytes>,
) -> Result<()> {
    let (py, ids, coords) = (ids.py(), slice(&ids)?, slice(&coords)?);
    let points = coords.chunks((coords.len() / ids.len().max(1)).max(1));
    let payload = |row: usize| payloads.get(row).map_or(&[][..], |it| it);
    let each = |push: &mut dyn FnMut(usize, u64) -> Result<()>, argument: &str| {
        ids.iter().enumerate().try_for_each(|(row, &id)| {
            check_at(row).and_then(|()| push(row, id).map_err(|it| it.in_row(argument, row)))
        })
    };
    let repeat = |error: Error| match error {
        Error::Input(orthant::InputError::DuplicateId(id)) => {
            let second = ids.iter().enumerate().filter(|(_, it)| **it == id).nth(1);
            Fault::from(error).in_row("ids", second.map_or(0, |(row, _)| row))
        }
        other => other.into(),
    };
    transaction.write(py, |transaction| match open(transaction, name)? {
        Handle::Index(mut index) => {
            let mut row = 0;
            let entries = ids.iter().copied().zip(points).enumerate().map(|(turn, entry)| {
                row = turn;
                entry
            });
            index.load(entries).map_err(|error| Fault::from(error).in_row("coords", row))
        }
        Handle::Collection(mut collection) => {
            let (mut loader, mut points) = (collection.loader(), points);
            each(
                &mut |row, id| {
                    Ok(loader.push(id, points.next().unwrap_or_default(), payload(row))?)
                },
                "coords",
            )?;
            loader.finish().map_err(repeat)
        }
        Handle::Geometries(mut geometries) => {
            let (mut loader, shape) = (geometries.loader(), |row: usize| {
                Geometry::from_wkb(wkb.get(row).map_or(&[], |it| it))
            });
            each(&mut |row, id| Ok(loader.push(id, &shape(row)?, payload(row))?), "geometries")?;
            loader.finish().map_err(repeat)
        }
    })
}
