//! Records as batches with typed columns.

use std::fmt;
use std::sync::Arc;

use arrow_array::builder::BinaryBuilder;
use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, UInt64Array};
use arrow_json::ReaderBuilder;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef, TimeUnit};
use serde_json::json;

use super::{EXTENSION_METADATA, EXTENSION_NAME, JSON_EXTENSION};
use crate::crs::Crs;
use crate::layout::{Shape, Space};
use crate::limits::MIB;
use crate::write::Output;
use crate::write::survey::{Column, Survey};
use crate::write::types::{Hint, Type};
use crate::{Error, Export, Record, Records, Result, json, properties};

/// A batch ends after so many rows, or once it has so many bytes.
const BATCH_ROWS: usize = 8192;
const BATCH_BYTES: usize = 8 * MIB;

/// How batches say where a record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrowColumns {
    /// A GeoArrow column of WKB, named `geometry`, in two dimensions; in any other number, coordinates.
    Geometry,
    /// A column for each coordinate, named as in CSV. Stored geometries give their box, and then themselves.
    Coordinates,
}

/// Records as Arrow batches: `id`, their place, any `distance`, and a typed column for each property.
pub struct Batches<'a> {
    schema: SchemaRef,
    pub(crate) survey: Survey,
    records: Records<'a>,
    coordinates: usize,
    has_geometry: bool,
    has_distances: bool,
    is_point: bool,
    /// The properties' columns alone.
    properties: SchemaRef,
}

impl Export<'_> {
    /// The records as batches. They are read once now, for the columns, and again as batches are taken.
    pub fn batches(&self, columns: ArrowColumns) -> Result<Batches<'_>> {
        Batches::new(&self.output(&|| self.selection.records())?, columns, false)
    }
}

impl<'a> Batches<'a> {
    /// A file also learns the geometries' types, and has signed ids if it can.
    pub(crate) fn new(
        output: &Output<'_, 'a>,
        columns: ArrowColumns,
        is_file: bool,
    ) -> Result<Self> {
        let layout = output.layout;
        let has_coordinates = columns == ArrowColumns::Coordinates || layout.dimensions != 2;
        let has_geometry = !has_coordinates || layout.shape == Shape::Geometry;
        let names = if has_coordinates { layout.column_names() } else { Vec::new() };
        let mut fields: Vec<_> =
            names.iter().map(|name| Field::new(name, DataType::Float64, false)).collect();
        fields.extend(has_geometry.then(|| geometry_field(output)));
        fields
            .extend(output.has_distances.then(|| Field::new("distance", DataType::Float64, false)));
        let reserved: Vec<_> =
            fields.iter().map(|field| field.name().clone()).chain(["id".into()]).collect();
        let survey = Survey::new(output, &reserved, is_file && has_geometry)?;
        let id = if is_file && survey.has_small_ids() { DataType::Int64 } else { DataType::UInt64 };
        fields.insert(0, Field::new("id", id, false));
        let properties: Vec<_> = survey.columns.iter().map(property_field).collect();
        fields.extend(properties.iter().cloned());
        Ok(Self {
            schema: Arc::new(Schema::new(fields)),
            survey,
            records: (output.records)()?,
            coordinates: names.len(),
            has_geometry,
            has_distances: output.has_distances,
            is_point: layout.shape == Shape::Point,
            properties: Arc::new(Schema::new(properties)),
        })
    }

    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        let (mut ids, mut distances, mut objects) = (Vec::new(), Vec::new(), Vec::new());
        let (mut coordinates, mut shapes) =
            (vec![Vec::new(); self.coordinates], BinaryBuilder::new());
        while ids.len() < BATCH_ROWS
            && objects.len() + shapes.values_slice().len() < BATCH_BYTES
            && let Some(record) = self.records.next().transpose()?
        {
            ids.push(record.id);
            distances.extend(record.distance);
            coordinates
                .iter_mut()
                .zip(record.coords.iter())
                .for_each(|(column, &value)| column.push(value));
            if self.has_geometry {
                self.append_shape(&record, &mut shapes)?;
            }
            if !self.survey.columns.is_empty() {
                self.append_object(record.payload(), &mut objects);
            }
        }
        if ids.is_empty() {
            return Ok(None);
        }
        let mut columns: Vec<ArrayRef> = vec![match self.schema.field(0).data_type() {
            DataType::Int64 => Arc::new(ids.iter().map(|&id| id as i64).collect::<Int64Array>()),
            _ => Arc::new(UInt64Array::from(ids)),
        }];
        columns.extend(
            coordinates.into_iter().map(|column| Arc::new(Float64Array::from(column)) as ArrayRef),
        );
        columns.extend(self.has_geometry.then(|| Arc::new(shapes.finish()) as ArrayRef));
        columns.extend(
            self.has_distances.then(|| Arc::new(Float64Array::from(distances)) as ArrayRef),
        );
        let unsuitable = |error: ArrowError| {
            Error::Unsuitable(format!("the records do not fit typed columns: {error}"))
        };
        if !objects.is_empty() {
            let builder = ReaderBuilder::new(self.properties.clone()).with_batch_size(BATCH_ROWS);
            let mut decoder = builder.build_decoder().map_err(unsuitable)?;
            let decoded =
                decoder.decode(&objects).and_then(|_| decoder.flush()).map_err(unsuitable)?;
            columns.extend(decoded.iter().flat_map(|batch| batch.columns().iter().cloned()));
        }
        RecordBatch::try_new(self.schema.clone(), columns).map(Some).map_err(unsuitable)
    }

    fn append_shape(&self, record: &Record, shapes: &mut BinaryBuilder) -> Result<()> {
        if self.is_point {
            let mut point = [0; 21];
            (point[0], point[1]) = (1, 1);
            point[5..].copy_from_slice(
                [0, 1].map(|axis| record.coords[axis].to_le_bytes()).as_flattened(),
            );
            shapes.append_value(point);
        } else {
            shapes.append_value(record.shape()?.to_wkb());
        }
        Ok(())
    }

    /// The properties as a JSON object that the columns can be decoded from.
    fn append_object(&self, payload: &[u8], objects: &mut Vec<u8>) {
        objects.push(b'{');
        for (count, property) in
            properties::decode(payload).iter().filter(|it| it.json != "null").enumerate()
        {
            let column = &self.survey.columns[self.survey.positions[&*property.name]];
            objects.extend((count > 0).then_some(b','));
            json::push_quoted(objects, &column.name);
            objects.push(b':');
            match column.is_json() {
                true => json::push_quoted(objects, &property.json),
                false => objects.extend_from_slice(property.json.as_bytes()),
            }
        }
        objects.push(b'}');
    }
}

