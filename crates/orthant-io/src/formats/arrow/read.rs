//! Rows from record batches.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_json::writer::EncoderOptions;
use arrow_schema::Schema;

use super::columns::{GeometryColumn, declared_type, ensure_shallow, is_json, unknown_extension};
use super::encode::{Encoder, Sink, encoder};
use super::geometry;
use crate::limits::{MAX_PAYLOAD_BYTES, MIB};
use crate::properties::too_large;
use crate::read::cells::{Cells, Located, Loss, push_json};
use crate::read::description::Description;
use crate::read::table::Table;
use crate::read::{ImportOptions, NamedOption, ReadError, Result};
use crate::text::excerpt;
use crate::wkb::{self, POINT};

/// A batch of any size is turned into JSON so many rows at a time, or fewer if they have so many bytes.
const SLICE_ROWS: usize = 1024;
const SLICE_BYTES: usize = 2 * MIB;

/// Where the geometry and the columns of a [`Description`] are in each batch.
pub struct Positions {
    /// With the type that its nested lists stand for.
    geometry: Option<(usize, Option<u32>)>,
    /// `None` for a column that is not used.
    columns: Vec<Option<usize>>,
}

impl Positions {
    /// `geometries` has the main one first.
    pub fn find(
        format: &'static str,
        schema: &Schema,
        geometries: Vec<GeometryColumn>,
        options: &ImportOptions,
    ) -> Result<(Description, Self)> {
        ensure_shallow(schema)?;
        let mut description =
            Description { format, has_short_floats: true, ..Description::default() };
        let named = geometries.iter().find(|column| options.coords == [column.name.as_str()]);
        let mut geometry = None;
        if let Some(column) = named.or(geometries.first()) {
            let position = schema.index_of(&column.name).map_err(|_| {
                let name = excerpt(&column.name);
                ReadError::damaged(format, format_args!("its geometry, {name}, is not a column"))
            })?;
            let mut kinds = (POINT..).zip(wkb::NAMES).take(6);
            let kind = kinds.find(|(_, name)| name.eq_ignore_ascii_case(&column.encoding));
            geometry = Some((position, kind.map(|(kind, _)| kind)));
            description.has_geometry = true;
            description.is_named_geometry = named.is_some();
            description.crs = column.crs.clone();
            description.has_curved_edges = column.has_curved_edges;
            if let Some(other) =
                geometries.iter().find(|it| it.name != column.name && named.is_none())
            {
                description.notes.push(format!(
                    "the geometry is {}, and {} is kept as a property; {} chooses another",
                    excerpt(&column.name),
                    excerpt(&other.name),
                    options.spelling.of(NamedOption::Coords)
                ));
            }
        }
        let is_listed = |&at: &usize| {
            let is_covering =
                |it: &GeometryColumn| it.covering.as_ref() == Some(schema.field(at).name());
            geometry.is_none_or(|it| it.0 != at) && !geometries.iter().any(is_covering)
        };
        let listed: Vec<_> = (0..schema.fields().len()).filter(is_listed).collect();
        let describe =
            |&at: &usize| (schema.field(at).name().clone(), declared_type(schema.field(at)));
        description.columns = listed.iter().map(describe).collect();
        let mut columns = vec![None; listed.len()];
        for column in description.parts(options)?.used() {
            columns[column] = Some(listed[column]);
            let field = schema.field(listed[column]);
            if let Some(extension) = unknown_extension(field) {
                description.notes.push(format!(
                    "column {} has the type {}, which is not known; the values beneath it are stored",
                    excerpt(field.name()),
                    excerpt(extension)
                ));
            }
        }
        Ok((description, Self { geometry, columns }))
    }

    /// Prepares for batches that have only the columns in use, and lists those.
    pub fn project(&mut self) -> Vec<usize> {
        let geometry = self.geometry.as_mut().map(|(position, _)| position);
        let mut positions: Vec<_> = self.columns.iter_mut().flatten().chain(geometry).collect();
        positions.sort_unstable();
        (0..).zip(positions).map(|(new, position)| std::mem::replace(position, new)).collect()
    }
}

/// Some rows, with the value of each column as JSON.
#[derive(Default)]
pub struct Slice {
    len: usize,
    width: usize,
    /// With the type that its nested lists stand for.
    geometry: Option<(ArrayRef, Option<u32>)>,
    /// The values end to end, row by row, and where each ends.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Each with its column.
    losses: Vec<(usize, Loss)>,
    /// The column at which the last row became too large for a record, if it did.
    overflow: Option<usize>,
}

