//! `/api`: every path, in OpenAPI 3.0.
//!
//! Each collection also has an `items` path of its own, since only that can list its properties as parameters.

use serde_json::{Map, Value, json};

use super::schema::{queryable_columns, type_schema};
use super::selection::{DEFAULT_LIMIT, MAX_LIMIT};
use super::{CRS84, all_collections, api_page};
use crate::http::reply::{GEOJSON, JSON, JSON_SCHEMA, OPENAPI, Reply, VECTOR_TILE};
use crate::http::url::escape;
use crate::routes::columns::columns_of;
use crate::routes::{Context, Result, wants_html};

pub fn api(context: &Context<'_>) -> Result<Reply> {
    let wants_html = wants_html(context.request)?;
    let mut paths = Map::from_iter(fixed_paths().map(|(path, item)| (path.into(), item)));
    for dataset in all_collections(context)? {
        let mut parameters = items_parameters();
        for column in queryable_columns(&columns_of(dataset.view())?) {
            let description = "Only the features that have this value.";
            parameters.push(in_query(&column.name, description, type_schema(column.value_type)));
        }
        let path = format!("/collections/{}/items", escape(dataset.name()));
        paths.insert(path, operation("A page of its features", &[GEOJSON], parameters));
    }
    let exception = json!({
        "type": "object",
        "required": ["code", "description"],
        "properties": {
            "code": { "type": "string" },
            "description": { "type": "string" },
            "offset": { "type": "integer", "description": "The bytes of a filter before its fault." },
        },
    });
    let definition = json!({
        "openapi": "3.0.3",
        "info": { "title": context.site.file.name(), "version": env!("CARGO_PKG_VERSION") },
        "servers": [{ "url": context.request.base_url }],
        "paths": paths,
        "components": {
            "responses": {
                "Problem": { "description": "Why there is no answer", "content": { JSON: { "schema": exception } } },
            },
        },
    });
    Ok(if wants_html { api_page::page(&definition) } else { Reply::json(OPENAPI, &definition) })
}

