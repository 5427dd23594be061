//! The second pass: rewrites each row's payload by the plan.

use std::collections::HashSet;
use std::path::Path;

use orthant_crs::Crs;
use orthant_properties::payload::Members;

use super::survey::{Conversion, cell_of};
use super::{Plan, Reading, Type, is_missing};
use crate::properties::Encoder;
use crate::read::coordinates::Rules;
use crate::read::{Result, Row, Rows};
use crate::text::excerpt;
use crate::{DecimalMark, json};

/// The rows of an input, with their text converted.
pub struct Converted<'a> {
    pub rows: Box<dyn Rows + 'a>,
    pub plan: Plan,
}

impl Plan {
    /// The error is a whole sentence.
    fn apply(&self, payload: Vec<u8>) -> std::result::Result<Vec<u8>, String> {
        let mut converted = Encoder::with_capacity(payload.len());
        let mut is_changed = false;
        for member in Members::of(&payload) {
            let quoted_name = str::from_utf8(member.quoted_name).unwrap_or_default();
            let name = member.name().unwrap_or_default();
            let Some(conversion) = self.conversions.get(&*name).filter(|_| member.value != b"null")
            else {
                converted.raw(quoted_name, member.value);
                continue;
            };
            let value = conversion.apply(member.value).ok_or_else(|| {
                let cell = excerpt(&cell_of(member.value).0);
                format!("{cell} in column {} is not {}", excerpt(&name), conversion.in_words())
            })?;
            converted.raw(quoted_name, value.as_bytes());
            is_changed = true;
        }
        if is_changed { converted.finish() } else { Ok(payload) }
    }
}

impl Conversion {
    /// The new JSON for a value, unless it does not fit.
    fn apply(self, json: &[u8]) -> Option<String> {
        let (cell, is_text) = cell_of(json);
        let reading = match self.reading {
            None => return Some(json::quote(&cell)),
            // Only text is guessed at.
            Some(_) if !is_text && !self.is_named => return Some(cell.into()),
            Some(Reading::Number(_)) if !is_text => Reading::Number(DecimalMark::Point),
            Some(_) if is_missing(cell.trim()) => return Some("null".into()),
            Some(reading) => reading,
        };
        let value = reading.read(cell.trim(), self.is_named)?;
        match self.kind {
            Type::Integer if value.is_fine => {
                let (whole, fraction) = value.text.split_once('.')?;
                fraction.bytes().all(|digit| digit == b'0').then(|| whole.into())
            }
            Type::Moment if self.has_times && !value.is_fine => {
                Some(format!("\"{}T00:00:00\"", value.text))
            }
            Type::Moment => Some(format!("\"{}\"", value.text)),
            _ => Some(value.text),
        }
    }

    /// What the column is declared as. A narrower type shows in the JSON.
    fn declared(self) -> Option<String> {
        match self.kind {
            Type::Number => Some("float64".into()),
            Type::Moment => Some("timestamp".into()),
            Type::Text | Type::Integer | Type::Boolean => None,
        }
    }
}

impl Rows for Converted<'_> {
    fn next_row(&mut self) -> Result<Option<Row>> {
        let Some(row) = self.rows.next_row()? else { return Ok(None) };
        match self.plan.apply(row.payload) {
            Ok(payload) => Ok(Some(Row { payload, ..row })),
            Err(problem) => Err(self.rows.bad_row(row.position, problem)),
        }
    }

    fn rules(&self) -> &Rules {
        self.rows.rules()
    }

    fn crs(&self) -> Option<Crs> {
        self.rows.crs()
    }

    fn unit(&self) -> &'static str {
        self.rows.unit()
    }

    fn file_of(&self, position: u64) -> Option<(&Path, &'static str)> {
        self.rows.file_of(position)
    }

    fn expected(&self) -> Option<u64> {
        self.rows.expected()
    }

    fn columns(&self) -> Vec<(String, Option<String>)> {
        let mut columns = self.rows.columns();
        let listed: HashSet<_> = columns.iter().map(|(name, _)| name.clone()).collect();
        let unlisted = self.plan.names.iter().filter(|name| !listed.contains(*name));
        columns.extend(unlisted.map(|name| (name.clone(), None)));
        for (name, declared) in &mut columns {
            if let Some(conversion) = self.plan.conversions.get(name) {
                *declared = conversion.declared();
            }
        }
        columns
    }

    fn has_column(&self, name: &str) -> Option<bool> {
        self.rows.has_column(name)
    }

    fn has_row_numbers(&self) -> bool {
        self.rows.has_row_numbers()
    }
}
