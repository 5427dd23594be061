//! The fields of the batches that records are written as.

use arrow_schema::{DECIMAL128_MAX_PRECISION, DataType, Field, Fields, TimeUnit};
use orthant_crs::Crs;
use orthant_properties::columns::{DeclaredType, FoundType, IntegerWidth};
use serde_json::json;

use super::{EXTENSION_METADATA, EXTENSION_NAME, JSON_EXTENSION};
use crate::layout::{Shape, Space};
use crate::metadata::crs_to_json;
use crate::write::Output;
use crate::write::survey::Column;

/// How batches say where a record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrowColumns {
    /// A GeoArrow column of WKB, named `geometry`, in two dimensions; in any other number, coordinates.
    Geometry,
    /// A column for each coordinate, named as in CSV. Stored geometries give their box, and then themselves.
    Coordinates,
}

/// The columns between the id and the properties.
#[derive(Clone, Debug)]
pub struct PlaceColumns {
    pub coordinates: usize,
    pub has_geometry: bool,
    pub is_point: bool,
    /// Whether a last column, after the properties, has the box of each geometry.
    pub has_covering: bool,
    pub fields: Vec<Field>,
}

impl PlaceColumns {
    pub fn new(output: &Output, columns: ArrowColumns, is_file: bool) -> Self {
        let layout = output.layout;
        let has_coordinates = columns == ArrowColumns::Coordinates || layout.dimensions != 2;
        let has_geometry = !has_coordinates || layout.shape == Shape::Geometry;
        let names = if has_coordinates { layout.column_names() } else { Vec::new() };
        let number = |name: &str| Field::new(name, DataType::Float64, false);
        let mut fields: Vec<_> = names.iter().map(|name| number(name)).collect();
        fields.extend(has_geometry.then(|| geometry_field(output)));
        fields.extend(output.has_distances.then(|| number("distance")));
        let is_point = layout.shape == Shape::Point;
        let has_covering = is_file && has_geometry;
        Self { coordinates: names.len(), has_geometry, is_point, has_covering, fields }
    }
}

/// The fields of the column that GeoParquet calls a bbox covering.
pub fn covering_fields() -> Fields {
    ["xmin", "ymin", "xmax", "ymax"]
        .map(|name| Field::new(name, DataType::Float64, false))
        .into_iter()
        .collect()
}

fn extension(field: Field, name: &str, metadata: String) -> Field {
    let pairs =
        [(EXTENSION_NAME.to_owned(), name.to_owned()), (EXTENSION_METADATA.to_owned(), metadata)];
    field.with_metadata(std::collections::HashMap::from(pairs))
}

fn geometry_field(output: &Output) -> Field {
    let crs = output.metadata.crs.clone().or((output.layout.space == Space::Geo).then(Crs::wgs84));
    let metadata = crs.map_or(json!({}), |crs| json!({ "crs": crs_to_json(&crs) }));
    extension(Field::new("geometry", DataType::Binary, false), "geoarrow.wkb", metadata.to_string())
}

pub fn property_field(column: &Column) -> Field {
    use DataType::*;
    let kind = match &column.kind.declared {
        _ if column.kind.is_json() => {
            return extension(Field::new(&column.name, Utf8, true), JSON_EXTENSION, String::new());
        }
        Some(DeclaredType::Integer { is_signed, bits }) => {
            let kinds = if *is_signed {
                [Int8, Int16, Int32, Int64]
            } else {
                [UInt8, UInt16, UInt32, UInt64]
            };
            kinds[bits.ilog2() as usize - 3].clone()
        }
        Some(DeclaredType::Bool) => Boolean,
        Some(DeclaredType::Float { bits: 64 }) => Float64,
        Some(DeclaredType::Float { .. }) => Float32,
        Some(DeclaredType::Decimal {
            precision: precision @ ..=DECIMAL128_MAX_PRECISION,
            scale,
        }) => Decimal128(*precision, *scale as i8),
        Some(DeclaredType::Decimal { precision, scale }) => Decimal256(*precision, *scale as i8),
        Some(DeclaredType::Date) => Date32,
        Some(DeclaredType::Time) => Time64(TimeUnit::Microsecond),
        Some(DeclaredType::Timestamp { digits, zone }) => {
            // Parquet has no timestamps in whole seconds.
            let unit = match digits {
                ..=3 => TimeUnit::Millisecond,
                7.. => TimeUnit::Nanosecond,
                _ => TimeUnit::Microsecond,
            };
            Timestamp(unit, zone.as_deref().map(Into::into))
        }
        Some(DeclaredType::DateOrTimestamp) => Timestamp(TimeUnit::Microsecond, None),
        Some(DeclaredType::Binary) => Binary,
        Some(DeclaredType::Json) | None => data_type(&column.kind.found),
    };
    Field::new(&column.name, kind, true)
}

fn data_type(found: &FoundType) -> DataType {
    match found {
        FoundType::Bool => DataType::Boolean,
        FoundType::Integer { width: IntegerWidth::Unsigned, .. } => DataType::UInt64,
        FoundType::Integer { .. } => DataType::Int64,
        FoundType::Float => DataType::Float64,
        FoundType::List(item) => DataType::new_list(data_type(item), true),
        FoundType::Struct(fields) => DataType::Struct(
            fields.iter().map(|(name, it)| Field::new(name, data_type(it), true)).collect(),
        ),
        FoundType::Null | FoundType::Text | FoundType::Json => DataType::Utf8,
    }
}
