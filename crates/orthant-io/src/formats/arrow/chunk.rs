//! The rows of one batch by column, before the types of their properties are known.

use std::sync::Arc;

use arrow_array::builder::{BinaryBuilder, Float64Builder, UInt64Builder};
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, StructArray};
use arrow_schema::{ArrowError, DataType, SchemaRef};
use orthant::Row;

use super::schema::{PlaceColumns, covering_fields};
use super::values::Values;
use crate::limits::MIB;
use crate::write::shape_of;
use crate::write::survey::Survey;
use crate::{Error, Result};

/// A batch ends after so many rows, or once it has so many bytes.
const BATCH_ROWS: usize = 8192;
const BATCH_BYTES: usize = 8 * MIB;

pub struct Chunk {
    len: usize,
    ids: UInt64Builder,
    coordinates: Vec<Float64Builder>,
    shapes: BinaryBuilder,
    /// The west, south, east and north of each, for a covering.
    boxes: [Vec<f64>; 4],
    distances: Vec<f64>,
    /// By the positions of the survey's columns. Those that no row here has may be missing.
    properties: Vec<Values>,
    payload_bytes: usize,
}

impl Chunk {
    /// Takes the next rows, and shows them to `survey`. `None` is a row of nulls.
    pub fn gather<'r>(
        place: &PlaceColumns,
        survey: &mut Survey,
        rows: &mut impl Iterator<Item = orthant::Result<Option<Row<'r>>>>,
    ) -> Result<Self> {
        let mut chunk = Self {
            len: 0,
            ids: UInt64Builder::with_capacity(0),
            coordinates: (0..place.coordinates).map(|_| Float64Builder::with_capacity(0)).collect(),
            shapes: BinaryBuilder::with_capacity(0, 0),
            boxes: Default::default(),
            distances: Vec::new(),
            properties: Vec::new(),
            payload_bytes: 0,
        };
        while chunk.len < BATCH_ROWS
            && chunk.payload_bytes + chunk.shapes.values_slice().len() < BATCH_BYTES
            && let Some(row) = rows.next()
        {
            match &row? {
                Some(row) => chunk.push(row, place, survey)?,
                None => chunk.push_nulls(),
            }
            chunk.len += 1;
        }
        Ok(chunk)
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Roughly the memory that it takes.
    pub fn size_bytes(&self) -> usize {
        let numbers = self.len * (2 + self.coordinates.len()) * size_of::<f64>();
        let properties: usize = self.properties.iter().map(Values::size_bytes).sum();
        let boxes = size_of::<f64>() * self.boxes.iter().map(Vec::capacity).sum::<usize>();
        numbers + self.shapes.values_capacity() + boxes + properties
    }

    #[inline]
    fn push(&mut self, row: &Row<'_>, place: &PlaceColumns, survey: &mut Survey) -> Result<()> {
        self.ids.append_value(row.id);
        self.distances.extend(row.distance);
        for (column, &value) in self.coordinates.iter_mut().zip(row.point.iter()) {
            column.append_value(value);
        }
        if place.has_geometry {
            self.push_geometry(row, place)?;
        }
        self.payload_bytes += row.payload().len();
        survey.add(row, |position, json| {
            if position >= self.properties.len() {
                self.properties.resize_with(position + 1, Values::default);
            }
            self.properties[position].push(self.len, json);
        })
    }

    #[inline]
    fn push_geometry(&mut self, row: &Row<'_>, place: &PlaceColumns) -> Result<()> {
        let sides = if place.is_point {
            self.shapes.append_value(point_wkb(row.point[0], row.point[1]));
            [row.point[0], row.point[1], row.point[0], row.point[1]]
        } else {
            let shape = shape_of(row)?;
            self.shapes.append_value(shape.to_wkb());
            // Not the stored box, which may cross the antimeridian: readers compare these as plain numbers.
            let bounds = shape.bounds();
            [bounds.low()[0], bounds.low()[1], bounds.high()[0], bounds.high()[1]]
        };
        if place.has_covering {
            self.boxes.iter_mut().zip(sides).for_each(|(column, side)| column.push(side));
        }
        Ok(())
    }

    fn push_nulls(&mut self) {
        self.ids.append_null();
        self.coordinates.iter_mut().for_each(Float64Builder::append_null);
        self.shapes.append_null();
    }

    pub fn into_batch(
        mut self,
        schema: &SchemaRef,
        place: &PlaceColumns,
        survey: &Survey,
    ) -> Result<RecordBatch> {
        let unsuitable = |error: ArrowError| {
            Error::Unsuitable(format!("the records do not fit typed columns: {error}"))
        };
        let ids = self.ids.finish();
        let mut columns: Vec<ArrayRef> = vec![match schema.field(0).data_type() {
            DataType::Int64 => Arc::new(ids.unary::<_, Int64Type>(u64::cast_signed)),
            _ => Arc::new(ids),
        }];
        for column in &mut self.coordinates {
            columns.push(Arc::new(column.finish()));
        }
        if place.has_geometry {
            columns.push(Arc::new(self.shapes.finish()));
        }
        if !self.distances.is_empty() {
            columns.push(Arc::new(Float64Array::from(self.distances)));
        }
        self.properties.resize_with(survey.columns.len(), Values::default);
        for (values, column) in self.properties.iter().zip(&survey.columns) {
            let field = &schema.fields()[columns.len()];
            columns
                .push(values.to_array(self.len, field, column.kind.is_json()).map_err(unsuitable)?);
        }
        if place.has_covering {
            let sides = self.boxes.map(|sides| Arc::new(Float64Array::from(sides)) as ArrayRef);
            columns.push(Arc::new(StructArray::new(covering_fields(), sides.into(), None)));
        }
        RecordBatch::try_new(schema.clone(), columns).map_err(unsuitable)
    }
}

fn point_wkb(x: f64, y: f64) -> [u8; 21] {
    let mut wkb = [0; 21];
    wkb[..5].copy_from_slice(&[1, 1, 0, 0, 0]);
    wkb[5..13].copy_from_slice(&x.to_le_bytes());
    wkb[13..].copy_from_slice(&y.to_le_bytes());
    wkb
}
