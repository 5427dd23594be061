//! Features, a page at a time.
//!
//! A `next` link names the last feature of its page, and not a position. So whatever is written between two
//! requests, a record that stays as it is comes exactly once.

use hyper::header::LINK;
use orthant::{DatasetRef, Query, Row};
use orthant_io::support::feature_writer;
use serde_json::{Value, json};

use super::datetime::PROPERTY_PARAMETER;
use super::selection::{Order, Selection};
use super::{QUERYABLES_RELATION, link, open_collection};
use crate::http::reply::{GEOJSON, JSON, JSON_SCHEMA, Reply};
use crate::routes::{Context, Result, records};

/// A page ends after the feature that takes it beyond this.
const PAGE_BYTES: usize = 8 << 20;
/// In a larger collection, only the first page counts the matches of a filter, as that may read every record.
const RECORDS_ALWAYS_COUNTED: u64 = 100_000;

type Rows<'r> = Box<dyn Iterator<Item = orthant::Result<Row<'r>>> + 'r>;

pub fn items(context: &Context<'_>, name: &str) -> Result<Reply> {
    let dataset = open_collection(context, name)?;
    let dataset = dataset.view();
    let selection = Selection::read(dataset, context.parameters)?;
    let write_feature = feature_writer(dataset)?;

    let mut page = Vec::from(r#"{"type":"FeatureCollection","features":["#);
    let mut returned = 0;
    let mut last = None;
    let mut next_after = None;
    for row in rows(dataset, &selection)? {
        let row = row?;
        if returned == selection.limit || page.len() > PAGE_BYTES {
            next_after = last;
            break;
        }
        page.extend_from_slice(if returned == 0 { b"\n" } else { b",\n" });
        write_feature(&mut page, &row)?;
        returned += 1;
        last = Some((row.distance, row.id));
    }

    let url = context.url(&["collections", name, "items"]);
    let mut links = vec![
        link("self", GEOJSON, "This page", url.clone() + &context.parameters.to_query()),
        link("collection", JSON, "The collection", context.url(&["collections", name])),
    ];
    if let Some((distance, id)) = next_after {
        let after = distance.map_or_else(|| id.to_string(), |distance| format!("{distance},{id}"));
        let mut parameters = context.parameters.clone();
        if let Some(property) = &selection.time_property {
            parameters = parameters.with(PROPERTY_PARAMETER, property);
        }
        let parameters = parameters.with("after", after);
        links.push(link("next", GEOJSON, "The next page", url + &parameters.to_query()));
    }
    let mut members = json!({ "numberReturned": returned, "links": links });
    if selection.filters.is_empty()
        || context.parameters.get("after").is_none()
        || dataset.len() <= RECORDS_ALWAYS_COUNTED
    {
        members["numberMatched"] = dataset.count(selection.narrow(Query::all()))?.into();
    }
    page.extend_from_slice(b"\n]");
    close_object(&mut page, &members);

    let queryables = context.url(&["collections", name, "queryables"]);
    let header = format!(r#"<{queryables}>; rel="{QUERYABLES_RELATION}"; type="{JSON_SCHEMA}""#);
    Ok(Reply::new(GEOJSON, page).with_header(LINK, &header))
}

/// The rows of the page, and at least one more if there is a next.
fn rows<'r>(dataset: DatasetRef<'r>, selection: &Selection) -> Result<Rows<'r>> {
    match selection.order {
        Order::ById { after: Some(u64::MAX) } => Ok(Box::new(std::iter::empty())),
        Order::ById { after } => {
            let first = after.map_or(0, |id| id + 1);
            let window = selection.window.clone();
            let ids = dataset.ids_from(&selection.filters, window, first, selection.limit + 1)?;
            Ok(Box::new(dataset.take(ids, None)?.filter_map(orthant::Result::transpose)))
        }
        Order::NearestFirst { center, after } => {
            let was_given = move |row: &orthant::Result<Row<'_>>| match (row, after) {
                (Ok(row), Some((distance, id))) => (row.distance, row.id) <= (Some(distance), id),
                _ => false,
            };
            Ok(Box::new(
                dataset.select(selection.narrow(Query::near(center)))?.skip_while(was_given),
            ))
        }
    }
}

pub fn item(context: &Context<'_>, name: &str, id: &str) -> Result<Reply> {
    context.parameters.allow_only(&["f"])?;
    context.parameters.choice("f", &["json", "geojson"])?;
    let dataset = open_collection(context, name)?;
    let mut feature = Vec::new();
    feature_writer(dataset.view())?(&mut feature, &records::find(&dataset, id)?)?;
    // The links go before its closing brace.
    feature.pop();
    let links = [
        link("self", GEOJSON, "This feature", context.url(&["collections", name, "items", id])),
        link("collection", JSON, "The collection", context.url(&["collections", name])),
    ];
    close_object(&mut feature, &json!({ "links": links }));
    Ok(Reply::new(GEOJSON, feature))
}

/// Ends the object that is open in `text`, after adding the `members` of another.
fn close_object(text: &mut Vec<u8>, members: &Value) {
    text.push(b',');
    text.extend_from_slice(&members.to_string().as_bytes()[1..]);
    text.push(b'\n');
}
