//! The properties that rows are to have.

use std::collections::HashSet;

use orthant_properties::payload::{Name, json, pick};
use orthant_properties::text::excerpt;

use super::{DISTANCE, KnownNames};
use crate::{DatasetRef, QueryOption, Result, Row};

#[derive(Debug)]
pub(in crate::dataset) struct Columns {
    names: Vec<Name>,
    quoted_names: Vec<String>,
    has_distances: bool,
}

impl Columns {
    /// For rows that are found by id.
    pub fn checked(dataset: DatasetRef<'_>, names: &[&str]) -> Result<Self> {
        Self::new(&KnownNames { dataset, allowed: &[] }, names, false)
    }

    pub(super) fn new(
        known: &KnownNames<'_>,
        names: &[impl AsRef<str>],
        has_distances: bool,
    ) -> Result<Self> {
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().map(AsRef::as_ref).find(|name| !seen.insert(*name)) {
            return Err(QueryOption::Columns.refusal(format!("names {} twice", excerpt(name))));
        }
        let columns = Self {
            names: names.iter().map(|name| Name::new(name.as_ref())).collect(),
            quoted_names: names.iter().map(|name| json::quote(name.as_ref())).collect(),
            has_distances,
        };
        known.ensure(columns.names.iter().filter(|name| !columns.comes_anyway(name)))?;
        Ok(columns)
    }

    /// Whether every row has this beside its properties, so that it may be named without being one.
    fn comes_anyway(&self, name: &Name) -> bool {
        name.is_id() || (self.has_distances && name.as_str() == DISTANCE)
    }

    /// The names that stand for nothing but a property.
    pub fn properties(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter(|name| !self.comes_anyway(name)).map(Name::as_str)
    }

    /// Whether `name` is among them, even if every row has something of that name anyway.
    pub fn contains(&self, name: &str) -> bool {
        self.names.iter().any(|chosen| chosen.as_str() == name)
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    #[inline]
    pub fn apply(&self, row: &mut Row<'_>) {
        row.set_payload(pick(&self.names, &self.quoted_names, row.payload()));
    }
}
