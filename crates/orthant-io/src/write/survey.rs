//! A first pass over the rows, for the formats that declare typed columns.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use orthant::Row;
use orthant_properties::payload::{is_same_name, shown};

use super::columns::too_many_properties;
use super::types::{Hint, Type};
use super::{Output, shape_of};
use crate::Result;
use crate::json::{Json, between_quotes};
use crate::layout::Shape;
use crate::limits::MAX_COLUMNS;

#[derive(Clone, Debug)]
pub struct Column {
    /// The property's name.
    property: String,
    /// The same, with underscores after it if one of the output's own columns has that name.
    pub name: String,
    pub found: Type,
    pub hint: Option<Hint>,
}

impl Column {
    /// Whether its values are written as JSON text.
    pub fn is_json(&self) -> bool {
        self.hint.as_ref().map_or(self.found.is_mixed(), |hint| *hint == Hint::Json)
    }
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
    /// The types that the import declared.
    declared: HashMap<String, String>,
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
            declared: output.metadata.types.iter().cloned().collect(),
            ..Self::default()
        };
        for name in &output.chosen {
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
        let has_escapes = properties.len() == 1 || row.payload().contains(&b'\\');
        for (turn, (name, json)) in properties.iter().enumerate() {
            if self
                .columns
                .get(self.latest[turn])
                .is_none_or(|column| !is_same_name(&column.property, name))
            {
                self.latest[turn] = self.position(name)?;
            }
            let value = Json::trusted(json);
            if value.is_null() {
                continue;
            }
            if !self.is_finished {
                let Column { found, hint, .. } = &mut self.columns[self.latest[turn]];
                let text =
                    if has_escapes { value.text() } else { between_quotes(json).map(Cow::from) };
                found.add(value, text.as_deref());
                hint.take_if(|hint| !hint.fits(value, text.as_deref()));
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

    /// That of the column for `name`, which is added if need be.
    fn position(&mut self, name: &str) -> Result<usize> {
        if let Some(&position) = self.positions.get(name) {
            return Ok(position);
        }
        let position = self.columns.len();
        if position == MAX_COLUMNS {
            return Err(too_many_properties());
        }
        let hint = self.declared.get(name).and_then(|declared| Hint::parse(declared));
        self.positions.insert(name.into(), position);
        self.columns.push(Column {
            property: name.into(),
            name: name.into(),
            found: Type::Null,
            hint,
        });
        Ok(position)
    }

    /// Whether the ids fit the signed integers that GDAL and most others prefer.
    pub fn has_small_ids(&self) -> bool {
        i64::try_from(self.highest_id).is_ok()
    }
}