fn fixed_paths() -> [(&'static str, Value); 12] {
    let json = || format(&["json"]);
    let json_or_html = || vec![format(&["json", "html"])];
    let collection = || in_path("collectionId", "The name of a geo collection.", text());
    let name = || in_path("name", "The name of any collection.", text());
    let id = |name| in_path(name, "The id of a record.", text());
    let whole =
        |name, description| in_path(name, description, json!({ "type": "integer", "minimum": 0 }));
    let address = [whole("z", "The zoom."), whole("x", "The column."), whole("y", "The row.")];
    let with = |first: &[Value], rest: Vec<Value>| [first, &rest].concat();

    let mut tile = operation(
        "A vector tile",
        &[VECTOR_TILE],
        with(&[name()], with(&address, tile_parameters())),
    );
    tile["get"]["responses"]["204"] = json!({ "description": "The tile is empty" });
    [
        ("/", operation("The landing page, or the map", &[JSON, "text/html"], json_or_html())),
        ("/api", operation("This definition", &[OPENAPI, "text/html"], json_or_html())),
        ("/conformance", operation("The conformance classes", &[JSON], vec![json()])),
        ("/collections", operation("The geo collections", &[JSON], vec![json()])),
        (
            "/collections/{collectionId}",
            operation("One collection", &[JSON], vec![collection(), json()]),
        ),
        (
            "/collections/{collectionId}/queryables",
            operation("What a filter may name", &[JSON_SCHEMA], vec![collection(), json()]),
        ),
        (
            "/collections/{collectionId}/schema",
            operation(
                "The properties and their types",
                &[JSON_SCHEMA],
                vec![collection(), format(&["json", "geojson"])],
            ),
        ),
        (
            "/collections/{collectionId}/items",
            operation("A page of features", &[GEOJSON], with(&[collection()], items_parameters())),
        ),
        (
            "/collections/{collectionId}/items/{featureId}",
            operation(
                "One feature",
                &[GEOJSON],
                vec![collection(), id("featureId"), format(&["json", "geojson"])],
            ),
        ),
        ("/records/{name}/{id}", operation("One record", &[JSON], vec![name(), id("id")])),
        ("/tiles/{name}.json", operation("TileJSON", &[JSON], with(&[name()], tile_parameters()))),
        ("/tiles/{name}/{z}/{x}/{y}.mvt", tile),
    ]
}

fn items_parameters() -> Vec<Value> {
    let limit =
        json!({ "type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT });
    let mut bbox = list("number", 4, 6);
    bbox["oneOf"] = json!([{ "minItems": 4, "maxItems": 4 }, { "minItems": 6, "maxItems": 6 }]);
    let only = |choice| json!({ "type": "string", "enum": [choice], "default": choice });
    vec![
        format(&["json", "geojson"]),
        in_query(
            "limit",
            "The most features on a page. A larger number counts as the maximum.",
            limit,
        ),
        in_query("bbox", "Only the features that touch WEST,SOUTH,EAST,NORTH.", bbox),
        in_query(
            "datetime",
            "Only the features whose time is this, is within START/END, or is missing.",
            text(),
        ),
        in_query(
            super::datetime::PROPERTY_PARAMETER,
            "The property that datetime asks. The default is the first that has times.",
            text(),
        ),
        filter(),
        in_query("filter-lang", "The language of the filter.", only("cql2-text")),
        in_query("filter-crs", "The coordinates in the filter.", only(CRS84)),
        in_query(
            "near",
            "Orders the features by their distance from LON,LAT, and not by id.",
            list("number", 2, 2),
        ),
        in_query("after", "The last feature of the page before, as a next link has it.", text()),
    ]
}

fn tile_parameters() -> Vec<Value> {
    vec![
        filter(),
        in_query(
            "properties",
            "Only these properties, with commas between them. Empty is none.",
            text(),
        ),
        in_query(
            "sample",
            "Gives a cell the properties of one of its records.",
            json!({ "type": "boolean" }),
        ),
        in_query(
            "axes",
            "For planar data, the axis across and the axis up.",
            list("integer", 2, 2),
        ),
        in_query(
            "grid",
            "For planar data, the square of zoom 0 as X,Y,SIDE.",
            list("number", 3, 3),
        ),
    ]
}

fn operation(summary: &str, media_types: &[&str], parameters: Vec<Value>) -> Value {
    let content =
        Map::from_iter(media_types.iter().map(|&media_type| (media_type.into(), json!({}))));
    let mut responses = json!({
        "200": { "description": summary, "content": content },
        "304": { "description": "The reply with the tag in If-None-Match still holds" },
    });
    for status in ["400", "403", "404", "413", "414", "500", "503"] {
        responses[status] = json!({ "$ref": "#/components/responses/Problem" });
    }
    json!({ "get": { "summary": summary, "parameters": parameters, "responses": responses } })
}

fn in_query(name: &str, description: &str, schema: Value) -> Value {
    json!({
        "name": name, "in": "query", "description": description, "required": false,
        "style": "form", "explode": false, "schema": schema,
    })
}

fn in_path(name: &str, description: &str, schema: Value) -> Value {
    json!({ "name": name, "in": "path", "description": description, "required": true, "schema": schema })
}

fn filter() -> Value {
    in_query("filter", "Only the records that meet this filter, in CQL2 text.", text())
}

fn format(choices: &[&str]) -> Value {
    in_query(
        "f",
        "The format, in place of an Accept header.",
        json!({ "type": "string", "enum": choices }),
    )
}

fn text() -> Value {
    json!({ "type": "string" })
}

fn list(item_type: &str, least: usize, most: usize) -> Value {
    json!({ "type": "array", "minItems": least, "maxItems": most, "items": { "type": item_type } })
}
