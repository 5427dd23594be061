//! Imports, and the conversions that they share with `pagectl`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use arrow_array::RecordBatchIterator;
use orthant::{Layout, PropertyIndex, Shape, Space, WriteTransaction};
use orthant_io::support::NamedOption;
use orthant_io::{AxisOrder, DateOrder, DecimalMark, Import, ImportOptions, Source, properties};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::fault::{Fault, Result};
use crate::interrupt;
use crate::names::{self, Named};
use crate::stream::Stream;
use crate::transaction::Transaction;

/// No more bad rows than these are described.
const MAX_REPORTED: usize = 100;

/// The fields of `orthant._files.Options`.
#[derive(FromPyObject)]
pub struct Options {
    coords: Vec<String>,
    space: Option<String>,
    shape: Option<String>,
    id: Option<String>,
    no_id: bool,
    layer: Option<String>,
    encoding: Option<String>,
    delimiter: Option<char>,
    quote: Option<String>,
    decimal: Option<String>,
    order: Option<String>,
    wrap_longitude: bool,
    no_header: bool,
    raw: bool,
    skip_bad: bool,
    tree: Option<String>,
    layout: Option<String>,
    index: Vec<Vec<String>>,
    key: Option<String>,
    crs: Option<String>,
    columns: Option<Vec<String>>,
    types: Option<GivenTypes>,
    date_order: Option<String>,
}

#[derive(FromPyObject)]
enum GivenTypes {
    /// As `--types` takes them.
    Text(String),
    /// Each name with its type.
    Pairs(Vec<(String, String)>),
}

