//! The properties of a collection in JSON Schema: all of them, or those that a filter may name.

use orthant::{Dataset, Shape};
use serde_json::{Map, Value, json};

use super::selection::PARAMETERS;
use super::{allow_only_format, geojson_schema, open_collection};
use crate::http::reply::{JSON_SCHEMA, Reply};
use crate::routes::columns::{Column, ValueType, columns_of};
use crate::routes::{Context, Result};

pub(super) const JSON_SCHEMA_DIALECT: &str = "https://json-schema.org/draft/2020-12/schema";
/// In a filter, this is the record's id unless it has a property of that name.
const ID: &str = "id";

pub fn schema(context: &Context<'_>, name: &str) -> Result<Reply> {
    context.parameters.allow_only(&["f"])?;
    let dataset = open_collection(context, name)?;
    if context.parameters.choice("f", &["json", "geojson"])? == Some("geojson") {
        return Ok(Reply::json(JSON_SCHEMA, &geojson_schema::of(dataset.view())?));
    }
    let columns = columns_of(dataset.view())?;
    let mut properties = Map::new();
    if columns.iter().all(|column| column.name != ID) {
        properties
            .insert(ID.into(), json!({ "type": "integer", "x-ogc-role": "id", "readOnly": true }));
    }
    properties.extend(geometry(&dataset, &columns));
    let time = columns.iter().position(|column| column.value_type.is_time());
    for (position, column) in columns.iter().enumerate() {
        let mut property = property(column);
        if Some(position) == time {
            property["x-ogc-role"] = "primary-instant".into();
        }
        properties.insert(column.name.clone(), property);
    }
    // The members of an object have no order of their own.
    for (position, property) in properties.values_mut().enumerate() {
        property["x-ogc-propertySeq"] = position.into();
    }
    Ok(document(context, name, "schema", properties))
}

pub fn queryables(context: &Context<'_>, name: &str) -> Result<Reply> {
    allow_only_format(context)?;
    let dataset = open_collection(context, name)?;
    let columns = columns_of(dataset.view())?;
    let mut properties = Map::from_iter(geometry(&dataset, &columns));
    for column in queryable_columns(&columns) {
        properties.insert(column.name.clone(), property(&column));
    }
    Ok(document(context, name, "queryables", properties))
}

/// Those that have one simple type, and a name that `items` can take as a parameter. A filter may name any.
pub(super) fn queryable_columns(columns: &[Column]) -> Vec<Column> {
    let mut queryables = columns_with_id(columns);
    queryables
        .retain(|column| column.value_type.is_simple() && !PARAMETERS.contains(&&*column.name));
    queryables
}

/// All that a filter can name.
pub(super) fn columns_with_id(columns: &[Column]) -> Vec<Column> {
    let mut named = Vec::new();
    if columns.iter().all(|column| column.name != ID) {
        named.push(Column { name: ID.into(), value_type: ValueType::Integer });
    }
    named.extend(columns.iter().filter(|column| !column.name.is_empty()).cloned());
    named
}

/// The record's place, under the first of its two names in a filter that no property has.
fn geometry(dataset: &Dataset, columns: &[Column]) -> Option<(String, Value)> {
    let is_free = |name: &&str| columns.iter().all(|column| column.name != *name);
    let name = ["geometry", "geom"].into_iter().find(is_free)?;
    let format =
        if dataset.schema().shape() == Shape::Point { "geometry-point" } else { "geometry-any" };
    Some((name.into(), json!({ "format": format, "x-ogc-role": "primary-geometry" })))
}

fn property(column: &Column) -> Value {
    let mut property = type_schema(column.value_type);
    property["title"] = column.name.as_str().into();
    property
}

pub(super) fn type_schema(value_type: ValueType) -> Value {
    match value_type {
        ValueType::Boolean => json!({ "type": "boolean" }),
        ValueType::Integer => json!({ "type": "integer" }),
        ValueType::Number => json!({ "type": "number" }),
        ValueType::Text => json!({ "type": "string" }),
        ValueType::Date => json!({ "type": "string", "format": "date" }),
        ValueType::Timestamp => json!({ "type": "string", "format": "date-time" }),
        ValueType::Array => json!({ "type": "array" }),
        ValueType::Object => json!({ "type": "object" }),
        ValueType::Mixed => json!({ "type": ["string", "number", "boolean", "array", "object"] }),
    }
}

fn document(
    context: &Context<'_>,
    name: &str,
    part: &str,
    properties: Map<String, Value>,
) -> Reply {
    let document = json!({
        "$schema": JSON_SCHEMA_DIALECT,
        "$id": context.url(&["collections", name, part]),
        "type": "object",
        "title": name,
        "properties": properties,
        // Among queryables, true would promise that an unknown name counts as null.
        "additionalProperties": part != "queryables",
    });
    Reply::json(JSON_SCHEMA, &document)
}
