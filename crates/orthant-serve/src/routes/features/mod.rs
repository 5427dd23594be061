//! OGC API Features, read-only and in GeoJSON: the core (part 1), filters (part 3) and schemas (part 5).
//!
//! | Module | Job |
//! | --- | --- |
//! | `metadata` | The landing page, the conformance classes, and the collections |
//! | `schema`, `geojson_schema` | A collection's schema and its queryables, and the schema that GDAL reads |
//! | `selection`, `datetime`, `items` | What the parameters of `items` ask for, and a page of that |
//! | `openapi`, `api_page` | The definition of every path, for programs and for people |

mod api_page;
mod datetime;
mod geojson_schema;
mod items;
mod metadata;
mod openapi;
mod schema;
mod selection;

use orthant::{Dataset, Kind, Space};
use orthant_properties::text::excerpt;
use serde_json::{Value, json};

use super::{Context, Result};
use crate::http::reply::Problem;
pub(super) use items::{item, items};
pub(super) use metadata::{collection, collections, conformance, landing_page};
pub(super) use openapi::api;
pub(super) use schema::{queryables, schema};

const CRS84: &str = "http://www.opengis.net/def/crs/OGC/1.3/CRS84";
const QUERYABLES_RELATION: &str = "http://www.opengis.net/def/rel/ogc/1.0/queryables";

/// A feature has an id of its own, and coordinates in degrees.
fn has_features(dataset: &Dataset) -> bool {
    dataset.kind() != Kind::Index && dataset.schema().space() == Space::Geo
}

fn all_collections(context: &Context<'_>) -> Result<Vec<Dataset>> {
    let mut collections = Vec::new();
    for listing in context.snapshot.list()? {
        collections.extend(Some(context.dataset(&listing.name)?).filter(has_features));
    }
    Ok(collections)
}

fn open_collection(context: &Context<'_>, name: &str) -> Result<Dataset> {
    Some(context.dataset(name)?).filter(has_features).ok_or_else(|| {
        Problem::not_found(format!(
            "{} is not a collection in degrees, so it has no features; it has tiles",
            excerpt(name)
        ))
    })
}

/// For a path whose one parameter is `f`, which many clients send unasked.
fn allow_only_format(context: &Context<'_>) -> Result<()> {
    context.parameters.allow_only(&["f"])?;
    context.parameters.choice("f", &["json"]).map(drop)
}

fn link(relation: &str, media_type: &str, title: &str, url: String) -> Value {
    json!({ "href": url, "rel": relation, "type": media_type, "title": title })
}
