//! The columns that a set of records needs, and each record's cells under them.

use std::borrow::Cow;
use std::collections::HashMap;

use orthant::Row;

use super::Output;
use super::wkt::to_wkt;
use crate::json::Json;
use crate::layout::Shape;
use crate::limits::MAX_COLUMNS;
use crate::number::Exact;
use crate::properties::{self, Property};
use crate::text::counted;
use crate::{Error, Result};

/// Marks a column whose empty cells are absent, and whose cells are JSON wherever they parse as it.
pub const JSON_SUFFIX: &str = ":json";

struct PropertyColumn {
    name: String,
    /// How many records have text here.
    texts: u64,
    /// Written under [`JSON_SUFFIX`], which an import never takes for an id or a coordinate.
    is_json: bool,
}

/// A column for each property that any record has.
#[derive(Default)]
pub struct Properties {
    columns: Vec<PropertyColumn>,
    positions: HashMap<String, usize>,
    records: u64,
}

impl Properties {
    pub fn add(&mut self, payload: &[u8]) -> Result<()> {
        self.records += 1;
        for property in properties::decode(payload) {
            let position = self.position(&property.name)?;
            self.columns[position].texts += u64::from(property.text().is_some());
        }
        Ok(())
    }

    /// That of the column for `name`, which is added if need be.
    fn position(&mut self, name: &str) -> Result<usize> {
        if let Some(&position) = self.positions.get(name) {
            return Ok(position);
        }
        let position = self.columns.len();
        if position == MAX_COLUMNS {
            return Err(too_many_properties());
        }
        self.positions.insert(name.into(), position);
        self.columns.push(PropertyColumn { name: name.into(), texts: 0, is_json: false });
        Ok(position)
    }

    /// Marks the columns that `needs` picks, given the name and whether every record has text there.
    pub fn mark_json(&mut self, needs: impl Fn(&str, bool) -> bool) {
        for PropertyColumn { name, texts, is_json } in &mut self.columns {
            *is_json = name.ends_with(JSON_SUFFIX) || needs(name, *texts == self.records);
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    pub fn header(&self) -> impl Iterator<Item = String> {
        self.columns
            .iter()
            .map(|column| column.name.clone() + if column.is_json { JSON_SUFFIX } else { "" })
    }

    pub fn append_cells(&self, payload: &[u8], cells: &mut Vec<String>) {
        let first = cells.len();
        cells.resize(first + self.columns.len(), String::new());
        for property in properties::decode(payload) {
            if let Some(&position) = self.positions.get(&*property.name) {
                cells[first + position] = cell(&property, self.columns[position].is_json).into();
            }
        }
    }
}

pub fn too_many_properties() -> Error {
    Error::Unsuitable(format!(
        "the records have more than {MAX_COLUMNS} different properties; write them as JSON lines"
    ))
}

pub struct Columns {
    /// The id, the coordinates or the geometry, and perhaps the distance.
    pub fixed: Vec<String>,
    pub properties: Properties,
    is_table: bool,
    /// Whether some record has both a tab and a line break, so that its lines of TSV could pass for rows.
    pub may_look_like_rows: bool,
}

impl Columns {
    pub fn survey(output: &Output, is_table: bool) -> Result<Self> {
        let mut fixed = vec!["id".to_owned()];
        fixed.extend(if output.layout.shape == Shape::Geometry {
            vec!["wkt".into()]
        } else {
            output.layout.column_names()
        });
        fixed.extend(output.has_distances.then(|| "distance".to_owned()));
        let mut columns =
            Self { fixed, properties: Properties::default(), is_table, may_look_like_rows: false };
        // A table is for a person, who would only have to scroll past columns that are all empty.
        if !is_table || output.chosen.is_some() {
            for name in output.column_names() {
                columns.properties.position(name)?;
            }
        }
        output.each(|record| {
            columns.may_look_like_rows |= has_tab_and_line_break(record.payload());
            columns.properties.add(record.payload())
        })?;
        Ok(columns)
    }

    pub fn header(&self) -> Vec<String> {
        self.fixed.iter().cloned().chain(self.properties.header()).collect()
    }

    pub fn cells(&self, record: &Row) -> Result<Vec<String>> {
        let mut cells = Vec::with_capacity(self.fixed.len() + self.properties.columns.len());
        cells.push(record.id.to_string());
        match record.geometry()? {
            Some(shape) if self.is_table && shape.vertex_count() > 1 => {
                let vertices = counted(shape.vertex_count() as u64, "point");
                cells.push(format!("{} ({vertices})", shape.type_name().to_uppercase()));
            }
            Some(shape) => cells.push(to_wkt(&shape)),
            None => cells.extend(record.point.iter().map(|&value| Exact(value).to_string())),
        }
        cells.extend(record.distance.map(|value| Exact(value).to_string()));
        self.properties.append_cells(record.payload(), &mut cells);
        Ok(cells)
    }
}

fn has_tab_and_line_break(payload: &[u8]) -> bool {
    payload.iter().any(|byte| matches!(byte, b'\\' | b'\t')) && {
        let properties = properties::decode(payload);
        let has = |these: &[char]| {
            properties.iter().filter_map(Property::text).any(|it| it.contains(these))
        };
        has(&['\t']) && has(&['\n', '\r'])
    }
}

/// Text stands bare, unless a JSON column would read it as something else.
fn cell<'a>(property: &'a Property, is_json: bool) -> Cow<'a, str> {
    let is_unambiguous =
        |text: &Cow<str>| !is_json || !text.is_empty() && Json::parse(text).is_err();
    property.text().filter(is_unambiguous).unwrap_or(Cow::Borrowed(&property.json))
}
