//! The columns of a collection: the properties that its records have had, each with its widest type.
//!
//! A type only ever widens, and comes out the same in whatever order the values are seen. A payload that
//! is not [shown] as an object gives no column.

mod declared;
mod found;
mod stored;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::fmt;

pub use declared::DeclaredType;
pub use found::{FoundType, IntegerWidth};

use crate::payload::json::{has_backslash, unquote};
use crate::payload::{Members, shown};

/// The most columns that a collection remembers. Every result has them all, so more would make it slow.
pub const MAX_COLUMNS: usize = 2_000;
/// A property with a longer name is not remembered.
const MAX_NAME_BYTES: usize = 1_024;
/// A nested type that would take more bytes than this to store becomes JSON.
const MAX_TYPE_BYTES: usize = 8_192;

/// The type that holds every value of one property.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ColumnType {
    /// What their JSON shows.
    pub found: FoundType,
    /// What a file said of them, for as long as every value fits it.
    pub declared: Option<DeclaredType>,
}

impl ColumnType {
    /// Widens it to hold `json`, which is valid, compact and not null. Says whether that changed it.
    /// A caller who knows that `json` has no escapes spares it some work.
    #[inline]
    pub fn widen(&mut self, json: &str, may_have_escapes: bool) -> bool {
        let unescaped = if may_have_escapes { unquote(json) } else { None };
        let text = if may_have_escapes { unescaped.as_deref() } else { between_quotes(json) };
        let is_wider = self.found.widen(json, text.is_some());
        match &self.declared {
            Some(declared) if !declared.holds(json, text) => {
                self.declared = declared.widened_for(text);
                true
            }
            _ => is_wider,
        }
    }

    /// Whether a glance shows that it holds `json`, which has no escapes.
    #[inline]
    fn plainly_holds(&self, json: &[u8]) -> bool {
        let fits = |declared: &DeclaredType| {
            str::from_utf8(json).is_ok_and(|json| declared.holds(json, between_quotes(json)))
        };
        self.found.plainly_holds(json, json.starts_with(b"\""))
            && self.declared.as_ref().is_none_or(fits)
    }

    /// Whether its values are written as JSON text.
    pub fn is_json(&self) -> bool {
        match &self.declared {
            Some(declared) => *declared == DeclaredType::Json,
            None => self.found.is_mixed(),
        }
    }
}

/// The content of `json` if it is a string, given that it has no escapes.
#[inline]
fn between_quotes(json: &str) -> Option<&str> {
    json.strip_prefix('"')?.strip_suffix('"')
}

impl fmt::Display for ColumnType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.declared {
            Some(DeclaredType::Timestamp { .. } | DeclaredType::DateOrTimestamp) => {
                formatter.write_str("timestamp")
            }
            Some(declared) => declared.fmt(formatter),
            None => self.found.fmt(formatter),
        }
    }
}

/// Names with their types, in the order in which they were first seen.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Columns {
    list: Vec<(String, ColumnType)>,
    positions: HashMap<String, usize>,
}

impl Columns {
    /// Each name and its type, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &ColumnType)> {
        self.list.iter().map(|(name, kind)| (name.as_str(), kind))
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The type of the column `name`, or else of the nested property that `name` spells as `a.b`.
    pub fn type_of(&self, name: &str) -> Option<ColumnType> {
        let column = |name: &str| Some(&self.list[*self.positions.get(name)?].1);
        column(name).cloned().or_else(|| {
            let (outer, path) = name.split_once('.')?;
            Some(ColumnType { found: column(outer)?.found.nested(path)?.clone(), declared: None })
        })
    }

    /// Adds a column that a file has, with any type that it declares. Says whether anything changed.
    /// A column that has had a value keeps its type.
    pub fn declare(&mut self, name: &str, declared: Option<DeclaredType>) -> bool {
        let count = self.list.len();
        let Some(position) = self.position(name) else { return false };
        let kind = &mut self.list[position].1;
        let takes_type = declared.is_some() && *kind == ColumnType::default();
        if takes_type {
            kind.declared = declared;
        }
        takes_type || position == count
    }

    /// Widens the columns to hold the properties of `payload`, and says whether that changed them.
    pub fn widen(&mut self, payload: &[u8]) -> bool {
        let mut properties = shown::Properties::new();
        let has_escapes = has_backslash(payload);
        if (!has_escapes && self.plainly_hold(payload))
            || !shown::read_object(payload, &mut properties)
        {
            return false;
        }
        let count = self.list.len();
        let mut is_wider = false;
        for (name, json) in &properties {
            let Some(position) = self.position(name) else { continue };
            let kind = &mut self.list[position].1;
            if json != "null" && kind.widen(json, has_escapes) {
                is_wider = true;
                if stored::size_bytes(&kind.found) > MAX_TYPE_BYTES {
                    kind.found = FoundType::Json;
                }
            }
        }
        is_wider || self.list.len() > count
    }

    /// Whether a glance shows that they hold `payload`, which has no escapes. It is not judged, since one
    /// that is no valid object would change nothing either.
    #[inline]
    fn plainly_hold(&self, payload: &[u8]) -> bool {
        // Most records have their properties in the order of the columns.
        let mut position = 0;
        Members::of(payload).all(|member| {
            if self.list.get(position).is_none_or(|(name, _)| !member.is_named(name)) {
                match member.name().and_then(|name| self.positions.get(&*name)) {
                    Some(&found) => position = found,
                    None => return false,
                }
            }
            let (_, kind) = &self.list[position];
            position += 1;
            member.value == b"null" || kind.plainly_holds(member.value)
        })
    }

    /// That of the column `name`, which is added if it is new and within the limits.
    fn position(&mut self, name: &str) -> Option<usize> {
        if let Some(&position) = self.positions.get(name) {
            return Some(position);
        }
        let position = self.list.len();
        if position == MAX_COLUMNS || name.len() > MAX_NAME_BYTES {
            return None;
        }
        self.positions.insert(name.into(), position);
        self.list.push((name.into(), ColumnType::default()));
        Some(position)
    }
}
