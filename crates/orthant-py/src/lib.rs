//! `orthant._native`: hands NumPy arrays, bytes and Arrow streams to the Rust crates, without the GIL.
//!
//! The public classes are in `python/orthant`, which turns what users pass into the plain types that
//! these functions take. `python/orthant/_native.pyi` lists them.
//!
//! No lock is taken while the GIL is held, since a call that holds a lock may need the GIL for signals.

#![expect(missing_debug_implementations, reason = "its classes are public only to Python")]

mod batch;
mod changes;
mod database;
mod fault;
mod files;
mod interrupt;
mod names;
mod reads;
mod scan;
mod stream;
mod transaction;

/// Results are large and short-lived. The system's allocator would fault in each anew, a page at a time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::batch::{join, nearest, search};
    #[pymodule_export]
    use crate::changes::{annotate, clear, create, delete, insert, load, move_to, remove};
    #[pymodule_export]
    use crate::database::Database;
    #[pymodule_export]
    use crate::files::{
        encode_properties, export, import_file, import_stream, properties_json, wkb_of_text,
    };
    #[pymodule_export]
    use crate::reads::{annotation, bounds, contains, describe, get, names, sketch};
    #[pymodule_export]
    use crate::scan::{Rows, arrow_stream, count, rows};
    #[pymodule_export]
    use crate::transaction::Transaction;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
