//! The JSON Schema of a whole GeoJSON feature, which is the one form of schema that GDAL reads.
//!
//! Without it GDAL guesses the columns from a first page, and loses those that come later. But it reads only a few
//! types from a schema, and takes every `integer` to have 32 bits. So each property is described in the way that
//! loses none of its values there. A schema need not name every property, so all of it stays true.

use orthant::{DatasetRef, Query, Row, Value as Stored};
use orthant_properties::time::{Instant, has_time_of_day};
use serde_json::{Map, Value, json};

use super::datetime::DATE_PATTERN;
use super::schema::{JSON_SCHEMA_DIALECT, type_schema};
use super::selection::{DEFAULT_LIMIT, bound, quoted};
use crate::http::reply::Problem;
use crate::routes::Result;
use crate::routes::columns::{Column, ValueType, columns_of};

const LARGEST_OF_32_BITS: i128 = i32::MAX as i128;
const LARGEST_EXACT_FLOAT: i128 = 1 << f64::MANTISSA_DIGITS;
/// One filter asks about this many properties, which is well within its limit.
const PROPERTIES_A_FILTER: usize = 256;

pub(super) fn of(dataset: DatasetRef<'_>) -> Result<Value> {
    let first_page = dataset.select(Query::all().limit(DEFAULT_LIMIT as u64))?;
    let first_page = first_page.collect::<orthant::Result<Vec<_>>>()?;
    let mut columns = Vec::new();
    for column in columns_of(dataset)? {
        // No filter can name a property whose name is empty.
        if !column.name.is_empty() && !is_better_guessed(dataset, &column, &first_page)? {
            columns.push(column);
        }
    }

    let integers = Vec::from_iter(columns.iter().filter(|it| it.value_type == ValueType::Integer));
    // As a rule none is wide, and then one pass over the records tells so of all.
    let has_wide_integers = has_value_beyond(dataset, &integers, LARGEST_OF_32_BITS)?;
    let mut properties = Map::new();
    for column in &columns {
        let is_wide = has_wide_integers
            && column.value_type == ValueType::Integer
            && has_value_beyond(dataset, &[column], LARGEST_OF_32_BITS)?;
        let property = if !is_wide {
            type_schema(column.value_type)
        } else if has_value_beyond(dataset, &[column], LARGEST_EXACT_FLOAT)? {
            // GDAL reads a list of types as text.
            json!({ "type": ["integer"] })
        } else {
            type_schema(ValueType::Number)
        };
        properties.insert(column.name.clone(), property);
    }
    Ok(json!({
        "$schema": JSON_SCHEMA_DIALECT,
        "type": "object",
        "title": dataset.name(),
        "description": "A GeoJSON feature. A property that is null counts as missing.",
        "properties": {
            "type": { "type": "string", "enum": ["Feature"] },
            "id": { "type": "integer" },
            "geometry": { "type": "object" },
            "properties": { "type": "object", "properties": properties },
        },
    }))
}

/// Whether `first_page` shows GDAL a type that no schema can: a wide integer, a list, JSON, or text that is times.
fn is_better_guessed(
    dataset: DatasetRef<'_>,
    column: &Column,
    first_page: &[Row<'_>],
) -> Result<bool> {
    for record in first_page {
        match (column.value_type, record.get(&column.name)) {
            (ValueType::Integer, Stored::Integer(whole))
                if whole.abs() > LARGEST_OF_32_BITS && i64::try_from(whole).is_ok() =>
            {
                return Ok(true);
            }
            (ValueType::Array | ValueType::Object, Stored::Json(_)) => return Ok(true),
            (ValueType::Text, Stored::Text(text)) if Instant::parse(&text).is_some() => {
                return has_only_times(dataset, column, has_time_of_day(&text));
            }
            _ => {}
        }
    }
    Ok(false)
}

/// GDAL drops other text from a column of times, and a time of day from one of dates.
fn has_only_times(
    dataset: DatasetRef<'_>,
    column: &Column,
    allows_time_of_day: bool,
) -> Result<bool> {
    let name = quoted(&column.name);
    let count = |text: String| {
        Ok::<_, Problem>(dataset.count(Query::all().filter(bound(&text, Vec::new())?))?)
    };
    let pattern = if allows_time_of_day { "'%'" } else { DATE_PATTERN };
    let times = count(format!("T_EQUALS({name}, {name}) AND {name} LIKE {pattern}"))?;
    Ok(times == count(format!("{name} <> ''"))?)
}

fn has_value_beyond(dataset: DatasetRef<'_>, columns: &[&Column], largest: i128) -> Result<bool> {
    for some in columns.chunks(PROPERTIES_A_FILTER) {
        let test =
            |it: &&Column| format!("{} NOT BETWEEN -{largest} AND {largest}", quoted(&it.name));
        let filter = bound(&Vec::from_iter(some.iter().map(test)).join(" OR "), Vec::new())?;
        if dataset.count(Query::all().filter(filter).limit(1))? > 0 {
            return Ok(true);
        }
    }
    Ok(false)
}