/// Cuts batches into slices.
pub struct Slicer<I> {
    batches: I,
    positions: Positions,
    /// The batch in hand, and its first row that is not yet in a slice.
    rest: Option<(RecordBatch, usize)>,
}

impl<I> Slicer<I> {
    pub fn new(positions: Positions, batches: I) -> Self {
        Self { batches, positions, rest: None }
    }

    fn cut(&self, batch: &RecordBatch, start: usize) -> Result<Slice> {
        let options = EncoderOptions::default();
        let column = |position: &Option<usize>| match position {
            Some(position) => column_encoder(batch, *position, &options),
            None => Ok(Box::new(|_, sink: &mut Sink| sink.null()) as Encoder<'_>),
        };
        let mut encoders = self.positions.columns.iter().map(column).collect::<Result<Vec<_>>>()?;
        let mut slice = Slice { width: encoders.len(), ..Slice::default() };
        let mut sink = Sink::default();
        for row in (start..batch.num_rows()).take(SLICE_ROWS) {
            // A payload in hexadecimal takes twice its bytes.
            sink.limit = sink.bytes.len() + 2 * MAX_PAYLOAD_BYTES + MIB;
            for (column, write) in encoders.iter_mut().enumerate() {
                if slice.overflow.is_none() {
                    write(row, &mut sink);
                    slice.overflow = sink.is_full().then_some(column);
                }
                slice.ends.push(sink.bytes.len());
                while let Some(loss) = sink.losses.pop() {
                    if !slice.losses.contains(&(column, loss)) {
                        slice.losses.push((column, loss));
                    }
                }
            }
            slice.len += 1;
            if sink.bytes.len() > SLICE_BYTES {
                break;
            }
        }
        let shapes =
            |(position, kind): (usize, _)| (batch.column(position).slice(start, slice.len), kind);
        Ok(Slice { geometry: self.positions.geometry.map(shapes), bytes: sink.bytes, ..slice })
    }
}

fn column_encoder<'a>(
    batch: &'a RecordBatch,
    position: usize,
    options: &'a EncoderOptions,
) -> Result<Encoder<'a>> {
    let (field, array) = (&batch.schema_ref().fields()[position], batch.column(position));
    let mut write = encoder(field, array, options).map_err(|error| {
        ReadError::File(format!("column {} cannot be read: {error}", excerpt(field.name())))
    })?;
    if !is_json(field) {
        return Ok(write);
    }
    Ok(Box::new(move |row, sink| match geometry::text(array, row) {
        Some(text) if array.is_valid(row) => push_json(&mut sink.bytes, text),
        _ => write(row, sink),
    }))
}

impl<I: Iterator<Item = Result<RecordBatch>>> Iterator for Slicer<I> {
    type Item = Result<Slice>;

    fn next(&mut self) -> Option<Result<Slice>> {
        let rest =
            self.rest.take().map(Ok).or_else(|| Some(self.batches.next()?.map(|it| (it, 0))))?;
        Some(rest.and_then(|(batch, start)| {
            let slice = self.cut(&batch, start)?;
            let end = start + slice.len;
            self.rest = (end < batch.num_rows()).then_some((batch, end));
            Ok(slice)
        }))
    }
}

/// The rows of a stream of slices.
pub struct Sliced<I> {
    slices: I,
    slice: Slice,
    row: usize,
}

impl<I> Sliced<I> {
    pub fn new(slices: I) -> Self {
        Self { slices, slice: Slice::default(), row: 0 }
    }
}

impl<I: Iterator<Item = Result<Slice>>> Table for Sliced<I> {
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>> {
        while self.row == self.slice.len {
            let Some(slice) = self.slices.next().transpose()? else { return Ok(None) };
            (self.slice, self.row) = (slice, 0);
        }
        let (slice, row) = (&mut self.slice, self.row);
        self.row += 1;
        let first = row * slice.width;
        let mut start = first.checked_sub(1).map_or(0, |previous| slice.ends[previous]);
        for &end in &slice.ends[first..first + slice.width] {
            cells.push(|bytes| bytes.extend_from_slice(&slice.bytes[start..end]));
            start = end;
        }
        cells.losses.append(&mut slice.losses);
        if let Some(column) = slice.overflow.filter(|_| self.row == slice.len) {
            cells.faults.push((column, too_large()));
        }
        let locate = |(array, kind): &(ArrayRef, _)| geometry::locate(array, row, *kind);
        Ok(Some(slice.geometry.as_ref().map_or(Located::Null, locate)))
    }
}
