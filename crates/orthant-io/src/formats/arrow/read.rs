//! Rows from record batches.

use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_json::writer::{EncoderOptions, make_encoder};
use arrow_schema::{ArrowError, DataType, Field, Schema, TimeUnit};
use serde_json::Value;

use super::{EXTENSION_METADATA, EXTENSION_NAME, JSON_EXTENSION, geometry};
use crate::crs::Crs;
use crate::read::table::{Cells, Description, Located, Table};
use crate::read::{ReadError, Result};
use crate::text::excerpt;
use crate::wkb::{self, POINT};

/// A batch of any size is turned into JSON so many rows at a time.
const SLICE_ROWS: usize = 1024;

/// Which column holds the geometry, and how.
#[derive(Clone, Debug, Default)]
pub struct GeometryColumn {
    pub name: String,
    /// Such as `WKB` or `multipolygon`.
    pub encoding: String,
    pub crs: Option<Crs>,
    pub has_curved_edges: bool,
    /// A column that only repeats the geometry's box.
    pub covering: Option<String>,
}

impl GeometryColumn {
    /// As the schema's GeoParquet metadata says, or else the fields' GeoArrow types.
    pub fn find(schema: &Schema) -> Result<Option<Self>> {
        if let Some(geo) = schema.metadata().get("geo")
            && let column = Self::from_geoparquet(geo)?
            && schema.index_of(&column.name).is_ok()
        {
            return Ok(Some(column));
        }
        let columns = schema.fields().iter().filter_map(|field| {
            let encoding = field.metadata().get(EXTENSION_NAME)?;
            let encoding = encoding.strip_prefix("geoarrow.").or(encoding.strip_prefix("ogc."))?;
            let json = field
                .metadata()
                .get(EXTENSION_METADATA)
                .and_then(|it| serde_json::from_str(it).ok());
            Some(Self::described(field.name(), encoding, &json.unwrap_or_default()))
        });
        Ok(columns.min_by_key(|column| column.name != "geometry"))
    }

    pub fn from_geoparquet(metadata: &str) -> Result<Self> {
        let json: Value = serde_json::from_str(metadata).unwrap_or_default();
        let name = json["primary_column"].as_str();
        let name = name.ok_or_else(|| {
            ReadError::File("the \"geo\" metadata is not valid GeoParquet".into())
        })?;
        let json = &json["columns"][name];
        let mut column = Self::described(name, json["encoding"].as_str().unwrap_or_default(), json);
        column.covering = json["covering"]["bbox"]["xmin"][0].as_str().map(str::to_owned);
        if json.get("crs").is_none() {
            column.crs = Some(Crs::wgs84());
        }
        Ok(column)
    }

    fn described(name: &str, encoding: &str, json: &Value) -> Self {
        Self {
            name: name.into(),
            encoding: encoding.into(),
            crs: Crs::from_json(&json["crs"]),
            has_curved_edges: json["edges"].as_str().is_some_and(|edges| edges != "planar"),
            covering: None,
        }
    }
}

/// Some rows, with the values of each property as JSON.
pub struct Slice {
    len: usize,
    /// With the type that its nested lists stand for.
    geometry: Option<(ArrayRef, Option<u32>)>,
    columns: Vec<Cells>,
}

/// Cuts batches into slices.
pub struct Slicer<I> {
    batches: I,
    format: &'static str,
    geometry: Option<(usize, Option<u32>)>,
    properties: Vec<usize>,
    rest: Option<RecordBatch>,
}

impl<I> Slicer<I> {
    pub fn new(
        format: &'static str,
        schema: &Schema,
        column: Option<GeometryColumn>,
        batches: I,
    ) -> Result<(Description, Self)> {
        let geometry = column.as_ref().map(|column| {
            let position = schema.index_of(&column.name).map_err(|_| {
                ReadError::damaged(
                    format,
                    format_args!("its geometry, {}, is not a column", excerpt(&column.name)),
                )
            })?;
            let kind = (POINT..)
                .zip(wkb::NAMES)
                .take(6)
                .find(|(_, it)| it.eq_ignore_ascii_case(&column.encoding));
            Result::Ok((position, kind.map(|(kind, _)| kind)))
        });
        let geometry = geometry.transpose()?;
        let GeometryColumn { crs, has_curved_edges, covering, .. } = column.unwrap_or_default();
        let is_property = |&at: &usize| {
            geometry.is_none_or(|it| it.0 != at)
                && Some(schema.field(at).name()) != covering.as_ref()
        };
        let properties: Vec<_> = (0..schema.fields().len()).filter(is_property).collect();
        let columns = properties
            .iter()
            .map(|&at| (schema.field(at).name().clone(), hint(schema.field(at))))
            .collect();
        let has_geometry = geometry.is_some();
        let description = Description {
            format,
            columns,
            has_geometry,
            crs,
            has_curved_edges,
            ..Description::default()
        };
        Ok((description, Self { batches, format, geometry, properties, rest: None }))
    }
}

