//! `/tiles`: vector tiles, and their TileJSON (version 3.0.0).

use orthant::{DatasetRef, Shape, Space};
use serde_json::{Map, Value, json};

use super::columns::{ValueType, columns_of};
use super::{Context, Result};
use crate::http::parameters::Parameters;
use crate::http::reply::{JSON, Problem, Reply};
use crate::tile::{
    CROSSING_COUNT, ID_TEXT, MAX_LATITUDE, POINT_COUNT, PROPERTIES_OMITTED, max_zoom, tile_name,
};
use crate::{Grid, Tile, TileId, TileOptions};

const PARAMETERS: [&str; 5] = ["filter", "properties", "sample", "axes", "grid"];

/// Far less than a unit of any zoom.
const HAIR_DEGREES: f64 = 1e-9;

pub(super) fn tile(context: &Context<'_>, name: &str, address: [&str; 3]) -> Result<Reply> {
    let dataset = context.dataset(name)?;
    let dataset = dataset.view();
    let [Ok(zoom), Ok(x), Ok(y)] = address.map(str::parse) else {
        return Err(Problem::not_found(
            "a tile's zoom, column and row are whole numbers from 0 up",
        ));
    };
    let id = TileId::new(zoom, x, y)?;
    let mut options = options(context.parameters)?;
    let grid = grid(context.parameters, dataset, |axes| context.site.grids.current(dataset, axes))?;
    if let Some(grid) = grid {
        options = options.grid(grid);
    }
    context
        .unless_known(&format!("{grid:?}"), || Ok(Reply::tile(Tile::make(dataset, id, &options)?)))
}

pub(super) fn description(context: &Context<'_>, name: &str) -> Result<Reply> {
    let dataset = context.dataset(name)?;
    let dataset = dataset.view();
    let mut options = options(context.parameters)?;
    let mut parameters = context.parameters.clone();
    let grid =
        grid(context.parameters, dataset, |axes| context.site.grids.covering(dataset, axes))?;
    if let Some(grid) = grid {
        options = options.grid(grid);
        parameters = parameters.with("grid", grid);
    }
    context.unless_known(&format!("{grid:?}"), || {
        options.check(dataset)?;
        let template = context.url(&["tiles", name]) + "/{z}/{x}/{y}.mvt" + &parameters.to_query();
        let mut description = json!({
            "tilejson": "3.0.0",
            "name": name,
            "tiles": [template],
            "minzoom": 0,
            "maxzoom": max_zoom(dataset),
            "vector_layers": [{ "id": name, "fields": fields(dataset, context.parameters)? }],
        });
        // The specification's bounds are degrees.
        match grid {
            None => description["bounds"] = bounds(dataset)?.into(),
            Some(grid) => description["grid"] = json!([grid.low()[0], grid.low()[1], grid.side()]),
        }
        Ok(Reply::json(JSON, &description))
    })
}

/// All but the grid.
fn options(parameters: &Parameters) -> Result<TileOptions> {
    parameters.allow_only(&PARAMETERS)?;
    let mut options = TileOptions::new();
    if let Some(filter) = parameters.filter()? {
        options = options.filter(filter);
    }
    if let Some(names) = properties(parameters) {
        options = options.properties(names);
    }
    if let Some(axes) = axes(parameters)? {
        options = options.axes(axes);
    }
    Ok(options.sample(parameters.choice("sample", &["true", "false"])? == Some("true")))
}

/// A comma within a name is written twice.
fn properties(parameters: &Parameters) -> Option<Vec<String>> {
    let text = parameters.get("properties")?;
    let mut names = if text.is_empty() { Vec::new() } else { vec![String::new()] };
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        if character == ',' && characters.next_if_eq(&',').is_none() {
            names.push(String::new());
        } else if let Some(name) = names.last_mut() {
            name.push(character);
        }
    }
    Some(names)
}

pub(super) fn axes(parameters: &Parameters) -> Result<Option<[usize; 2]>> {
    parameters.list("axes", "the numbers of two axes, such as 0,2")
}

/// The grid that the request gives. Without one, planar data gets the one that is `kept` for its axes.
fn grid(
    parameters: &Parameters,
    dataset: DatasetRef<'_>,
    kept: impl FnOnce(Option<[usize; 2]>) -> crate::Result<Grid>,
) -> Result<Option<Grid>> {
    match parameters.list("grid", "X,Y,SIDE")? {
        Some([x, y, side]) => Ok(Some(Grid::new([x, y], side)?)),
        None if dataset.schema().space() == Space::Geo => Ok(None),
        None => Ok(Some(kept(axes(parameters)?)?)),
    }
}

fn fields(dataset: DatasetRef<'_>, parameters: &Parameters) -> Result<Map<String, Value>> {
    let columns = columns_of(dataset)?;
    let names = properties(parameters)
        .unwrap_or_else(|| columns.iter().map(|column| column.name.clone()).collect());
    let mut fields = Map::new();
    for name in names {
        let column = columns.iter().find(|column| column.name == name);
        let word = match column.map(|column| column.value_type) {
            Some(ValueType::Boolean) => "Boolean",
            Some(ValueType::Integer | ValueType::Number) => "Number",
            Some(ValueType::Mixed) | None => "Mixed",
            Some(_) => "String",
        };
        fields.insert(tile_name(&name).into(), word.into());
    }
    fields.insert(POINT_COUNT.into(), "Number".into());
    if dataset.schema().shape() != Shape::Point {
        fields.insert(CROSSING_COUNT.into(), "Number".into());
    }
    fields.insert(ID_TEXT.into(), "String".into());
    fields.insert(PROPERTIES_OMITTED.into(), "Boolean".into());
    Ok(fields)
}

/// They never wrap: those of data that crosses the antimeridian span all longitudes.
fn bounds(dataset: DatasetRef<'_>) -> Result<[f64; 4]> {
    let Some(bounds) = dataset.index().bounds()? else {
        return Ok([-180.0, -MAX_LATITUDE, 180.0, MAX_LATITUDE]);
    };
    let [mut west, mut east] = [bounds.low()[0], bounds.high()[0]];
    let latitudes = [bounds.low()[1], bounds.high()[1]];
    let [mut south, mut north] = latitudes.map(|it| it.clamp(-MAX_LATITUDE, MAX_LATITUDE));
    // A client does not ask for a tile that the bounds only touch, though a point on its border may belong to it.
    let columns = f64::from(max_zoom(dataset)).exp2();
    if (east / 360.0 * columns).fract() == 0.0 {
        east = (east + HAIR_DEGREES).min(180.0);
        west = west.min(east - HAIR_DEGREES);
    }
    if south == 0.0 || south == MAX_LATITUDE {
        south -= HAIR_DEGREES;
    }
    if north == -MAX_LATITUDE {
        north += HAIR_DEGREES;
    }
    Ok([west, south, east, north])
}
