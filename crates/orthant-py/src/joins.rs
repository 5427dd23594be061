//! Joins, with arrays for results.

use numpy::IntoPyArray;
use orthant::{DatasetRef, Metric, Pairing, Relation};
use pyo3::prelude::*;

use crate::batch::{Array, NO_ID};
use crate::fault::Result;
use crate::interrupt::{check_at, without_gil};
use crate::names::Named;
use crate::query::{Shared, query_of};
use crate::transaction::Transaction;

/// The fields of `orthant._collection.JoinSide`.
#[derive(FromPyObject)]
pub struct Side {
    transaction: Py<Transaction>,
    name: String,
    conditions: Option<Shared>,
}

/// The fields of `orthant._collection.JoinOptions`.
#[derive(FromPyObject)]
pub struct Options {
    relation: Option<String>,
    within: Option<f64>,
    k: Option<usize>,
    metric: Option<String>,
    distinct: bool,
    left: bool,
    workers: usize,
}

impl Options {
    fn pairing(&self) -> Result<Pairing> {
        let mut pairing = Pairing::default();
        pairing.relation = Relation::maybe(self.relation.as_deref())?;
        pairing.within = self.within;
        pairing.k = self.k;
        pairing.metric = Metric::maybe(self.metric.as_deref())?;
        pairing.distinct = self.distinct;
        pairing.keep_unpaired = self.left;
        pairing.threads = self.workers;
        Ok(pairing)
    }
}

/// The left id, the right id or [`NO_ID`], and the distance of each pair.
#[pyfunction]
pub fn join(
    py: Python<'_>,
    left: Side,
    right: Side,
    options: Options,
) -> Result<(Array<'_, u64>, Array<'_, u64>, Array<'_, f64>)> {
    let pairing = options.pairing()?;
    let left_query = query_of(left.conditions)?;
    let right_query = query_of(right.conditions)?;
    let gather = |left: DatasetRef<'_>, right: DatasetRef<'_>| {
        let pairs = left.join(left_query, right, right_query, pairing)?.enumerate();
        let columns = pairs.map(|(turn, pair)| {
            check_at(turn)?;
            let pair = pair?;
            Ok((pair.left, pair.right.unwrap_or(NO_ID), pair.distance))
        });
        columns.collect()
    };
    let shares_transaction = left.transaction.is(&right.transaction);
    let (lefts, rights, distances): (Vec<_>, Vec<_>, Vec<_>) = without_gil(py, || {
        left.transaction.get().hold(|held| {
            // A write transaction has one handle for each name, and one call at a time.
            held.with(&left.name, |dataset| match shares_transaction {
                true if left.name == right.name => gather(dataset, dataset),
                true => held.with(&right.name, |other| gather(dataset, other)),
                false => {
                    let other_transaction = right.transaction.get();
                    other_transaction
                        .hold(|held| held.with(&right.name, |other| gather(dataset, other)))
                }
            })
        })
    })?;
    Ok((lefts.into_pyarray(py), rights.into_pyarray(py), distances.into_pyarray(py)))
}
