//! The records that meet some conditions: counted, as rows, or written to a file.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use orthant::Row;
use orthant_io::support::ensure_room;
use orthant_io::{Export, Format};
use pyo3::prelude::*;

use crate::cursors::{Cursors, Slot};
use crate::fault::Result;
use crate::interrupt::{self, without_gil};
use crate::query::Conditions;
use crate::reads::{RecordFields, record_fields};
use crate::transaction::{Held, Transaction};

/// Rows are handed over so many at a time, or fewer if they are large.
const CHUNK_ROWS: usize = 256;
const CHUNK_BYTES: usize = 1 << 20;

/// Raises whatever the conditions would be refused for.
#[pyfunction]
pub fn check(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
) -> Result<()> {
    let query = conditions.query()?;
    transaction.read(py, name, |dataset| Ok(dataset.prepare(query).map(drop)?))
}

#[pyfunction]
pub fn count(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
) -> Result<u64> {
    let query = conditions.query()?;
    transaction.read(py, name, |dataset| Ok(dataset.count(query)?))
}

/// For each row, bytes by which the rows of several shards can be merged.
#[pyfunction]
pub fn order_keys(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
) -> Result<Vec<Vec<u8>>> {
    let query = conditions.query()?;
    transaction.read(py, name, |dataset| Ok(dataset.prepare(query)?.order_keys()?))
}

type OwnedRows = Box<dyn Iterator<Item = orthant::Result<Row<'static>>> + Send>;

#[pyclass(frozen)]
pub struct Rows(Arc<Slot<OwnedRows>>);

#[pymethods]
impl Rows {
    /// It is empty at the end.
    fn next_chunk(&self, py: Python<'_>) -> Result<Vec<RecordFields>> {
        without_gil(py, || self.0.advance(take_chunk))
    }
}

fn take_chunk(rows: &mut OwnedRows) -> Result<Vec<RecordFields>> {
    let mut chunk = Vec::new();
    let mut bytes = 0;
    while chunk.len() < CHUNK_ROWS && bytes < CHUNK_BYTES {
        let Some(row) = rows.next() else {
            // This lets go of the snapshot.
            *rows = Box::new(std::iter::empty());
            break;
        };
        let fields = record_fields(&row?)?;
        let (_, _, payload, wkb, _) = &fields;
        bytes += payload.len() + wkb.as_ref().map_or(0, Vec::len);
        chunk.push(fields);
    }
    Ok(chunk)
}

fn gather<'a>(rows: impl Iterator<Item = orthant::Result<Row<'a>>>) -> Result<Vec<Row<'static>>> {
    let mut all = Vec::new();
    let mut unchecked_bytes = 0;
    for row in rows {
        let row = row?.into_owned()?;
        let vertices = row.geometry()?.map_or(0, |shape| shape.vertex_count());
        unchecked_bytes +=
            size_of::<Row<'_>>() + row.payload().len() + vertices * size_of::<[f64; 2]>();
        if unchecked_bytes > 8 * CHUNK_BYTES {
            ensure_room()?;
            unchecked_bytes = 0;
        }
        all.try_reserve(1)?;
        all.push(row);
    }
    Ok(all)
}

/// The rows end with `scan`, and with the transaction.
#[pyfunction]
pub fn rows(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
    scan: &Cursors,
) -> Result<Rows> {
    let query = conditions.query()?;
    without_gil(py, || {
        let slot = Slot::new(transaction.hold(|held| -> Result<OwnedRows> {
            Ok(match held {
                Held::Read(snapshot) => Box::new(snapshot.dataset(name)?.select(query)?),
                // A write transaction may change at any time, so its rows are all gathered now.
                Held::Write(changes) => {
                    let dataset = changes.dataset(name)?;
                    Box::new(gather(dataset.select(query)?)?.into_iter().map(Ok))
                }
            })
        })?);
        scan.add(&slot);
        transaction.cursors.add(&slot);
        // Another thread may have ended the transaction before it knew of these rows.
        transaction.hold(|_| Ok(Rows(slot)))
    })
}

/// Gives what the format could not hold.
#[pyfunction]
pub fn export(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
    path: PathBuf,
    format: Option<&str>,
) -> Result<Vec<String>> {
    let query = conditions.query()?;
    let format = format.map_or_else(|| Format::of_path(&path), Format::named)?;
    let is_lossless = conditions.is_empty();
    transaction.read(py, name, |dataset| {
        let export = Export::new(dataset.prepare(query)?).lossless(is_lossless);
        orthant_io::support::write_file(&path, |out| {
            let mut out = io::BufWriter::new(Interruptible(out));
            export.write(format, &mut out)?;
            Ok(out.flush()?)
        })?;
        Ok(export.notes())
    })
}

struct Interruptible<'a>(&'a mut dyn Write);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if interrupt::is_interrupted() {
            Err(io::Error::other("interrupted"))
        } else {
            self.0.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