impl Options {
    fn settle(self) -> Result<ImportOptions> {
        let mut options = ImportOptions::default();
        options.coords = self.coords;
        options.space = Space::maybe(self.space.as_deref())?;
        options.shape = Shape::maybe(self.shape.as_deref())?;
        (options.id, options.no_id, options.layer) = (self.id, self.no_id, self.layer);
        options.encoding = self.encoding.map(|label| label.parse()).transpose()?;
        options.delimiter = match self.delimiter {
            Some(it) if !it.is_ascii() || matches!(it, '"' | '\r' | '\n') => {
                return Err(Fault::Input(
                    "delimiter must be one ASCII character other than a quote".into(),
                ));
            }
            other => other.map(|it| it as u8),
        };
        options.no_quotes = match self.quote.as_deref() {
            None | Some("double") => false,
            Some("none") => true,
            Some(_) => return Err(Fault::Input(r#"quote must be "double" or "none""#.into())),
        };
        options.decimal = DecimalMark::maybe(self.decimal.as_deref())?;
        options.order = AxisOrder::maybe(self.order.as_deref())?;
        (options.wrap_longitude, options.no_header) = (self.wrap_longitude, self.no_header);
        (options.raw, options.skip_bad) = (self.raw, self.skip_bad);
        options.tree = self.tree.as_deref().map(names::tree).transpose()?;
        options.layout = Layout::maybe(self.layout.as_deref())?;
        options.indexes = self.index.iter().map(PropertyIndex::on).collect();
        options.key = self.key;
        options.crs = self.crs;
        options.columns = self.columns;
        match self.types {
            Some(GivenTypes::Text(text)) => options.types = text.parse()?,
            Some(GivenTypes::Pairs(pairs)) => {
                pairs.iter().try_for_each(|(name, kind)| options.types.set(name, kind))?
            }
            None => {}
        }
        options.date_order = DateOrder::maybe(self.date_order.as_deref())?;
        Ok(options)
    }
}

/// An option as a keyword argument, such as `space="geo"`, `no_id=True` or `coords=`.
fn as_keyword(option: NamedOption) -> String {
    let name = option.name();
    if option == NamedOption::Collection {
        // The collection's name is an ordinary argument, and not one of the options.
        "another name".into()
    } else if let Some(value) = option.value() {
        format!("{name}=\"{value}\"")
    } else if option.is_switch() {
        format!("{name}=True")
    } else {
        format!("{name}=")
    }
}

/// The rows imported, replaced and skipped; the notes; and why the first rows were skipped.
type Outcome = (u64, u64, u64, Vec<String>, Vec<String>);

fn import(
    transaction: &WriteTransaction,
    name: &str,
    source: Source<'_>,
    options: ImportOptions,
) -> Result<Outcome> {
    let (mut notes, mut bad_rows) = (Vec::new(), Vec::new());
    let summary = Import::new(name)
        .options(options)
        .spell_options(as_keyword)
        .on_note(|note| notes.push(note.into()))
        .on_skip(|error| {
            bad_rows.extend((bad_rows.len() < MAX_REPORTED).then(|| error.to_string()))
        })
        .on_progress(|_| {
            if interrupt::is_interrupted() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })
        .run_in(transaction, source)?;
    Ok((summary.imported, summary.replaced, summary.skipped, notes, bad_rows))
}

#[pyfunction]
pub fn import_files(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    paths: Vec<PathBuf>,
    options: Options,
) -> Result<Outcome> {
    let options = options.settle()?;
    transaction.write(py, |transaction| match &paths[..] {
        [path] if !path.is_dir() => {
            let source = Source::file(path).map_err(|error| {
                match Fault::from(orthant_io::Error::from(error)) {
                    Fault::Missing(problem) => {
                        Fault::Missing(format!("{}: {problem}", path.display()))
                    }
                    other => other,
                }
            })?;
            import(transaction, name, source, options).map_err(|fault| fault.about(path.display()))
        }
        _ => {
            let source = Source::files(&paths).map_err(orthant_io::Error::from)?;
            import(transaction, name, source, options)
        }
    })
}

#[pyfunction]
pub fn import_stream(
    transaction: &Transaction,
    name: &str,
    capsule: &Bound<'_, PyCapsule>,
    options: Options,
) -> Result<Outcome> {
    let options = options.settle()?;
    let mut stream = Stream::take_from(capsule)?;
    let stalled_since = &transaction.stalled_since;
    let mut failure = String::new();
    let outcome = transaction.write(capsule.py(), |transaction| {
        let schema = stream.schema.clone();
        let batches = std::iter::from_fn(|| {
            *stalled_since.lock() = Some(Instant::now());
            let batch = stream.next_batch().inspect_err(|error| failure = error.to_string());
            *stalled_since.lock() = None;
            batch.transpose()
        });
        import(
            transaction,
            name,
            Source::batches(RecordBatchIterator::new(batches, schema)),
            options,
        )
    });
    // Of an exception in a Python producer, only the text crosses the interface.
    let was = |name: &str| failure.lines().any(|line| line.trim_end().ends_with(name));
    outcome.map_err(|fault| match fault {
        Fault::Input(_) if was("KeyboardInterrupt") => {
            Fault::Python(PyKeyboardInterrupt::new_err(()))
        }
        other => other,
    })
}

#[pyfunction]
pub fn encode_properties(json: &str) -> Result<Vec<u8>> {
    Ok(properties::encode(json)?)
}

/// Each name, with its value as JSON.
#[pyfunction]
pub fn properties_json(payload: &[u8]) -> Vec<(String, String)> {
    properties::decode(payload).into_iter().map(|it| (it.name.into(), it.json.into())).collect()
}

/// Raises whatever the geometry would be refused for.
#[pyfunction]
pub fn check_wkb(wkb: &[u8]) -> Result<()> {
    Ok(orthant::Geometry::from_wkb(wkb).map(drop)?)
}

/// From WKT, or from a geometry or a feature in GeoJSON.
#[pyfunction]
pub fn wkb_of_text(text: &str) -> Result<Vec<u8>> {
    Ok(if text.trim_start().starts_with('{') {
        orthant_io::from_geojson(text)
    } else {
        orthant_io::from_wkt(text)
    }?
    .to_wkb())
}