impl<I: Iterator<Item = std::result::Result<RecordBatch, ArrowError>>> Iterator for Slicer<I> {
    type Item = Result<Slice>;

    fn next(&mut self) -> Option<Result<Slice>> {
        let batch = self.rest.take().map(Ok).or_else(|| self.batches.next())?;
        Some(batch.map_err(|error| ReadError::damaged(self.format, error)).and_then(|batch| {
            let (rows, len) = (batch.num_rows(), batch.num_rows().min(SLICE_ROWS));
            self.rest = (rows > len).then(|| batch.slice(len, rows - len));
            let batch = batch.slice(0, len);
            let columns =
                self.properties.iter().map(|&at| encode(&batch, at)).collect::<Result<_>>()?;
            Ok(Slice {
                len,
                geometry: self.geometry.map(|(at, kind)| (batch.column(at).clone(), kind)),
                columns,
            })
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
        Self { slices, slice: Slice { len: 0, geometry: None, columns: Vec::new() }, row: 0 }
    }
}

impl<I: Iterator<Item = Result<Slice>>> Table for Sliced<I> {
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>> {
        while self.row == self.slice.len {
            let Some(slice) = self.slices.next().transpose()? else { return Ok(None) };
            (self.slice, self.row) = (slice, 0);
        }
        let row = self.row;
        self.row += 1;
        for column in &self.slice.columns {
            cells.push(|bytes| bytes.extend_from_slice(column.get(row)));
        }
        Ok(Some(
            self.slice
                .geometry
                .as_ref()
                .map_or(Located::Null, |(array, kind)| geometry::locate(array, row, *kind)),
        ))
    }
}

/// Every value of one column.
fn encode(batch: &RecordBatch, position: usize) -> Result<Cells> {
    let (field, array) = (&batch.schema_ref().fields()[position], batch.column(position));
    let options = EncoderOptions::default().with_explicit_nulls(true);
    let mut encoder = make_encoder(field, array, &options).map_err(|error| {
        ReadError::File(format!("column {} cannot be read: {error}", excerpt(field.name())))
    })?;
    let (mut cells, nulls, is_json) = (Cells::default(), array.logical_nulls(), is_json(field));
    for row in 0..array.len() {
        match geometry::text(array, row) {
            _ if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) => cells.literal("null"),
            Some(text) if is_json => cells.json(text),
            Some(text) => cells.text(text),
            None => cells.push(|bytes| encoder.encode(row, bytes)),
        }
    }
    Ok(cells)
}

fn is_json(field: &Field) -> bool {
    field.metadata().get(EXTENSION_NAME).is_some_and(|name| name == JSON_EXTENSION)
}

/// See [`Hint`](crate::write::types::Hint).
fn hint(field: &Field) -> Option<String> {
    use DataType::*;
    Some(match field.data_type() {
        _ if is_json(field) => "json".into(),
        Boolean => "bool".into(),
        kind if kind.is_integer() || matches!(kind, Float32 | Float64) => {
            kind.to_string().to_lowercase()
        }
        Decimal32(precision, scale)
        | Decimal64(precision, scale)
        | Decimal128(precision, scale) => {
            format!("decimal {precision} {scale}")
        }
        Date32 => "date".into(),
        Date64 => "timestamp".into(),
        Time32(_) | Time64(_) => "time".into(),
        Timestamp(unit, zone) => {
            let units = [
                TimeUnit::Second,
                TimeUnit::Millisecond,
                TimeUnit::Microsecond,
                TimeUnit::Nanosecond,
            ];
            let digits = 3 * units.iter().position(|it| it == unit)?;
            format!("timestamp {digits} {}", zone.as_deref().unwrap_or_default()).trim_end().into()
        }
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => "binary".into(),
        _ => return None,
    })
}
