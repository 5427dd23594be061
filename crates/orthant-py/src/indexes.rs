//! Property indexes, keys, and what the planner chose.

use orthant::{IndexedProperty, PropertyIndex, PropertyIndexListing, Value};
use orthant_io::support::has_twin;
use pyo3::prelude::*;

use crate::changes::one_place;
use crate::fault::{Fault, Result};
use crate::query::Conditions;
use crate::reads::{RecordFields, record_fields};
use crate::source::Source;
use crate::transaction::Transaction;

/// The fields of `orthant.PropertyIndex`.
#[derive(IntoPyObject)]
pub struct IndexFields {
    name: String,
    properties: Vec<String>,
    types: Vec<Option<String>>,
    unique: bool,
    key: bool,
    count: u64,
}

impl From<PropertyIndexListing> for IndexFields {
    fn from(PropertyIndexListing { definition, len, .. }: PropertyIndexListing) -> Self {
        let properties = definition.properties();
        Self {
            name: definition.name(),
            properties: properties.iter().map(|it| it.name.clone()).collect(),
            types: properties
                .iter()
                .map(|it| it.property_type.map(|axis| axis.to_string()))
                .collect(),
            unique: definition.is_unique(),
            key: definition.is_key(),
            count: len,
        }
    }
}

/// The fields of `orthant.Explanation`.
#[derive(IntoPyObject)]
pub struct ExplanationFields {
    plan: String,
    index: Option<String>,
    sorted: bool,
    rows: u64,
    records_read: u64,
    pages_read: u64,
}

#[pyfunction]
pub fn indexes(py: Python<'_>, transaction: &Transaction, name: &str) -> Result<Vec<IndexFields>> {
    transaction
        .read(py, name, |dataset| Ok(dataset.indexes().into_iter().map(Into::into).collect()))
}

#[pyfunction]
pub fn create_index(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    properties: Vec<String>,
    is_unique: bool,
    is_key: bool,
) -> Result<bool> {
    let properties: Vec<IndexedProperty> = properties.iter().map(Into::into).collect();
    let index = match &properties[..] {
        [only] if is_key => PropertyIndex::key(only.clone()),
        _ if is_key => return Err(Fault::Input("a key is one property".into())),
        _ if is_unique => PropertyIndex::unique(properties),
        _ => PropertyIndex::on(properties),
    };
    transaction.change(py, name, |dataset| Ok(dataset.create_index(index)?))
}

#[pyfunction]
pub fn drop_index(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    index: &str,
) -> Result<bool> {
    transaction.change(py, name, |dataset| Ok(dataset.drop_index(index)?))
}

/// The key is given as JSON, here and below.
#[pyfunction]
pub fn get_by_key(source: Source<'_>, name: &str, key: &str) -> Result<Option<RecordFields>> {
    source.read(name, |dataset| {
        dataset.get_by_key(Value::from_json(key))?.as_ref().map(record_fields).transpose()
    })
}

/// Gives the id, and whether the key is new although it spells a stored one of the other type.
#[pyfunction]
pub fn upsert(
    transaction: &Transaction,
    name: &str,
    key: &str,
    place: &Bound<'_, PyAny>,
    payload: &[u8],
) -> Result<(u64, bool)> {
    let py = place.py();
    let place = one_place(place)?;
    let key = Value::from_json(key);
    transaction.store(py, name, |dataset, globe| {
        let adds_twin = has_twin(dataset.view(), &key.scalar())?
            && dataset.view().id_of_key(key.clone())?.is_none();
        Ok((dataset.upsert_bytes(key, globe.admit(place), payload)?, adds_twin))
    })
}

#[pyfunction]
pub fn push(
    transaction: &Transaction,
    name: &str,
    place: &Bound<'_, PyAny>,
    payload: &[u8],
) -> Result<u64> {
    let py = place.py();
    let place = one_place(place)?;
    transaction
        .store(py, name, |dataset, globe| Ok(dataset.push_bytes(globe.admit(place), payload)?))
}

/// Runs the query to its end, or with `is_count` counts its rows.
#[pyfunction]
pub fn explain(
    py: Python<'_>,
    transaction: &Transaction,
    name: &str,
    conditions: Conditions,
    is_count: bool,
) -> Result<ExplanationFields> {
    let query = conditions.query()?;
    transaction.read(py, name, |dataset| {
        let selection = dataset.prepare(query)?;
        let rows = match is_count {
            true => selection.count()?,
            false => selection.rows()?.try_fold(0, |count, row| row.map(|_| count + 1))?,
        };
        let explanation = selection.explain();
        Ok(ExplanationFields {
            plan: explanation.plan.to_string(),
            index: explanation.index.as_deref().map(Into::into),
            sorted: explanation.is_sorted,
            rows,
            records_read: explanation.records_read,
            pages_read: explanation.pages_read,
        })
    })
}
