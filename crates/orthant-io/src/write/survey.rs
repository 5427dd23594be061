//! A first pass over the rows, for the formats that declare typed columns.
//!
//! It starts from the columns that the collection keeps, and those most often hold every row. But not
//! every collection keeps columns, and none keeps every name.

use std::collections::{BTreeSet, HashMap};

use orthant::Row;
use orthant_properties::columns::ColumnType;
use orthant_properties::payload::json::has_backslash;
use orthant_properties::payload::{is_same_name, shown};

use super::columns::too_many_properties;
use super::{Output, shape_of};
use crate::Result;
use crate::layout::Shape;
use crate::limits::MAX_COLUMNS;
use crate::metadata::Metadata;
use crate::text::excerpt;

#[derive(Clone, Debug)]
pub struct Column {
    /// The property's name.
    property: String,
    /// The same, with underscores after it if one of the output's own columns has that name.
    pub name: String,
    pub kind: ColumnType,
}

#[derive(Debug, Default)]
pub struct Survey {
    pub columns: Vec<Column>,
    /// The column of each property.
    pub positions: HashMap<String, usize>,
    pub rows: u64,
    pub highest_id: u64,
    /// The types of the geometries, as GeoJSON names them.
    pub kinds: BTreeSet<&'static str>,
    /// What the entries are, if the types of their geometries are wanted.
    shape: Option<Shape>,
    metadata: Metadata,
    /// The columns of the latest row's properties, which are most often those of the next row too.
    latest: Vec<usize>,
    is_finished: bool,
}

impl Survey {
    /// Of all the rows. No column gets one of the `reserved` names.
    pub fn new(output: &Output, reserved: &[String], with_kinds: bool) -> Result<Self> {
        let mut survey = Self::empty(output, with_kinds)?;
        output.each(|row| survey.add(row, |_, _| {}))?;
        survey.finish(reserved);
        Ok(survey)
    }

    /// Of no rows yet. Stored geometries are read only `with_kinds`.
    pub fn empty(output: &Output, with_kinds: bool) -> Result<Self> {
        let mut survey = Self {
            shape: with_kinds.then_some(output.layout.shape),
            metadata: output.metadata.clone(),
            ..Self::default()
        };
        for name in output.column_names() {
            survey.position(name)?;
        }
        Ok(survey)
    }

    /// Widens the columns to hold `row`, unless the survey is finished. Shows `visit` the position
    /// of the column and the JSON of each value that is not null.
    #[inline]
    pub fn add(&mut self, row: &Row<'_>, mut visit: impl FnMut(usize, &str)) -> Result<()> {
        if !self.is_finished {
            self.count(row)?;
        }
        let mut properties = shown::Properties::new();
        shown::read(row.payload(), &mut properties);
        if self.latest.len() < properties.len() {
            self.latest.resize(properties.len(), 0);
        }
        // A payload that is shown whole, as the one property, may have gained escapes.
        let has_escapes = properties.len() == 1 || has_backslash(row.payload());
        for (turn, (name, json)) in properties.iter().enumerate() {
            if self
                .columns
                .get(self.latest[turn])
                .is_none_or(|column| !is_same_name(&column.property, name))
            {
                self.latest[turn] = self.position(name)?;
            }
            if json == "null" {
                continue;
            }
            if !self.is_finished {
                self.columns[self.latest[turn]].kind.widen(json, has_escapes);
            }
            visit(self.latest[turn], json);
        }
        Ok(())
    }

    fn count(&mut self, row: &Row<'_>) -> Result<()> {
        self.rows += 1;
        self.highest_id = self.highest_id.max(row.id);
        if let Some(shape) = self.shape {
            self.kinds.insert(if shape == Shape::Point {
                "Point"
            } else {
                shape_of(row)?.type_name()
            });
        }
        Ok(())
    }

    /// Settles the types, and renames the columns that have one of the `reserved` names.
    pub fn finish(&mut self, reserved: &[String]) {
        self.is_finished = true;
        let mut taken: BTreeSet<_> =
            self.positions.keys().chain(reserved).map(|it| it.to_lowercase()).collect();
        for column in
            self.columns.iter_mut().filter(|it| reserved.contains(&it.name.to_lowercase()))
        {
            while !taken.insert(column.name.to_lowercase()) {
                column.name.push('_');
            }
        }
    }

    /// Tells of the columns that [`Self::finish`] has renamed.
    pub fn note_new_names(&self, output: &Output) {
        for Column { property, name, .. } in self.columns.iter().filter(|it| it.name != it.property)
        {
            output.notes.say(&format!(
                "the property {} is written as {}, since the file has a column of that name",
                excerpt(property),
                excerpt(name)
            ));
        }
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
        self.columns.push(Column {
            property: name.into(),
            name: name.into(),
            kind: self.metadata.type_of(name),
        });
        Ok(position)
    }

    /// Whether the ids fit the signed integers that GDAL and most others prefer.
    pub fn has_small_ids(&self) -> bool {
        i64::try_from(self.highest_id).is_ok()
    }
}
