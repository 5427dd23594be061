//! Records as batches with typed columns.
//!
//! A column's type is known only once every row has been seen. So a first pass surveys the rows, and
//! meanwhile keeps them as chunks of untyped columns. If they fit in memory, those become the batches.
//! If not, they are dropped, and a second pass makes each chunk again as its batch is taken.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use orthant::Row;

use super::chunk::Chunk;
use super::schema::{ArrowColumns, PlaceColumns, covering_fields, property_field};
use crate::Result;
use crate::limits::{MIB, ensure_room};
use crate::write::survey::Survey;
use crate::write::{Output, Rows};

/// Keeping more than this would save little time, however much memory there is.
const MAX_KEPT_BYTES: usize = 32 * MIB;

/// Beyond this, a result makes sure of memory as it grows.
const SMALL_RESULT_BYTES: usize = 8 * MIB;

/// Records as Arrow batches: `id`, their place, any `distance`, and a typed column for each property.
pub struct Batches<'a> {
    schema: SchemaRef,
    pub(crate) survey: Survey,
    place: PlaceColumns,
    supply: Supply<'a>,
    /// What the batches so far have taken. Their reader may well keep them all.
    given_bytes: usize,
}

enum Supply<'a> {
    Kept(VecDeque<Chunk>),
    Again(Rows<'a>),
}

/// What the first pass found.
pub struct Gathered {
    survey: Survey,
    place: PlaceColumns,
    /// `None` if there were too many.
    chunks: Option<VecDeque<Chunk>>,
    is_file: bool,
    /// Whether a row may be null in every column.
    has_gaps: bool,
}

impl Gathered {
    /// A file also learns the geometries' types, and has signed ids if it can.
    pub fn survey(output: &Output, columns: ArrowColumns, is_file: bool) -> Result<Self> {
        let rows = (output.rows)()?.map(|row| row.map(Some));
        Self::new(output, columns, is_file, rows, output.memory_bytes.min(MAX_KEPT_BYTES))
    }

    /// All of `rows`, however many they are.
    pub fn all<'r>(
        output: &Output,
        columns: ArrowColumns,
        rows: impl Iterator<Item = orthant::Result<Option<Row<'r>>>>,
        has_gaps: bool,
    ) -> Result<Batches<'static>> {
        let gathered = Self { has_gaps, ..Self::new(output, columns, false, rows, usize::MAX)? };
        gathered.into_batches(|| Ok(Box::new(std::iter::empty())))
    }

    fn new<'r>(
        output: &Output,
        columns: ArrowColumns,
        is_file: bool,
        rows: impl Iterator<Item = orthant::Result<Option<Row<'r>>>>,
        most_bytes: usize,
    ) -> Result<Self> {
        let place = PlaceColumns::new(output, columns, is_file);
        let mut survey = Survey::empty(output, is_file && place.has_geometry)?;
        let mut rows = rows.fuse();
        let mut chunks = VecDeque::new();
        let mut kept_bytes = 0;
        loop {
            let chunk = Chunk::gather(&place, &mut survey, &mut rows)?;
            if chunk.is_empty() {
                return Ok(Self { survey, place, chunks: Some(chunks), is_file, has_gaps: false });
            }
            kept_bytes += chunk.size_bytes();
            if kept_bytes > most_bytes {
                break;
            }
            if kept_bytes > SMALL_RESULT_BYTES {
                ensure_room()?;
            }
            chunks.push_back(chunk);
        }
        drop(chunks);
        for row in rows {
            if let Some(row) = row? {
                survey.add(&row, |_, _| {})?;
            }
        }
        Ok(Self { survey, place, chunks: None, is_file, has_gaps: false })
    }

    /// `again` gives the same rows as the first pass had. It is called only if they were not kept.
    pub fn into_batches<'a>(self, again: impl FnOnce() -> Result<Rows<'a>>) -> Result<Batches<'a>> {
        let Self { mut survey, place, chunks, is_file, has_gaps } = self;
        let id = if is_file && survey.has_small_ids() { DataType::Int64 } else { DataType::UInt64 };
        let own = [Field::new("id", id, false)].into_iter().chain(place.fields.iter().cloned());
        let mut fields: Vec<_> = own.map(|field| field.with_nullable(has_gaps)).collect();
        survey.finish(&Vec::from_iter(fields.iter().map(|field| field.name().clone())));
        fields.extend(survey.columns.iter().map(property_field));
        if place.has_covering {
            let mut name = "bbox".to_owned();
            while fields.iter().any(|field| field.name().eq_ignore_ascii_case(&name)) {
                name.insert_str(0, "geometry_");
            }
            fields.push(Field::new(name, DataType::Struct(covering_fields()), false));
        }
        let supply = match chunks {
            Some(chunks) => Supply::Kept(chunks),
            None => Supply::Again(again()?),
        };
        Ok(Batches { schema: Arc::new(Schema::new(fields)), survey, place, supply, given_bytes: 0 })
    }
}

impl<'a> Batches<'a> {
    pub(crate) fn new(
        output: &Output<'_, 'a>,
        columns: ArrowColumns,
        is_file: bool,
    ) -> Result<Self> {
        Gathered::survey(output, columns, is_file)?.into_batches(output.rows)
    }

    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    /// Whether it still reads from the database, and so keeps a snapshot.
    #[doc(hidden)]
    pub fn reads_again(&self) -> bool {
        matches!(self.supply, Supply::Again(_))
    }

    fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        // A file's writer keeps no batch.
        if self.given_bytes > SMALL_RESULT_BYTES && !self.place.has_covering {
            ensure_room()?;
        }
        let chunk = match &mut self.supply {
            Supply::Kept(chunks) => chunks.pop_front(),
            Supply::Again(rows) => {
                let mut rows = rows.map(|row| row.map(Some));
                Some(Chunk::gather(&self.place, &mut self.survey, &mut rows)?)
            }
        };
        let chunk = chunk.filter(|chunk| !chunk.is_empty());
        self.given_bytes += chunk.as_ref().map_or(0, Chunk::size_bytes);
        chunk.map(|chunk| chunk.into_batch(&self.schema, &self.place, &self.survey)).transpose()
    }
}

impl Iterator for Batches<'_> {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = self.next_batch().transpose();
        if !matches!(batch, Some(Ok(_))) {
            self.supply = Supply::Kept(VecDeque::new());
        }
        batch
    }
}

impl fmt::Debug for Batches<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Batches").field("schema", &self.schema).finish_non_exhaustive()
    }
}
