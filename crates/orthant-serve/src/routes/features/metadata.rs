//! What a client reads before it asks for features.

use orthant::Dataset;
use serde_json::{Value, json};

use super::{
    CRS84, QUERYABLES_RELATION, all_collections, allow_only_format, link, open_collection,
};
use crate::http::reply::{GEOJSON, JSON, JSON_SCHEMA, OPENAPI, Reply};
use crate::routes::{Context, Result};

const SCHEMA_RELATION: &str = "http://www.opengis.net/def/rel/ogc/1.0/schema";

/// Each standard, and those of its classes that the server meets.
const CONFORMANCE: [(&str, &[&str]); 4] = [
    ("ogcapi-features-1", &["core", "oas30", "geojson"]),
    (
        "ogcapi-features-3",
        &["queryables", "queryables-query-parameters", "filter", "features-filter"],
    ),
    (
        "ogcapi-features-5",
        &["schemas", "core-roles-features", "returnables-and-receivables", "queryables"],
    ),
    (
        "cql2",
        &[
            "cql2-text",
            "basic-cql2",
            "advanced-comparison-operators",
            "case-insensitive-comparison",
            "accent-insensitive-comparison",
            "basic-spatial-functions",
            "basic-spatial-functions-plus",
            "spatial-functions",
            "temporal-functions",
            "property-property",
            "arithmetic",
        ],
    ),
];

pub fn landing_page(context: &Context<'_>) -> Reply {
    let page = json!({
        "title": context.site.file.name(),
        "description": "The geo collections of an Orthant database, as of its latest commit.",
        "links": [
            link("self", JSON, "This document", context.url(&[])),
            link("alternate", "text/html", "The map", context.url(&[]) + "?f=html"),
            link("service-desc", OPENAPI, "The API", context.url(&["api"])),
            link("service-doc", "text/html", "The API, for people", context.url(&["api"]) + "?f=html"),
            link("conformance", JSON, "The conformance classes", context.url(&["conformance"])),
            link("data", JSON, "The collections", context.url(&["collections"])),
        ],
    });
    Reply::json(JSON, &page)
}

pub fn conformance(context: &Context<'_>) -> Result<Reply> {
    allow_only_format(context)?;
    let mut urls = Vec::new();
    for (standard, classes) in CONFORMANCE {
        let url = |class| format!("http://www.opengis.net/spec/{standard}/1.0/conf/{class}");
        urls.extend(classes.iter().map(url));
    }
    Ok(Reply::json(JSON, &json!({ "conformsTo": urls })))
}

pub fn collections(context: &Context<'_>) -> Result<Reply> {
    allow_only_format(context)?;
    let datasets = all_collections(context)?;
    let collections = datasets.iter().map(|dataset| describe(context, dataset));
    let list = json!({
        "links": [link("self", JSON, "This document", context.url(&["collections"]))],
        "collections": collections.collect::<Result<Vec<_>>>()?,
    });
    Ok(Reply::json(JSON, &list))
}

pub fn collection(context: &Context<'_>, name: &str) -> Result<Reply> {
    allow_only_format(context)?;
    Ok(Reply::json(JSON, &describe(context, &open_collection(context, name)?)?))
}

fn describe(context: &Context<'_>, dataset: &Dataset) -> Result<Value> {
    let name = dataset.name();
    let part = |last| context.url(&["collections", name, last]);
    let mut description = json!({
        "id": name,
        "title": name,
        "itemType": "feature",
        "crs": [CRS84],
        "links": [
            link("self", JSON, "This collection", context.url(&["collections", name])),
            link("items", GEOJSON, "Its features", part("items")),
            link(QUERYABLES_RELATION, JSON_SCHEMA, "What a filter may name", part("queryables")),
            link(SCHEMA_RELATION, JSON_SCHEMA, "Its schema", part("schema")),
            // Relations are the same in any case, but GDAL 3.6 knows only this spelling.
            link("describedBy", JSON_SCHEMA, "The schema of its GeoJSON", part("schema") + "?f=geojson"),
            link("related", JSON, "Its tiles", context.url(&["tiles", &format!("{name}.json")])),
        ],
    });
    if let Some(bounds) = dataset.view().index().bounds()? {
        let corners = [bounds.low(), bounds.high()].concat();
        description["extent"] = json!({ "spatial": { "bbox": [corners], "crs": CRS84 } });
    }
    if let Some(system) = dataset.view().system()?.filter(|system| !system.is_wgs84()) {
        let name = system.name();
        description["description"] = format!(
            "The coordinates are degrees of {name} as they are stored, and not reprojected."
        )
        .into();
    }
    Ok(description)
}
