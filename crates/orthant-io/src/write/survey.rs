//! A first pass over the records, for the formats that declare typed columns.

use std::collections::{BTreeSet, HashMap};

use super::Output;
use super::columns::too_many_properties;
use super::types::{Hint, Type};
use crate::json::Json;
use crate::layout::Shape;
use crate::limits::MAX_COLUMNS;
use crate::{Result, properties};

#[derive(Clone, Debug)]
pub struct Column {
    /// The property's name, with underscores after it if one of the output's own columns has that.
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
}

impl Survey {
    /// No column gets one of the `reserved` names. Stored geometries are read only `with_kinds`.
    pub fn new(output: &Output, reserved: &[String], with_kinds: bool) -> Result<Self> {
        let mut survey = Self::default();
        output.each(|record| {
            (survey.rows, survey.highest_id) = (survey.rows + 1, survey.highest_id.max(record.id));
            if with_kinds {
                let is_point = output.layout.shape == Shape::Point;
                survey.kinds.insert(if is_point { "Point" } else { record.shape()?.type_name() });
            }
            properties::decode(record.payload()).iter().try_for_each(|property| {
                let Column { found, hint, .. } = survey.column(&property.name, output)?;
                let value = Json::trusted(&property.json);
                found.add(value);
                hint.take_if(|hint| !value.is_null() && !hint.fits(value));
                Ok(())
            })
        })?;
        let mut taken: BTreeSet<_> =
            survey.positions.keys().chain(reserved).map(|it| it.to_lowercase()).collect();
        for column in
            survey.columns.iter_mut().filter(|it| reserved.contains(&it.name.to_lowercase()))
        {
            while !taken.insert(column.name.to_lowercase()) {
                column.name.push('_');
            }
        }
        Ok(survey)
    }

    fn column(&mut self, name: &str, output: &Output) -> Result<&mut Column> {
        let position = match self.positions.get(name) {
            Some(&position) => position,
            None if self.columns.len() == MAX_COLUMNS => return Err(too_many_properties()),
            None => {
                let hint = output
                    .metadata
                    .types
                    .iter()
                    .find(|it| it.0 == name)
                    .and_then(|it| Hint::parse(&it.1));
                self.positions.insert(name.into(), self.columns.len());
                self.columns.push(Column { name: name.into(), found: Type::Null, hint });
                self.columns.len() - 1
            }
        };
        Ok(&mut self.columns[position])
    }

    /// Whether the ids fit the signed integers that GDAL and most others prefer.
    pub fn has_small_ids(&self) -> bool {
        i64::try_from(self.highest_id).is_ok()
    }
}
