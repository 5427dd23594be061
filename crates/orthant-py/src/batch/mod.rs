//! Many queries in one call, and joins, with arrays for results.

mod ask;
mod chunks;

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use orthant::{Geometry, Metric, Relation};
use orthant_io::{Dataset, Pairing};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::fault::{Fault, Result};
use crate::interrupt::{check_at, without_gil};
use crate::names::Named;
use crate::transaction::Transaction;
use ask::{Asking, Places};

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Numbers<'py> = PyReadonlyArray1<'py, f64>;

pub fn slice<'a, T: Element>(array: &'a PyReadonlyArray1<'_, T>) -> Result<&'a [T]> {
    array.as_slice().map_err(|error| Fault::Input(error.to_string()))
}

/// The rows of a call: points, the corners of windows, or WKB. `argument` names them in errors.
#[derive(FromPyObject)]
pub struct Rows<'py>(
    String,
    Option<Numbers<'py>>,
    Option<Numbers<'py>>,
    Option<Vec<PyBackedBytes>>,
);

/// The metric, the filters and the threads.
#[derive(FromPyObject)]
pub struct Manner(Option<String>, Vec<String>, usize);

fn run<T: Send>(
    py: Python<'_>,
    (transaction, name): (&Transaction, &str),
    Rows(argument, lows, highs, wkb): Rows<'_>,
    Manner(metric, filters, threads): Manner,
    asking: Asking<'_>,
    finish: impl FnOnce(orthant::Matches) -> T + Send,
) -> Result<T> {
    let (lows, highs) =
        (lows.as_ref().map(slice).transpose()?, highs.as_ref().map(slice).transpose()?);
    let filters =
        filters.iter().map(|text| text.parse()).collect::<orthant_io::Result<Vec<_>>>()?;
    let asking =
        Asking { metric: Metric::maybe(metric.as_deref())?, filters: &filters, threads, ..asking };
    transaction.read(py, name, |dataset| {
        let parse = |(row, wkb): (usize, &PyBackedBytes)| {
            check_at(row)?;
            Geometry::from_wkb(wkb).map_err(|error| Fault::from(error).in_row(&argument, row))
        };
        let shapes = wkb.iter().flatten().enumerate().map(parse).collect::<Result<Vec<_>>>()?;
        let dims = dataset.index().schema().dims();
        let places = match (lows, highs) {
            (Some(lows), Some(highs)) => Places::Windows(lows, highs),
            (Some(points), None) => Places::Points(points),
            _ => Places::Shapes(&shapes),
        };
        asking.validate(dataset)?;
        let rows = lows.map_or(shapes.len(), |lows| lows.len() / dims);
        chunks::in_chunks(rows, &argument, |range| asking.answer(dataset, places, range))
            .map(finish)
    })
}

/// The row of the query and the id of each hit. `radii` has one distance, or one for each row.
#[pyfunction]
pub fn search<'py>(
    py: Python<'py>,
    transaction: &Transaction,
    name: &str,
    rows: Rows<'py>,
    relation: &str,
    radii: Option<Numbers<'py>>,
    manner: Manner,
) -> Result<(Array<'py, isize>, Array<'py, u64>)> {
    let asking = Asking::new(Relation::named(relation)?, radii.as_ref().map(slice).transpose()?);
    let (which, ids) = run(py, (transaction, name), rows, manner, asking, |found| {
        let mut which = Vec::with_capacity(found.ids.len());
        (0..).zip(found.offsets.iter().skip(1)).for_each(|(row, &end)| which.resize(end, row));
        (which, found.ids)
    })?;
    Ok((which.into_pyarray(py), ids.into_pyarray(py)))
}

/// `k` distances and ids for each row, filled up with infinity and the highest id.
#[pyfunction]
pub fn nearest<'py>(
    py: Python<'py>,
    transaction: &Transaction,
    name: &str,
    rows: Rows<'py>,
    reach: (usize, f64),
    radii: Option<Numbers<'py>>,
    manner: Manner,
) -> Result<(Array<'py, f64>, Array<'py, u64>)> {
    let (k, epsilon) = reach;
    let asking = Asking {
        k: Some(k),
        epsilon,
        ..Asking::new(Relation::Intersects, radii.as_ref().map(slice).transpose()?)
    };
    let (distances, ids) = run(py, (transaction, name), rows, manner, asking, |found| {
        if found.offsets.windows(2).all(|ends| ends[1] - ends[0] == k) {
            return Ok((found.distances, found.ids));
        }
        Result::Ok((
            filled(&found.distances, &found.offsets, k, f64::INFINITY)?,
            filled(&found.ids, &found.offsets, k, u64::MAX)?,
        ))
    })??;
    Ok((distances.into_pyarray(py), ids.into_pyarray(py)))
}

fn filled<T: Copy>(values: &[T], offsets: &[usize], k: usize, filler: T) -> Result<Vec<T>> {
    let mut table = Vec::new();
    let too_large =
        |_| Fault::Input(format!("k: {k} neighbours for each point do not fit in memory"));
    table.try_reserve_exact(k.saturating_mul(offsets.len() - 1)).map_err(too_large)?;
    for (row, ends) in offsets.windows(2).enumerate() {
        table.extend_from_slice(&values[ends[0]..ends[1]]);
        table.resize((row + 1) * k, filler);
    }
    Ok(table)
}

/// The relation, the distance, k, the metric, whether pairs are distinct, and the threads.
#[derive(FromPyObject)]
pub struct Terms(Option<String>, Option<f64>, Option<usize>, Option<String>, bool, usize);

#[pyfunction]
pub fn join<'py>(
    py: Python<'py>,
    left: &Transaction,
    left_name: &str,
    right: &Transaction,
    right_name: &str,
    terms: Terms,
) -> Result<(Array<'py, u64>, Array<'py, u64>, Array<'py, f64>)> {
    let Terms(relation, within, k, metric, distinct, threads) = terms;
    let mut pairing = Pairing::default();
    (pairing.relation, pairing.metric) =
        (Relation::maybe(relation.as_deref())?, Metric::maybe(metric.as_deref())?);
    (pairing.within, pairing.k, pairing.distinct, pairing.threads) = (within, k, distinct, threads);
    let gather = |left: &Dataset<'_>, right: &Dataset<'_>| {
        let pairs = left.join(right, pairing)?.enumerate();
        pairs
            .map(|(turn, pair)| {
                check_at(turn)
                    .and(pair.map(|it| (it.left, it.right, it.distance)).map_err(Fault::from))
            })
            .collect()
    };
    let (lefts, rights, distances): (Vec<_>, Vec<_>, Vec<_>) = without_gil(py, || {
        left.hold(|held| match (std::ptr::eq(left, right), &held.open(left_name)?) {
            (true, both) if left_name == right_name => gather(both, both),
            (true, left) => gather(left, &held.open(right_name)?),
            (false, left) => right.hold(|held| gather(left, &held.open(right_name)?)),
        })
    })?;
    Ok((lefts.into_pyarray(py), rights.into_pyarray(py), distances.into_pyarray(py)))
}
