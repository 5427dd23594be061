//! What a schema says of its columns: which hold geometries, and what type each property has.

use arrow_array::timezone::Tz;
use arrow_schema::{DataType, Field, FieldRef, Schema, TimeUnit};
use orthant_crs::Crs;
use serde_json::Value;

use super::{EXTENSION_METADATA, EXTENSION_NAME, JSON_EXTENSION};
use crate::limits::{MAX_COLUMN_NESTING, too_deep};
use crate::metadata::crs_from_json;
use crate::read::{ReadError, Result};

/// A column that holds geometries, and how.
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
    /// All of them with the main one first, as the schema's GeoParquet metadata says, or else the fields'
    /// GeoArrow types.
    pub fn find(schema: &Schema) -> Result<Vec<Self>> {
        let listed = schema.metadata().get("geo").map(|geo| Self::from_geoparquet(geo));
        let mut columns = listed.transpose()?.unwrap_or_default();
        columns.retain(|column| schema.index_of(&column.name).is_ok());
        let mut typed = Vec::from_iter(schema.fields().iter().filter_map(|field| {
            let encoding = field.metadata().get(EXTENSION_NAME)?;
            let encoding = encoding.strip_prefix("geoarrow.").or(encoding.strip_prefix("ogc."))?;
            let json = field.metadata().get(EXTENSION_METADATA);
            let json = json.and_then(|it| serde_json::from_str(it).ok());
            Some(Self::described(field.name(), encoding, &json.unwrap_or_default()))
        }));
        typed.sort_by_key(|column| column.name != "geometry");
        columns.extend(typed);
        Ok(columns)
    }

    /// The primary column comes first.
    pub fn from_geoparquet(metadata: &str) -> Result<Vec<Self>> {
        let json: Value = serde_json::from_str(metadata).unwrap_or_default();
        let primary = json["primary_column"].as_str().ok_or_else(|| {
            ReadError::File("the \"geo\" metadata is not valid GeoParquet".into())
        })?;
        let others = json["columns"].as_object().into_iter().flat_map(|columns| columns.keys());
        let others = others.map(String::as_str).filter(|name| *name != primary);
        let column = |name: &str| {
            let json = &json["columns"][name];
            let column = Self::described(name, json["encoding"].as_str().unwrap_or_default(), json);
            Self {
                covering: json["covering"]["bbox"]["xmin"][0].as_str().map(str::to_owned),
                crs: if json.get("crs").is_none() { Some(Crs::wgs84()) } else { column.crs },
                ..column
            }
        };
        Ok([primary].into_iter().chain(others).map(column).collect())
    }

    fn described(name: &str, encoding: &str, json: &Value) -> Self {
        Self {
            name: name.into(),
            encoding: encoding.into(),
            crs: crs_from_json(&json["crs"]),
            has_curved_edges: json["edges"].as_str().is_some_and(|edges| edges != "planar"),
            covering: None,
        }
    }
}

/// The fields that lie directly within a type.
pub fn children(kind: &DataType) -> Vec<&FieldRef> {
    use DataType::*;
    match kind {
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => vec![item],
        FixedSizeList(item, _) | Map(item, _) | RunEndEncoded(_, item) => vec![item],
        Struct(fields) => fields.iter().collect(),
        Union(fields, _) => fields.iter().map(|(_, field)| field).collect(),
        Dictionary(_, values) => children(values),
        _ => Vec::new(),
    }
}

pub fn ensure_shallow(schema: &Schema) -> Result<()> {
    let mut level: Vec<&FieldRef> = schema.fields().iter().collect();
    for _ in 0..=MAX_COLUMN_NESTING {
        level = level.into_iter().flat_map(|field| children(field.data_type())).collect();
    }
    if level.is_empty() { Ok(()) } else { Err(too_deep()) }
}

pub fn is_json(field: &Field) -> bool {
    field.metadata().get(EXTENSION_NAME).is_some_and(|name| name == JSON_EXTENSION)
}

/// The name of its extension type, if the values beneath that mean something else by themselves.
pub fn unknown_extension(field: &Field) -> Option<&str> {
    const PLAIN: [&str; 6] =
        ["arrow.json", "arrow.uuid", "arrow.parquet.", "parquet.", "geoarrow.", "ogc."];
    let name = field.metadata().get(EXTENSION_NAME)?;
    (!PLAIN.iter().any(|start| name.starts_with(start))).then_some(name)
}

/// The type of a column, as [`DeclaredType`](orthant_properties::columns::DeclaredType) spells it.
pub fn declared_type(field: &Field) -> Option<String> {
    if is_json(field) { Some("json".into()) } else { spelled(field.data_type()) }
}

fn spelled(kind: &DataType) -> Option<String> {
    use DataType::*;
    Some(match kind {
        Dictionary(_, values) => return spelled(values),
        RunEndEncoded(_, values) => return spelled(values.data_type()),
        Boolean => "bool".into(),
        Float16 => "float32".into(),
        kind if kind.is_integer() || kind.is_floating() => kind.to_string().to_lowercase(),
        Decimal32(precision, scale)
        | Decimal64(precision, scale)
        | Decimal128(precision, scale)
        | Decimal256(precision, scale) => format!("decimal {precision} {scale}"),
        Date32 => "date".into(),
        Date64 => "timestamp".into(),
        Time32(_) | Time64(_) => "time".into(),
        Timestamp(unit, zone) => {
            let digits = match unit {
                TimeUnit::Second => 0,
                TimeUnit::Millisecond => 3,
                TimeUnit::Microsecond => 6,
                TimeUnit::Nanosecond => 9,
            };
            match zone {
                Some(zone) if zone.parse::<Tz>().is_ok() => format!("timestamp {digits} {zone}"),
                Some(_) => format!("timestamp {digits} UTC"),
                None => format!("timestamp {digits}"),
            }
        }
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => "binary".into(),
        _ => return None,
    })
}
