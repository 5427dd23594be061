//! Records as Arrow streams: those of a scan, and those that were taken by id.

use std::ffi::CStr;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{ArrowError, SchemaRef};
use numpy::PyReadonlyArray1;
use orthant::{DatasetRef, Value};
use orthant_io::{ArrowColumns, Batches};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::batch::{NO_ID, slice};
use crate::cursors::{Cursors, Slot};
use crate::fault::{Fault, Result};
use crate::interrupt::{self, without_gil};
use crate::query::Conditions;
use crate::transaction::{Held, Transaction};

pub const STREAM_CAPSULE: &CStr = c"arrow_array_stream";

fn place_columns(with_coordinates: bool) -> ArrowColumns {
    if with_coordinates { ArrowColumns::Coordinates } else { ArrowColumns::Geometry }
}

fn capsule(
    py: Python<'_>,
    schema: SchemaRef,
    batches: impl Iterator<Item = std::result::Result<RecordBatch, ArrowError>> + Send + 'static,
) -> Result<Bound<'_, PyCapsule>> {
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema)));
    Ok(PyCapsule::new_with_value(py, stream, STREAM_CAPSULE)?)
}

/// The stream may outlive its transaction. If it keeps a snapshot, it ends with any of `owners`.
#[pyfunction]
pub fn arrow_stream<'py>(
    py: Python<'py>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
    with_coordinates: bool,
    owners: Vec<Py<Cursors>>,
) -> Result<Bound<'py, PyCapsule>> {
    let query = conditions.query()?;
    let columns = place_columns(with_coordinates);
    let (schema, slot) = without_gil(py, || {
        let batches = transaction.hold(|held| {
            Ok(match held {
                Held::Read(snapshot) => Batches::select(&snapshot.dataset(name)?, query, columns)?,
                Held::Write(changes) => {
                    Batches::collect(changes.dataset(name)?.view(), query, columns)?
                }
            })
        })?;
        let schema = batches.schema();
        let keeps_snapshot = batches.reads_again();
        let slot = Slot::new(batches);
        if keeps_snapshot {
            owners.iter().for_each(|owner| owner.get().add(&slot));
        }
        // Another thread may have closed the database before it knew of this stream.
        transaction.hold(|_| Ok((schema, slot)))
    })?;
    let batches = std::iter::from_fn(move || {
        interrupt::leave_to_caller();
        let batch = slot.advance(|batches| Ok(batches.next().transpose()?));
        let passed_on = |fault: Fault| match fault {
            Fault::Memory(message) => ArrowError::MemoryError(message),
            other => ArrowError::ExternalError(other.message().into()),
        };
        batch.map_err(passed_on).transpose()
    });
    capsule(py, schema, batches)
}

/// Batches in memory, which can be read any number of times.
#[pyclass(frozen)]
pub struct Table {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
}

#[pymethods]
impl Table {
    fn arrow_stream<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyCapsule>> {
        capsule(py, self.schema.clone(), self.batches.clone().into_iter().map(Ok))
    }
}

#[pyfunction]
pub fn take(
    transaction: &Transaction,
    name: &str,
    ids: PyReadonlyArray1<'_, u64>,
    properties: Option<Vec<String>>,
    with_coordinates: bool,
) -> Result<Table> {
    let py = ids.py();
    let ids: Vec<_> = slice(&ids)?.iter().map(|&id| (id != NO_ID).then_some(id)).collect();
    transaction.read(py, name, |dataset| table_of(dataset, &ids, properties, with_coordinates))
}

/// Each key is given as JSON.
#[pyfunction]
pub fn take_by_keys(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    keys: Vec<String>,
    properties: Option<Vec<String>>,
    with_coordinates: bool,
) -> Result<Table> {
    transaction.read(py, name, |dataset| {
        let ids = dataset.ids_of_keys(keys.iter().map(|key| Value::from_json(key)))?;
        table_of(dataset, &ids, properties, with_coordinates)
    })
}

fn table_of(
    dataset: DatasetRef<'_>,
    ids: &[Option<u64>],
    properties: Option<Vec<String>>,
    with_coordinates: bool,
) -> Result<Table> {
    let properties: Option<Vec<&str>> =
        properties.as_ref().map(|names| names.iter().map(String::as_str).collect());
    let batches =
        Batches::take(dataset, ids, properties.as_deref(), place_columns(with_coordinates))?;
    Ok(Table { schema: batches.schema(), batches: batches.collect::<orthant_io::Result<_>>()? })
}