impl Iterator for Batches<'_> {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_batch().inspect_err(|_| self.records = Box::new(std::iter::empty())).transpose()
    }
}

impl fmt::Debug for Batches<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Batches").field("schema", &self.schema).finish_non_exhaustive()
    }
}

fn extension(field: Field, name: &str, metadata: String) -> Field {
    let pairs =
        [(EXTENSION_NAME.to_owned(), name.to_owned()), (EXTENSION_METADATA.to_owned(), metadata)];
    field.with_metadata(std::collections::HashMap::from(pairs))
}

fn geometry_field(output: &Output) -> Field {
    let crs = output.metadata.crs.clone().or((output.layout.space == Space::Geo).then(Crs::wgs84));
    let metadata = crs.map_or(json!({}), |crs| json!({ "crs": crs.to_json() }));
    extension(Field::new("geometry", DataType::Binary, false), "geoarrow.wkb", metadata.to_string())
}

fn property_field(column: &Column) -> Field {
    use DataType::*;
    let kind = match &column.hint {
        _ if column.is_json() => {
            return extension(Field::new(&column.name, Utf8, true), JSON_EXTENSION, String::new());
        }
        Some(Hint::Integer { is_signed, bits }) => {
            let kinds = if *is_signed {
                [Int8, Int16, Int32, Int64]
            } else {
                [UInt8, UInt16, UInt32, UInt64]
            };
            kinds[bits.ilog2() as usize - 3].clone()
        }
        Some(Hint::Bool) => Boolean,
        Some(Hint::Float { bits: 64 }) => Float64,
        Some(Hint::Float { .. }) => Float32,
        Some(Hint::Decimal { precision, scale }) => Decimal128(*precision, *scale as i8),
        Some(Hint::Date) => Date32,
        Some(Hint::Time) => Time64(TimeUnit::Microsecond),
        Some(Hint::Timestamp { digits, zone, .. }) => {
            // Parquet has no timestamps in whole seconds.
            let unit = match digits {
                Some(..=3) => TimeUnit::Millisecond,
                Some(7..) => TimeUnit::Nanosecond,
                _ => TimeUnit::Microsecond,
            };
            Timestamp(unit, zone.as_deref().map(Into::into))
        }
        Some(Hint::Binary) => Binary,
        Some(Hint::Json) | None => data_type(&column.found),
    };
    Field::new(&column.name, kind, true)
}

fn data_type(found: &Type) -> DataType {
    match found {
        Type::Bool => DataType::Boolean,
        Type::Integer(_, high) if i64::try_from(*high).is_err() => DataType::UInt64,
        Type::Integer(..) => DataType::Int64,
        Type::Float => DataType::Float64,
        Type::List(item) => DataType::new_list(data_type(item), true),
        Type::Struct(fields) => DataType::Struct(
            fields.iter().map(|(name, it)| Field::new(name, data_type(it), true)).collect(),
        ),
        Type::Null | Type::Text | Type::Json => DataType::Utf8,
    }
}
