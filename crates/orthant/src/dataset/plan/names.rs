//! Whether a dataset has the properties that a query names.
//!
//! A misspelled name would be null in every record, and give an empty answer that looks right. So a
//! name must be one that a record has, that is a column of the dataset or in an index, or that the query
//! vouches for. Most names are in the first record. Only a rare or a wrong one takes a scan.

use orthant_properties::filter::{Expression, Meaning};
use orthant_properties::payload::{Members, Name};
use std::sync::Arc;

use crate::dataset::run::each_payload;
use crate::{DatasetRef, Error, Kind, Result};

pub(in crate::dataset) struct KnownNames<'a> {
    pub dataset: DatasetRef<'a>,
    /// The names that the query vouches for.
    pub allowed: &'a [String],
}

impl KnownNames<'_> {
    /// Refuses the first of `names` that is not known.
    pub fn ensure<'n>(&self, names: impl IntoIterator<Item = &'n Name>) -> Result<()> {
        let mut missing = [names.into_iter().collect()];
        match self.first_complete(&mut missing)? {
            Some(_) => Ok(()),
            None => Err(self.unknown(missing[0][0], None)),
        }
    }

    /// What a filter says of this dataset.
    pub fn expression_of<'m>(&self, meaning: &'m Meaning) -> Result<&'m Arc<Expression>> {
        let readings = || meaning.whole_name.iter().chain([&meaning.expression]);
        let mut missing: Vec<_> =
            readings().map(|reading| reading.names().iter().collect()).collect();
        let complete = self.first_complete(&mut missing)?;
        if let (None, Some(about_place)) = (complete, &meaning.about_place) {
            self.ensure(about_place.names())?;
            return Ok(about_place);
        }
        complete.and_then(|position| readings().nth(position)).ok_or_else(|| {
            let as_expression = meaning.syntax_error.clone().map(Box::new);
            self.unknown(missing[missing.len() - 1][0], as_expression)
        })
    }

    /// Strikes the known names from each list, until one is empty. Gives the position of that one.
    fn first_complete(&self, lists: &mut [Vec<&Name>]) -> Result<Option<usize>> {
        let mut strike = |is_known: &dyn Fn(&Name) -> bool| {
            lists.iter_mut().position(|list| {
                list.retain(|name| !is_known(name));
                list.is_empty()
            })
        };
        let indexes = &self.dataset.index().descriptor.indexes;
        let mut complete = strike(&|name| {
            name.is_id()
                || self.allowed.iter().any(|it| it == name.as_str())
                || indexes.iter().any(|index| index.names.contains(name))
        });
        if complete.is_some() || self.dataset.is_empty() {
            return Ok(complete.or(Some(0)));
        }
        if self.dataset.kind() == Kind::Index {
            return Ok(None);
        }
        if let Some(first) = self.first_id()?
            && let Some(row) = self.dataset.get(first)?
        {
            complete = strike(&|name| name.is_in(row.payload()));
        }
        if complete.is_none() {
            let columns = self.dataset.columns()?;
            let annotation = self.dataset.index().annotation()?;
            complete = strike(&|name| {
                columns.type_of(name.as_str()).is_some() || is_declared(&annotation, name)
            });
        }
        if complete.is_none() {
            each_payload(self.dataset, |payload| {
                complete = strike(&|name| name.is_in(payload));
                complete.is_none()
            })?;
        }
        Ok(complete)
    }

    fn first_id(&self) -> Result<Option<u64>> {
        let index = self.dataset.index();
        let mut ids = index.whole()?.records.ids.iter_from(index.pages, 0);
        Ok(ids.next_stored()?.map(|(id, _)| id))
    }

    fn unknown(&self, name: &Name, as_expression: Option<Box<crate::FilterError>>) -> Error {
        let dataset = self.dataset.name().into();
        Error::UnknownProperty { dataset, name: name.as_str().into(), as_expression }
    }
}

/// A dataset without columns has the types of its file in the annotation, as `{"types": {NAME: TYPE}}`.
fn is_declared(annotation: &str, name: &Name) -> bool {
    let types = Members::of(annotation.as_bytes()).find(|member| member.is_named("types"));
    types.is_some_and(|types| Members::of(types.value).any(|it| it.is_named(name.as_str())))
}
