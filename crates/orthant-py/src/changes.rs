//! Changes within a write transaction.

use numpy::PyReadonlyArray1;
use orthant::{Changes, DatasetMut, Error, Geometry, InputError, Layout, Place, Shape};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::batch::{parse_wkb, slice};
use crate::fault::{Fault, Result};
use crate::globe::GivenPlace;
use crate::interrupt::check_at;
use crate::names::Named;
use crate::query::Conditions;
use crate::reads::Fields;
use crate::transaction::Transaction;

#[pyfunction]
pub fn create(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    schema: Fields,
    is_index: bool,
    layout: Option<&str>,
) -> Result<()> {
    let schema = schema.schema()?;
    let layout = Layout::maybe(layout)?;
    if is_index && schema.shape() == Shape::Geometry {
        return Err(Fault::Input("geometries need a collection, not an index".into()));
    }
    transaction.write(py, |transaction| {
        Ok(match layout {
            _ if is_index => transaction.open_index(name, schema).map(drop),
            Some(layout) => transaction.open_dataset_as(name, schema, layout).map(drop),
            None => transaction.open_dataset(name, schema).map(drop),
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
    transaction.change(py, name, |dataset| Ok(dataset.clear()?))
}

/// From WKB, or from a list of coordinates.
pub fn one_place(place: &Bound<'_, PyAny>) -> Result<GivenPlace> {
    Ok(match place.cast::<PyBytes>() {
        Ok(wkb) => GivenPlace::Shape(Geometry::from_wkb(wkb.as_bytes())?),
        Err(_) => GivenPlace::Coordinates(place.extract()?),
    })
}

#[pyfunction]
pub fn insert(
    transaction: &Transaction,
    name: &str,
    id: u64,
    place: &Bound<'_, PyAny>,
    payload: &[u8],
) -> Result<bool> {
    let py = place.py();
    let place = one_place(place)?;
    transaction.store(py, name, |dataset, globe| {
        Ok(dataset.insert_bytes(id, globe.admit(place), payload)?)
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
    transaction.change(py, name, |dataset| {
        let removed = match coords {
            Some(coords) => dataset.remove_entry(id, coords),
            None => dataset.remove(id),
        };
        removed.map_err(|error| match error {
            Error::WrongKind { .. } => Fault::Input(
                "an index removes by id and coords, and a collection by id alone".into(),
            ),
            other => other.into(),
        })
    })
}

#[pyfunction]
pub fn move_to(
    transaction: &Transaction,
    name: &str,
    id: u64,
    place: &Bound<'_, PyAny>,
) -> Result<bool> {
    let py = place.py();
    let place = one_place(place)?;
    transaction.store(py, name, |dataset, globe| Ok(dataset.move_to(id, globe.admit(place))?))
}

/// There are either `coords` or `wkb`. `payloads` is empty if there are none.
#[pyfunction]
pub fn load(
    transaction: &Transaction,
    name: &str,
    ids: PyReadonlyArray1<'_, u64>,
    coords: PyReadonlyArray1<'_, f64>,
    wkb: Vec<PyBackedBytes>,
    payloads: Vec<PyBackedBytes>,
) -> Result<()> {
    let py = ids.py();
    let ids = slice(&ids)?;
    let coords = slice(&coords)?;
    let width = coords.len() / ids.len().max(1);
    let argument = if wkb.is_empty() { "coords" } else { "geometries" };
    transaction.store(py, name, |dataset, globe| {
        let coords = globe.mend(coords);
        let mut loader = dataset.loader();
        let mut push = |row: usize| -> orthant::Result<()> {
            let payload = payloads.get(row).map_or(&[][..], |payload| payload);
            match wkb.get(row) {
                Some(wkb) => loader.push_bytes(
                    ids[row],
                    globe.admit_shape(Geometry::from_wkb(wkb)?),
                    payload,
                ),
                None => loader.push_bytes(ids[row], &coords[row * width..][..width], payload),
            }
        };
        for row in 0..ids.len() {
            check_at(row)?;
            push(row).map_err(|error| Fault::from(error).in_row(argument, row))?;
        }
        loader.finish().map_err(|error| match error {
            Error::Input(InputError::DuplicateId(id)) => {
                let second = ids.iter().enumerate().filter(|(_, it)| **it == id).nth(1);
                Fault::from(error).in_row("ids", second.map_or(0, |(row, _)| row))
            }
            other => other.into(),
        })
    })
}

fn changes_of(payload: &[u8]) -> Result<Changes> {
    let refusal =
        || Fault::Input("properties: an update takes a dict of them, not a payload".into());
    Changes::from_payload(payload).ok_or_else(refusal)
}

fn changes_of_each(payloads: &[PyBackedBytes]) -> Result<Vec<Changes>> {
    payloads.iter().map(|payload| changes_of(payload)).collect()
}

/// There is one of `payloads` for each id.
#[pyfunction]
pub fn update_many(
    transaction: &Transaction,
    name: &str,
    ids: PyReadonlyArray1<'_, u64>,
    payloads: Vec<PyBackedBytes>,
) -> Result<u64> {
    let py = ids.py();
    let ids = slice(&ids)?;
    transaction
        .change(py, name, |dataset| Ok(dataset.update_many(ids, &changes_of_each(&payloads)?)?))
}

#[pyfunction]
pub fn update_where(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
    payload: &[u8],
) -> Result<u64> {
    let query = conditions.query()?;
    let changes = changes_of(payload)?;
    transaction.change(py, name, |dataset| Ok(dataset.update_where(query, &changes)?))
}

/// There are either `coords` or `wkb`, and of any `payloads` one for each id.
#[pyfunction]
pub fn move_many(
    transaction: &Transaction,
    name: &str,
    ids: PyReadonlyArray1<'_, u64>,
    coords: PyReadonlyArray1<'_, f64>,
    wkb: Vec<PyBackedBytes>,
    payloads: Option<Vec<PyBackedBytes>>,
) -> Result<u64> {
    let py = ids.py();
    let ids = slice(&ids)?;
    let coords = slice(&coords)?;
    let width = (coords.len() / ids.len().max(1)).max(1);
    transaction.store(py, name, |dataset, globe| {
        let coords = globe.mend(coords);
        let shapes = parse_wkb(&wkb, "geometries")?.into_iter();
        let shapes = shapes.map(|shape| Place::from(globe.admit_shape(shape)));
        let places: Vec<Place> = shapes.chain(coords.chunks(width).map(Place::from)).collect();
        let changes = payloads.as_deref().map(changes_of_each).transpose()?;
        match dataset.move_many(ids, &places, changes.as_deref()) {
            Err(error @ Error::Input(_)) => Err(match first_refused(dataset, &places) {
                Some(row) => Fault::from(error).in_row("coords", row),
                None => error.into(),
            }),
            other => Ok(other?),
        }
    })
}

/// The position of the first place that the dataset cannot store. A load that is not finished checks
/// each, and changes nothing.
fn first_refused(dataset: &mut DatasetMut<'_>, places: &[Place]) -> Option<usize> {
    let mut loader = dataset.loader();
    places.iter().position(|place| loader.push_bytes(0, place.clone(), []).is_err())
}

#[pyfunction]
pub fn remove_many(
    transaction: &Transaction,
    name: &str,
    ids: PyReadonlyArray1<'_, u64>,
) -> Result<u64> {
    let py = ids.py();
    let ids = slice(&ids)?;
    transaction.change(py, name, |dataset| Ok(dataset.remove_many(ids)?))
}

#[pyfunction]
pub fn remove_where(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
) -> Result<u64> {
    let query = conditions.query()?;
    transaction.change(py, name, |dataset| Ok(dataset.remove_where(query)?))
}
