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
        pairing.left = self.left;
        pairing.threads = self.workers;
        Ok(pairing)
    }
}

/// The left id, the right id or [`NO_ID`], and the distance of each pair; and any note on the two systems.
type Joined<'py> = (Array<'py, u64>, Array<'py, u64>, Array<'py, f64>, Option<String>);

#[pyfunction]
pub fn join(py: Python<'_>, left: Side, right: Side, options: Options) -> Result<Joined<'_>> {
    let pairing = options.pairing()?;
    let left_query = query_of(left.conditions)?;
    let right_query = query_of(right.conditions)?;
    let gather = |left: DatasetRef<'_>, right: DatasetRef<'_>| {
        let note = left.compare_systems(right)?;
        let (mut lefts, mut rights, mut distances) = (Vec::new(), Vec::new(), Vec::new());
        for (turn, pair) in left.join(left_query, right, right_query, pairing)?.enumerate() {
            check_at(turn)?;
            let pair = pair?;
            if lefts.len() == lefts.capacity() {
                lefts.try_reserve(1)?;
                rights.try_reserve_exact(lefts.capacity() - turn)?;
                distances.try_reserve_exact(lefts.capacity() - turn)?;
            }
            lefts.push(pair.left);
            rights.push(pair.right.unwrap_or(NO_ID));
            distances.push(pair.distance);
        }
        Ok((lefts, rights, distances, note))
    };
    let shares_transaction = left.transaction.is(&right.transaction);
    let (lefts, rights, distances, note) = without_gil(py, || {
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
    Ok((lefts.into_pyarray(py), rights.into_pyarray(py), distances.into_pyarray(py), note))
}
