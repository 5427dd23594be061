//! The parameter `datetime`: which property it asks, and the filter that it stands for.

use orthant::{DatasetRef, Filter, Query, Value};
use orthant_properties::time::{Instant, has_time_of_day};

use super::selection::{bound, quoted};
use crate::http::parameters::{Parameters, unexpected};
use crate::http::reply::Problem;
use crate::routes::Result;
use crate::routes::columns::{Column, ValueType, columns_of};

/// The parameter that names the property. A `next` link has it, so that no write changes the choice within a walk.
pub(super) const PROPERTY_PARAMETER: &str = "datetime-property";
/// A pattern for `LIKE` that a time meets if it is only a date.
pub(super) const DATE_PATTERN: &str = "'____-__-__'";

/// Text counts as times if most of its first values are.
const VALUES_FOR_TIMES: u64 = 100;
const DATE_BYTES: usize = "2024-03-01".len();
const OPEN_END: &str = "..";

/// What `datetime` asks.
pub struct During {
    /// It is empty if the collection has no times, and then every feature matches.
    pub property: String,
    pub filter: Option<Filter>,
}

impl During {
    /// `None` without that parameter.
    pub fn read(dataset: DatasetRef<'_>, parameters: &Parameters) -> Result<Option<Self>> {
        let named = parameters.get(PROPERTY_PARAMETER);
        let ends = match (parameters.get("datetime"), named) {
            (Some(text), _) => interval(text)?,
            (None, Some(_)) => return Err(Problem::invalid(PROPERTY_PARAMETER, "needs datetime")),
            (None, None) => return Ok(None),
        };
        let property = match named {
            // A `next` link says so if the collection had no times when its walk began.
            Some("") => String::new(),
            Some(name) => named_property(dataset, name)?,
            None => time_property(dataset)?.unwrap_or_default(),
        };
        let filter = if property.is_empty() { None } else { Some(filter(&property, ends)?) };
        Ok(Some(Self { property, filter }))
    }
}

/// Refuses a property whose type leaves no room for a time. The filter itself refuses one that no record has.
fn named_property(dataset: DatasetRef<'_>, name: &str) -> Result<String> {
    let column = columns_of(dataset)?.into_iter().find(|column| column.name == name);
    if column.is_some_and(|column| !column.value_type.may_hold_times()) {
        return Err(unexpected(PROPERTY_PARAMETER, "a property with dates or times", name));
    }
    Ok(name.into())
}

/// The first property of dates or times, or else the first whose text spells such.
fn time_property(dataset: DatasetRef<'_>) -> Result<Option<String>> {
    let mut columns = columns_of(dataset)?;
    // No filter can name a property whose name is empty.
    columns.retain(|column| !column.name.is_empty());
    if let Some(typed) = columns.iter().find(|column| column.value_type.is_time()) {
        return Ok(Some(typed.name.clone()));
    }
    for column in columns {
        if column.value_type == ValueType::Text && spells_times(dataset, &column)? {
            return Ok(Some(column.name));
        }
    }
    Ok(None)
}

fn spells_times(dataset: DatasetRef<'_>, column: &Column) -> Result<bool> {
    let has_text = bound(&format!("{} <> ''", quoted(&column.name)), Vec::new())?;
    let mut values = 0;
    let mut times = 0;
    for record in dataset.select(Query::all().filter(has_text).limit(VALUES_FOR_TIMES))? {
        values += 1;
        if record?.get(&column.name).as_str().and_then(Instant::parse).is_some() {
            times += 1;
        }
    }
    Ok(2 * times > values)
}

/// The start and the end of `datetime`. At least one is there, and an end that is a date takes in its whole day.
fn interval(text: &str) -> Result<[Option<String>; 2]> {
    let (start, end) = text.split_once('/').unwrap_or((text, text));
    let [start, mut end] = [start, end].map(|time| match time.strip_suffix('T') {
        // GDAL writes a midnight as its date and a T.
        Some(date) => Some(format!("{date}T00:00:00Z")),
        None => (!matches!(time, "" | OPEN_END)).then(|| time.to_owned()),
    });
    if let Some(date) = end.as_mut().filter(|time| !has_time_of_day(time)) {
        date.push_str("T23:59:59.999999999Z");
    }
    let is_sound = match [&start, &end].map(|time| time.as_deref().map(Instant::parse)) {
        [Some(Some(start)), Some(Some(end))] => start <= end,
        [Some(Some(_)), None] | [None, Some(Some(_))] => true,
        _ => false,
    };
    if !is_sound {
        let form = "a time such as 2024-03-01T12:00:00Z, or START/END with .. for one open end";
        return Err(unexpected("datetime", form, text));
    }
    Ok([start, end])
}

/// A stored date has no zone, so it meets the days that the ends spell. The standard has a feature without a time
/// match every interval.
fn filter(property: &str, ends: [Option<String>; 2]) -> Result<Filter> {
    let name = quoted(property);
    let text = format!(
        "({name} NOT LIKE {DATE_PATTERN} AND T_INTERSECTS({name}, INTERVAL(?, ?))) \
         OR ({name} LIKE {DATE_PATTERN} AND T_INTERSECTS({name}, INTERVAL(?, ?))) \
         OR {name} IS NULL OR {name} = ''"
    );
    let times = ends.each_ref().map(Option::as_deref);
    let mut days = times.map(|time| time.map(|time| &time[..DATE_BYTES]));
    // The two ends may be in different zones.
    if days.iter().all(Option::is_some) {
        days.sort_unstable();
    }
    let values = times.into_iter().chain(days).map(|end| Value::from(end.unwrap_or(OPEN_END)));
    bound(&text, values.collect())
}
