//! What the parameters of `items` ask for. A value is always bound to a filter, and never written into one.

use std::num::IntErrorKind;

use orthant::{DatasetRef, Filter, Query, Value, Window};
use orthant_properties::number::Number;
use orthant_properties::text::excerpt;
use orthant_properties::time::Instant;

use super::CRS84;
use super::datetime::{During, PROPERTY_PARAMETER};
use super::schema::columns_with_id;
use crate::filters::narrowed;
use crate::http::parameters::{Parameters, unexpected};
use crate::http::reply::Problem;
use crate::routes::Result;
use crate::routes::columns::{Column, ValueType, columns_of};

/// Any other parameter is the name of a property.
pub const PARAMETERS: [&str; 10] = [
    "f",
    "limit",
    "bbox",
    "datetime",
    PROPERTY_PARAMETER,
    "filter",
    "filter-lang",
    "filter-crs",
    "near",
    "after",
];
pub const DEFAULT_LIMIT: usize = 10;
pub const MAX_LIMIT: usize = 10_000;

pub struct Selection {
    pub window: Option<Window>,
    pub filters: Vec<Filter>,
    /// The property that `datetime` asks, if that parameter is there.
    pub time_property: Option<String>,
    pub limit: usize,
    pub order: Order,
}

/// Each has the last feature of the page before, if there was one.
pub enum Order {
    ById { after: Option<u64> },
    NearestFirst { center: [f64; 2], after: Option<(f64, u64)> },
}

impl Selection {
    pub fn read(dataset: DatasetRef<'_>, parameters: &Parameters) -> Result<Self> {
        parameters.choice("f", &["json", "geojson"])?;
        parameters.choice("filter-lang", &["cql2-text"])?;
        parameters.choice("filter-crs", &[CRS84])?;
        let mut filters = Vec::from_iter(parameters.filter()?);

        let equalities =
            Vec::from_iter(parameters.iter().filter(|(name, _)| !PARAMETERS.contains(name)));
        if !equalities.is_empty() {
            let columns = columns_with_id(&columns_of(dataset)?);
            for (name, value) in equalities {
                filters.push(equality(&columns, name, value)?);
            }
        }
        let mut time_property = None;
        if let Some(during) = During::read(dataset, parameters)? {
            filters.extend(during.filter);
            time_property = Some(during.property);
        }
        Ok(Self {
            window: window(parameters)?,
            filters,
            time_property,
            limit: limit(parameters)?,
            order: order(parameters)?,
        })
    }

    /// `query` with the conditions.
    pub fn narrow(&self, mut query: Query) -> Query {
        if let Some(window) = &self.window {
            query = query.window(window.clone());
        }
        narrowed(query, &self.filters)
    }
}

fn limit(parameters: &Parameters) -> Result<usize> {
    let Some(text) = parameters.get("limit") else { return Ok(DEFAULT_LIMIT) };
    match text.parse::<usize>() {
        Ok(limit @ 1..) => Ok(limit.min(MAX_LIMIT)),
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => Ok(MAX_LIMIT),
        _ => Err(unexpected("limit", "a whole number from 1 up", text)),
    }
}

fn window(parameters: &Parameters) -> Result<Option<Window>> {
    const FORM: &str = "WEST,SOUTH,EAST,NORTH in degrees";
    let Some(text) = parameters.get("bbox") else { return Ok(None) };
    // The features have no heights, so those of a box leave none out.
    let corners = match parameters.list::<f64, 6>("bbox", FORM) {
        Ok(Some([west, south, bottom, east, north, top])) if bottom <= top => {
            Some([west, south, east, north])
        }
        _ => parameters.list("bbox", FORM)?,
    };
    match corners {
        Some([west, south, east, north])
            if is_on_globe([west, south]) && is_on_globe([east, north]) && south <= north =>
        {
            Ok(Some(Window::new([west, south], [east, north])))
        }
        _ => Err(unexpected("bbox", FORM, text)),
    }
}

fn is_on_globe([longitude, latitude]: [f64; 2]) -> bool {
    longitude.abs() <= 180.0 && latitude.abs() <= 90.0
}

fn order(parameters: &Parameters) -> Result<Order> {
    const FORM: &str = "LON,LAT in degrees";
    let Some(center) = parameters.list("near", FORM)? else {
        return Ok(Order::ById { after: parameters.list("after", "an id")?.map(|[id]| id) });
    };
    if !is_on_globe(center) {
        return Err(unexpected("near", FORM, parameters.get("near").unwrap_or_default()));
    }
    let Some(text) = parameters.get("after") else {
        return Ok(Order::NearestFirst { center, after: None });
    };
    let after = text.split_once(',').and_then(|(distance, id)| {
        Some((distance.parse().ok().filter(|it: &f64| *it >= 0.0)?, id.parse().ok()?))
    });
    match after {
        Some(_) => Ok(Order::NearestFirst { center, after }),
        None => Err(unexpected("after", "DISTANCE,ID beside near", text)),
    }
}

/// The filter for `PROPERTY=VALUE`. It also takes a property of mixed types, which is no queryable, since one
/// write can make it so between two pages.
fn equality(columns: &[Column], name: &str, text: &str) -> Result<Filter> {
    let is_compared = |column: &&Column| {
        column.name == name
            && (column.value_type.is_simple() || column.value_type == ValueType::Mixed)
    };
    let Some(column) = columns.iter().find(is_compared) else {
        let problem = format!(
            "is neither a queryable of this collection nor one of {}",
            PARAMETERS.join(", ")
        );
        return Err(Problem::invalid(&excerpt(name), problem));
    };
    let refusal = |form| unexpected(&excerpt(name), form, text);
    let value = match column.value_type {
        ValueType::Integer | ValueType::Number => match Number::parse(text) {
            Some(Number::Whole(whole)) => Value::Integer(whole),
            Some(Number::Real(real)) => Value::Float(real),
            None => return Err(refusal("a number")),
        },
        // GDAL has no booleans, and sends a number.
        ValueType::Boolean => match text.to_ascii_lowercase().as_str() {
            "true" | "1" => Value::Bool(true),
            "false" | "0" => Value::Bool(false),
            _ => return Err(refusal("true or false")),
        },
        ValueType::Date | ValueType::Timestamp if Instant::parse(text).is_none() => {
            return Err(refusal("a date or a time"));
        }
        _ => Value::from(text),
    };
    bound(&format!("{} = ?", quoted(name)), vec![value])
}

pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub(super) fn bound(text: &str, values: Vec<Value>) -> Result<Filter> {
    Ok(Filter::parse(text).and_then(|filter| filter.bind(values)).map_err(orthant::Error::from)?)
}
