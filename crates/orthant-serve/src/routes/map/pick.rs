//! The record that was clicked, with its properties and its nearest neighbours.
//!
//! Ids and values come as text, since JavaScript would round long numbers.

use orthant::{DatasetRef, Filter, Geometry, Kind, Place, Query, Row, Shape};
use orthant_io::properties;
use orthant_trees::search::{Extent, Viewport};
use serde_json::{Value, json};

use super::shown_box;
use crate::filters::narrowed;
use crate::http::reply::{JSON, Problem, Reply};
use crate::routes::{Context, Result, records};

const NEIGHBOURS: usize = 5;
/// A click on a cell chooses among this many of its records.
const MAX_CANDIDATES: u64 = 5_000;
/// Longer values are cut.
const MAX_VALUE_CHARACTERS: usize = 2_000;
const MAX_LABEL_CHARACTERS: usize = 80;

/// It is the record `id` if that is given, and otherwise the one nearest to the middle of `box`.
pub fn pick(context: &Context<'_>, name: &str) -> Result<Reply> {
    context.parameters.allow_only(&["id", "box", "axes", "filter"])?;
    let dataset = context.dataset(name)?;
    let view = dataset.view();
    let filters = Vec::from_iter(context.parameters.filter()?);
    let (extent, viewport) = shown_box(context, view)?;
    let record = match context.parameters.get("id") {
        Some(id) if dataset.kind() != Kind::Index => records::find(&dataset, id)?,
        id => in_box(view, &filters, id, extent, viewport)?,
    };

    let mut neighbours = Vec::new();
    let mut has_met_itself = false;
    for row in view.select(narrowed(Query::near(place_of(view, &record)?), &filters))? {
        let row = row?;
        // In an index, several entries may have one id and even one place.
        if !has_met_itself && row.id == record.id && row.point == record.point {
            has_met_itself = true;
            continue;
        }
        neighbours.push(summary(&row));
        if neighbours.len() == NEIGHBOURS {
            break;
        }
    }

    let mut answer = summary(&record);
    let shown = properties::decode(record.payload());
    let pair =
        |it: &properties::Property<'_>| json!([it.name, cut(&text_of(it), MAX_VALUE_CHARACTERS)]);
    answer["properties"] = shown.iter().map(pair).collect();
    answer["neighbours"] = neighbours.into();
    Ok(Reply::json(JSON, &answer))
}

fn in_box<'d>(
    dataset: DatasetRef<'d>,
    filters: &[Filter],
    id: Option<&str>,
    extent: Extent,
    Viewport { window, axes }: Viewport,
) -> Result<Row<'d>> {
    let high = dataset.schema().coordinates() - dataset.schema().dims();
    let offset = |row: &Row<'_>, side: usize| {
        let middle = row.point[axes[side]] / 2.0 + row.point[high + axes[side]] / 2.0;
        middle - (extent[side] / 2.0 + extent[2 + side] / 2.0)
    };
    let mut best: Option<(f64, Row<'d>)> = None;
    for row in
        dataset.select(narrowed(Query::all().window(window).limit(MAX_CANDIDATES), filters))?
    {
        let row = row?;
        let distance =
            offset(&row, 0).hypot(if axes[0] == axes[1] { 0.0 } else { offset(&row, 1) });
        if id.is_none_or(|id| id == row.id.to_string())
            && best.as_ref().is_none_or(|(least, _)| distance < *least)
        {
            best = Some((distance, row));
        }
    }
    best.map(|(_, row)| row).ok_or_else(|| Problem::not_found("there is no record at that place"))
}

/// What neighbours are measured from: the point or the shape, or beyond two dimensions the middle of a box.
fn place_of(dataset: DatasetRef<'_>, record: &Row<'_>) -> Result<Place> {
    let dims = dataset.schema().dims();
    Ok(match (record.geometry()?, dataset.schema().shape()) {
        (Some(geometry), _) => geometry.into(),
        (None, Shape::Point) => record.point.clone().into(),
        (None, _) if dims == 2 => {
            Geometry::covered_by_entry(&record.point).map_err(orthant::Error::from)?.into()
        }
        (None, _) => {
            let middle = |axis: usize| record.point[axis] / 2.0 + record.point[dims + axis] / 2.0;
            Place::Coordinates((0..dims).map(middle).collect())
        }
    })
}

fn summary(row: &Row<'_>) -> Value {
    json!({
        "id": row.id.to_string(),
        "label": label(row),
        "coordinates": row.point[..],
        "distance": row.distance,
    })
}

/// The property that a person would know the record by, if it has one.
fn label(row: &Row<'_>) -> Option<String> {
    let properties = properties::decode(row.payload());
    let named = |word: &str| {
        let with_text =
            || properties.iter().filter(|it| it.text().is_some_and(|text| !text.is_empty()));
        let exactly = with_text().find(|it| it.name.eq_ignore_ascii_case(word));
        exactly.or_else(|| with_text().find(|it| it.name.to_ascii_lowercase().contains(word)))
    };
    let property = ["name", "title", "label"].into_iter().find_map(named)?;
    Some(cut(&text_of(property), MAX_LABEL_CHARACTERS))
}

fn text_of(property: &properties::Property<'_>) -> String {
    property.text().unwrap_or_else(|| property.json.clone()).into_owned()
}

fn cut(text: &str, most_characters: usize) -> String {
    match text.char_indices().nth(most_characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}
