//! `orthant._native`: hands NumPy arrays, bytes and Arrow streams to the Rust crates, without the GIL.
//!
//! The public classes are in `python/orthant`, which turns what users pass into the plain types that
//! these functions take. `python/orthant/_native.pyi` lists them.
//!
//! No lock is taken while the GIL is held, since a call that holds a lock may need the GIL for signals.

#![expect(missing_debug_implementations, reason = "its classes are public only to Python")]

mod arrow;
mod batch;
mod changes;
mod cursors;
mod database;
mod fault;
mod files;
mod globe;
mod indexes;
mod interrupt;
mod joins;
mod names;
mod nearest_one;
mod payloads;
mod query;
mod reads;
mod scan;
mod server;
mod source;
mod stream;
mod systems;
mod transaction;

/// Results are large and short-lived. The system's allocator would fault in each anew, a page at a time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    use numpy::{PyArray1, PyArrayMethods};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::arrow::{Table, arrow_stream, take, take_by_keys};
    #[pymodule_export]
    use crate::batch::{closest_points, count_each, nearest, search};
    #[pymodule_export]
    use crate::changes::{
        annotate, clear, create, delete, insert, load, move_many, move_to, remove, remove_many,
        remove_where, update_many, update_where,
    };
    #[pymodule_export]
    use crate::cursors::Cursors;
    #[pymodule_export]
    use crate::database::Database;
    #[pymodule_export]
    use crate::files::{
        check_wkb, encode_properties, import_files, import_stream, properties_json, wkb_of_text,
    };
    #[pymodule_export]
    use crate::globe::on_globe;
    #[pymodule_export]
    use crate::indexes::{create_index, drop_index, explain, get_by_key, indexes, push, upsert};
    #[pymodule_export]
    use crate::joins::join;
    #[pymodule_export]
    use crate::names::converse;
    #[pymodule_export]
    use crate::nearest_one::nearest_to_one;
    #[pymodule_export]
    use crate::payloads::encode_columns;
    #[pymodule_export]
    use crate::query::Filter;
    #[pymodule_export]
    use crate::reads::{
        annotation, bounds, contains, crs, describe, exists, get, length, names, sketch,
    };
    #[pymodule_export]
    use crate::scan::{Rows, check, count, export, order_keys, rows};
    #[pymodule_export]
    use crate::server::Server;
    #[pymodule_export]
    use crate::systems::{admit_crs, adopt_crs, is_in_degrees, name_degrees};
    #[pymodule_export]
    use crate::transaction::Transaction;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The first array imports NumPy's C API, and panics if Ctrl-C is pending then. So that must not be the
    /// answer to a long call, and the package calls this as it is imported.
    #[pyfunction]
    fn make_the_first_array(py: Python<'_>) -> PyResult<()> {
        py.import("numpy")?;
        drop(PyArray1::<f64>::zeros(py, 0, false).readonly());
        Ok(())
    }

    /// Runs the command line, and gives its exit status.
    #[pyfunction]
    fn run_pagectl(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| pagectl::run_with(arguments))
    }
}
