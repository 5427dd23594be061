//! Payloads from columns of Python's values, without a dict for each row.

use std::fmt::Write;

use orthant_io::support::{Encoder, MAX_COLUMNS};
use orthant_properties::payload::json::quote;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyString};

use crate::fault::{Fault, Result};

/// A payload for each of `count` rows, as `encode_properties` would make it. `as_json` writes any value that
/// is not text, a finite number, a bool or None.
#[pyfunction]
pub fn encode_columns<'py>(
    names: Vec<String>,
    columns: Vec<Bound<'py, PyList>>,
    count: usize,
    as_json: &Bound<'py, PyAny>,
) -> Result<Vec<Bound<'py, PyBytes>>> {
    if names.len() > MAX_COLUMNS {
        let problem = format!("properties: there are more than the limit of {MAX_COLUMNS} columns");
        return Err(Fault::Input(problem));
    }
    let py = as_json.py();
    let quoted: Vec<_> = names.iter().map(|name| quote(name)).collect();
    let mut literal = String::new();
    let mut size_bytes = 0;
    let mut encode = |row: usize| {
        let refused = |problem: String| Fault::Input(problem).in_row("properties", row);
        let mut payload = Encoder::with_capacity(size_bytes + 16);
        for ((name, quoted), column) in names.iter().zip(&quoted).zip(&columns) {
            let value = column.get_item(row)?;
            literal.clear();
            if let Ok(Ok(text)) = value.cast_exact::<PyString>().map(|text| text.to_str()) {
                payload.text(name, text);
            } else if write_literal(&value, &mut literal) {
                payload.raw(quoted, literal.as_bytes());
            } else {
                let json: String = as_json.call1((value, row))?.extract()?;
                payload.parse(name, &json).map_err(refused)?;
            }
        }
        let payload = payload.finish().map_err(refused)?;
        size_bytes = payload.len();
        if row % 4096 == 4095 {
            py.check_signals()?;
        }
        Ok(PyBytes::new(py, &payload))
    };
    (0..count).map(&mut encode).collect()
}

/// Writes a value as Python's `json` does, and says whether it is of a type that needs no more.
fn write_literal(value: &Bound<'_, PyAny>, out: &mut String) -> bool {
    let written = if let Ok(number) = value.cast_exact::<PyFloat>() {
        match number.value() {
            number if number.is_nan() => write!(out, "null"),
            // Python spells exponents in its own way.
            number if number == 0.0 || (1e-4..1e16).contains(&number.abs()) => {
                write!(out, "{number:?}")
            }
            _ => return false,
        }
    } else if let Ok(Ok(whole)) = value.cast_exact::<PyInt>().map(|it| it.extract::<i64>()) {
        write!(out, "{whole}")
    } else if let Ok(truth) = value.cast::<PyBool>() {
        write!(out, "{}", truth.is_true())
    } else if value.is_none() {
        write!(out, "null")
    } else {
        return false;
    };
    written.is_ok()
}
