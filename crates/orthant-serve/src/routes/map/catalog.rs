//! What the page lists. It asks for the catalog every second, and knows a new commit by the entity tag.

use orthant::{Dataset, Kind, Shape, Space};
use orthant_io::support::Layout;
use serde_json::{Value, json};

use super::matches;
use crate::http::reply::{JSON, Reply};
use crate::routes::columns::columns_of;
use crate::routes::{Context, Result};
use crate::tile::max_zoom;

pub fn catalog(context: &Context<'_>) -> Result<Reply> {
    context.parameters.allow_only(&[])?;
    let mut collections = Vec::new();
    for listing in context.snapshot.list()? {
        collections.push(describe(&context.dataset(&listing.name)?)?);
    }
    let catalog = json!({
        "file": context.site.file.name(),
        "commit": context.snapshot.commit_name(),
        "basemap": context.site.basemap.as_ref().map(|basemap| &basemap.template),
        "collections": collections,
    });
    Ok(Reply::json(JSON, &catalog))
}

fn describe(dataset: &Dataset) -> Result<Value> {
    let schema = dataset.schema();
    let view = dataset.view();
    let axes = (0..schema.dims()).map(|axis| Layout::of(schema).axis_name(axis));
    let bounds = view.index().bounds()?;
    let is_geo = schema.space() == Space::Geo;
    Ok(json!({
        "name": dataset.name(),
        "count": dataset.len(),
        "isGeo": is_geo,
        "system": view.system()?.map(|system| system.name()),
        "shape": match schema.shape() {
            Shape::Point => "point",
            Shape::Box => "box",
            _ => "shape",
        },
        "hasRecords": dataset.kind() != Kind::Index,
        "tree": schema.tree().name(),
        "axes": Vec::from_iter(axes),
        "bounds": bounds.map(|bounds| json!([bounds.low(), bounds.high()])),
        "onGlobe": is_geo.then(|| matches::describe(view, &[], [0, 1])).transpose()?,
        "maxZoom": max_zoom(view),
        "properties": Vec::from_iter(columns_of(view)?.into_iter().map(|column| column.name)),
    }))
}
