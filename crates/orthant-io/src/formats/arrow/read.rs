//! Rows from record batches.

use arrow_array::{Array, RecordBatch};
use arrow_json::writer::{EncoderOptions, make_encoder};
use arrow_schema::{ArrowError, DataType, Field, Schema, TimeUnit};
use serde_json::Value;

use super::{EXTENSION_METADATA, EXTENSION_NAME, JSON_EXTENSION, geometry};
use crate::crs::Crs;
use crate::formats::wkb::{self, POINT};
use crate::read::table::{Cells, Description, Located, Table};
use crate::read::{ReadError, Result};
use crate::text::excerpt;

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

/// The rows of a stream of batches.
pub struct Batched<I> {
    batches: I,
    format: &'static str,
    /// The geometry's column, and the type that its nested lists stand for.
    geometry: Option<(usize, Option<u32>)>,
    properties: Vec<usize>,
    batch: Option<RecordBatch>,
    row: usize,
    /// For each property, its values in the slice that holds `row`.
    columns: Vec<Cells>,
}

impl<I: Iterator<Item = std::result::Result<RecordBatch, ArrowError>>> Batched<I> {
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
        Ok((
            description,
            Self {
                batches,
                format,
                geometry,
                properties,
                batch: None,
                row: 0,
                columns: Vec::new(),
            },
        ))
    }
}

impl<I: Iterator<Item = std::result::Result<RecordBatch, ArrowError>>> Table for Batched<I> {
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>> {
        let batch = loop {
            match &self.batch {
                Some(batch) if self.row < batch.num_rows() => break batch,
                _ => {
                    let Some(batch) = self.batches.next() else { return Ok(None) };
                    (self.batch, self.row) =
                        (Some(batch.map_err(|error| ReadError::damaged(self.format, error))?), 0);
                }
            }
        };
        if self.row.is_multiple_of(SLICE_ROWS) {
            let slice = batch.slice(self.row, SLICE_ROWS.min(batch.num_rows() - self.row));
            self.columns =
                self.properties.iter().map(|&at| encode(&slice, at)).collect::<Result<_>>()?;
        }
        for column in &self.columns {
            cells.push(|bytes| bytes.extend_from_slice(column.get(self.row % SLICE_ROWS)));
        }
        self.row += 1;
        let locate =
            |(at, kind): (usize, _)| geometry::locate(batch.column(at), self.row - 1, kind);
        Ok(Some(self.geometry.map_or(Located::Null, locate)))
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
