//! The records that meet some conditions: counted, as rows, or as an Arrow stream.

use std::ffi::CStr;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::ArrowError;
use orthant::{Geometry, Metric, Relation, Window};
use orthant_io::{ArrowColumns, Export, Query};
use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyCapsule;

use crate::fault::{Fault, Result};
use crate::interrupt::{self, without_gil};
use crate::names::Named;
use crate::reads::{Row, row};
use crate::stream::Stream;
use crate::transaction::Transaction;

pub const STREAM_CAPSULE: &CStr = c"arrow_array_stream";

/// Rows are handed over so many at a time, or fewer if they are large.
const CHUNK_ROWS: usize = 256;
const CHUNK_BYTES: usize = 1 << 20;

/// The fields of `orthant._scan.Conditions`.
#[derive(FromPyObject)]
pub struct Conditions {
    bbox: Option<Vec<f64>>,
    wkb: Option<PyBackedBytes>,
    relation: String,
    near: Option<Vec<f64>>,
    k: Option<usize>,
    radius: Option<f64>,
    metric: Option<String>,
    filters: Vec<String>,
}

impl Conditions {
    pub fn query(&self) -> Result<Query> {
        let (mut query, relation) = (Query::new(), Relation::named(&self.relation)?);
        if let Some((low, high)) = self.bbox.as_ref().map(|bbox| bbox.split_at(bbox.len() / 2)) {
            query = query.window(Window::new(low, high).with_relation(relation));
        }
        if let Some(wkb) = &self.wkb {
            query = query.related(
                relation,
                Geometry::from_wkb(wkb).map_err(|it| Fault::from(it).about("geometry"))?,
            );
        }
        if let Some(center) = &self.near {
            query = query.near(&center[..], self.k, self.radius);
        }
        query = Metric::maybe(self.metric.as_deref())?.into_iter().fold(query, Query::with_metric);
        self.filters.iter().try_fold(query, |query, text| Ok(query.filter(text.parse()?)))
    }

    pub fn is_empty(&self) -> bool {
        self.bbox.is_none() && self.wkb.is_none() && self.near.is_none() && self.filters.is_empty()
    }
}

/// The number of records, or with `only_check` nothing but any refusal.
#[pyfunction]
pub fn count(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
    only_check: bool,
) -> Result<u64> {
    let query = conditions.query()?;
    transaction.read(py, name, |dataset| match dataset.select(query)? {
        _ if only_check => Ok(0),
        selection if conditions.filters.is_empty() => Ok(selection.count()?),
        selection => selection.records()?.try_fold(0, |count, record| {
            interrupt::check_at(count as usize).and(record.map(|_| count + 1).map_err(Fault::from))
        }),
    })
}

#[pyclass(frozen)]
pub struct Rows(Mutex<Stream<Vec<Row>>>);

#[pymethods]
impl Rows {
    fn next_chunk(&self, py: Python<'_>) -> Result<Option<Vec<Row>>> {
        without_gil(py, || self.0.lock().next_item())
    }
}

#[pyfunction]
pub fn rows(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
) -> Result<Rows> {
    let query = conditions.query()?;
    let stream = without_gil(py, || {
        Stream::new(transaction, name, |dataset, send| {
            let (selection, mut chunk, mut bytes) = (dataset.select_again(query), Vec::new(), 0);
            for record in selection.records()? {
                let row = row(&record?)?;
                bytes += row.2.len() + row.3.as_ref().map_or(0, Vec::len);
                chunk.push(row);
                if chunk.len() == CHUNK_ROWS || bytes > CHUNK_BYTES {
                    bytes = 0;
                    send(std::mem::take(&mut chunk))?;
                }
            }
            send(chunk)
        })
    })?;
    Ok(Rows(Mutex::new(stream)))
}

#[pyfunction]
pub fn arrow_stream<'py>(
    py: Python<'py>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
    with_coordinates: bool,
) -> Result<Bound<'py, PyCapsule>> {
    let query = conditions.query()?;
    let columns = if with_coordinates { ArrowColumns::Coordinates } else { ArrowColumns::Geometry };
    let stream = without_gil(py, || {
        // An empty batch comes first, for the schema.
        let mut stream = Stream::new(transaction, name, move |dataset, send| {
            let export = Export::query(dataset, query)?;
            let mut batches = export.batches(columns)?;
            send(RecordBatch::new_empty(batches.schema()))?;
            batches.try_for_each(|batch| send(batch?))
        })?;
        let schema = stream.next_item()?.ok_or(Fault::Closed("the scan has failed"))?.schema();
        let batches = std::iter::from_fn(move || {
            interrupt::leave_to_caller();
            stream
                .next_item()
                .map_err(|fault| ArrowError::ExternalError(fault.message().into()))
                .transpose()
        });
        Ok(FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema))))
    })?;
    Ok(PyCapsule::new_with_value(py, stream, STREAM_CAPSULE)?)
}
