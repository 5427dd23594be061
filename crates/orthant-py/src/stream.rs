//! Reads a table through Arrow's C stream interface.
//!
//! Arrow's own reader refuses a table whose metadata is not text, drops the marks of rows that are null, and
//! follows a schema to any depth.

#![expect(unsafe_code, reason = "Arrow's streams cross between libraries as C pointers")]

use std::ffi::CStr;
use std::sync::Arc;

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{Array, RecordBatch, RecordBatchOptions, StructArray};
use arrow_schema::{ArrowError, DataType, Field, Fields, Schema, SchemaRef};
use orthant_io::support::MAX_COLUMN_NESTING;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arrow::STREAM_CAPSULE;
use crate::fault::{Fault, Result};

pub struct Stream {
    stream: FFI_ArrowArrayStream,
    /// As the producer has them.
    fields: Fields,
    /// The same with room for nulls, since a row that is null is so in every column.
    pub schema: SchemaRef,
}

impl Stream {
    pub fn take_from(capsule: &Bound<'_, PyCapsule>) -> Result<Self> {
        let refused = |problem: String| Fault::Input(format!("table: {problem}"));
        let pointer = capsule.pointer_checked(Some(STREAM_CAPSULE))?;
        // SAFETY: by Arrow's PyCapsule interface, a capsule of this name points to an `ArrowArrayStream`. It
        // is moved out and marked as released, so the capsule will not release it again.
        let mut stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr().cast()) };
        let get_schema = stream.get_schema().filter(|_| stream.release().is_some());
        let get_schema = get_schema.ok_or_else(|| refused("its stream has been used up".into()))?;
        let mut root = FFI_ArrowSchema::empty();
        // SAFETY: the stream is not released, and `root` is a schema for it to fill.
        if unsafe { get_schema(&raw mut stream, &raw mut root) } != 0 {
            return Err(refused(last_error(&mut stream)));
        } else if root.format() != "+s" {
            return Err(refused("it is one column, and not a table".into()));
        } else if is_too_deep(&root) {
            let limit = MAX_COLUMN_NESTING;
            return Err(refused(format!(
                "a column is nested more than {limit} deep, which is the limit"
            )));
        }
        let fields = root.children().map(field).collect::<std::result::Result<Fields, _>>();
        let fields = fields.map_err(|error| refused(error.to_string()))?;
        let nullable =
            Vec::from_iter(fields.iter().map(|it| it.as_ref().clone().with_nullable(true)));
        let schema = Schema::new_with_metadata(nullable, root.metadata().unwrap_or_default());
        Ok(Self { stream, fields, schema: Arc::new(schema) })
    }

    pub fn next_batch(&mut self) -> std::result::Result<Option<RecordBatch>, ArrowError> {
        let Some(get_next) = self.stream.get_next() else { return Ok(None) };
        let mut array = FFI_ArrowArray::empty();
        // SAFETY: the stream is not released, and `array` is an array for it to fill.
        if unsafe { get_next(&raw mut self.stream, &raw mut array) } != 0 {
            return Err(ArrowError::ExternalError(last_error(&mut self.stream).into()));
        } else if array.is_released() {
            return Ok(None);
        }
        // SAFETY: every array of a stream has the type that its schema gave.
        let data = unsafe { from_ffi_and_data_type(array, DataType::Struct(self.fields.clone())) }?;
        let rows = StructArray::from(data);
        let options = RecordBatchOptions::new().with_row_count(Some(rows.len()));
        let columns = if rows.null_count() > 0 { rows.flatten().1 } else { rows.into_parts().1 };
        RecordBatch::try_new_with_options(self.schema.clone(), columns, &options).map(Some)
    }
}

fn last_error(stream: &mut FFI_ArrowArrayStream) -> String {
    // SAFETY: the stream is not released, and its last call has failed.
    let text = stream.get_last_error().map(|get| unsafe { get(stream) }).filter(|it| !it.is_null());
    // SAFETY: the interface promises a C string that lasts until the stream's next call.
    let text = text.map(|text| unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned());
    text.unwrap_or_else(|| "its producer has failed".into())
}

/// Leaves out the column's metadata if that is not text.
fn field(schema: &FFI_ArrowSchema) -> std::result::Result<Field, ArrowError> {
    let name = schema.name().unwrap_or_default();
    Field::try_from(schema).or_else(|_| Ok(Field::new(name, DataType::try_from(schema)?, true)))
}

fn is_too_deep(root: &FFI_ArrowSchema) -> bool {
    let mut level = vec![root];
    // The root, a column, and the values of a dictionary take a level each.
    for _ in 0..MAX_COLUMN_NESTING + 3 {
        level = level.into_iter().flat_map(|it| it.children().chain(it.dictionary())).collect();
    }
    !level.is_empty()
}
