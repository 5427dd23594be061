//! Many queries in one call, with arrays for results.

mod chunks;

use std::ops::Range;

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use orthant::{DatasetBatch, Geometry, Places, Query, Relation};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyList, PyTuple};

use crate::fault::{Fault, Result};
use crate::globe::Globe;
use crate::interrupt::check_at;
use crate::names::Named;
use crate::query::{Conditions, Shared, query_of, with_metric};
use crate::transaction::Transaction;
use chunks::{Answers, in_chunks};

/// `orthant.NO_ID`.
pub const NO_ID: u64 = u64::MAX;

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Numbers<'py> = PyReadonlyArray1<'py, f64>;

pub fn slice<'a, T: Element>(array: &'a PyReadonlyArray1<'_, T>) -> Result<&'a [T]> {
    array.as_slice().map_err(|error| Fault::Input(error.to_string()))
}

/// The geometries of the rows of `argument`.
pub fn parse_wkb(wkb: &[PyBackedBytes], argument: &str) -> Result<Vec<Geometry>> {
    let parse = |(row, wkb): (usize, &PyBackedBytes)| {
        check_at(row)?;
        Geometry::from_wkb(wkb).map_err(|error| Fault::from(error).in_row(argument, row))
    };
    wkb.iter().enumerate().map(parse).collect()
}

/// The places of a call as Python gives them: an array of points, a tuple of the low and the high
/// corners of windows, or a list of WKB.
#[derive(Default)]
struct GivenPlaces<'py> {
    lows: Option<Numbers<'py>>,
    highs: Option<Numbers<'py>>,
    wkb: Vec<PyBackedBytes>,
}

impl<'py> GivenPlaces<'py> {
    fn new(places: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(if places.is_instance_of::<PyList>() {
            Self { wkb: places.extract()?, ..Self::default() }
        } else if places.is_instance_of::<PyTuple>() {
            let (lows, highs) = places.extract()?;
            Self { lows: Some(lows), highs: Some(highs), ..Self::default() }
        } else {
            Self { lows: Some(places.extract()?), ..Self::default() }
        })
    }
}

/// What every kind of batch is given.
struct Call<'a, 'py> {
    transaction: &'a Transaction,
    name: &'a str,
    places: &'a Bound<'py, PyAny>,
    /// What errors call the places.
    argument: &'a str,
    shared: Query,
    workers: usize,
}

impl Call<'_, '_> {
    /// Has `answer` take the places a range at a time, and then `finish` the answers, all without the GIL.
    fn run<A: Answers, T: Send>(
        self,
        answer: impl Fn(&DatasetBatch<'_>, Places<'_>, Range<usize>) -> orthant::Result<A> + Sync,
        finish: impl FnOnce(A) -> Result<T> + Send,
    ) -> Result<T> {
        let Self { transaction, name, places, argument, shared, workers } = self;
        let given = GivenPlaces::new(places)?;
        let lows = given.lows.as_ref().map(slice).transpose()?;
        let highs = given.highs.as_ref().map(slice).transpose()?;
        let wkb = &given.wkb;
        transaction.read(places.py(), name, |dataset| {
            let mut shapes = parse_wkb(wkb, argument)?;
            let mut globe = Globe::of(dataset);
            shapes.iter_mut().for_each(|shape| globe.mend_shape(shape));
            // The sides of a window may lie anywhere.
            let lows = lows.map(|it| if highs.is_none() { globe.mend(it) } else { it.into() });
            let lows = lows.as_deref();
            let dims = dataset.schema().dims();
            let batch = dataset.batch(shared)?.threads(workers);
            let count = lows.map_or(shapes.len(), |lows| lows.len() / dims);
            let answers = in_chunks(count, argument, |rows| {
                let numbers = rows.start * dims..rows.end * dims;
                let places = match (lows, highs) {
                    (Some(lows), Some(highs)) => {
                        Places::Windows(&lows[numbers.clone()], &highs[numbers])
                    }
                    (Some(points), None) => Places::Points(&points[numbers]),
                    _ => Places::Geometries(&shapes[rows.clone()]),
                };
                Ok(answer(&batch, places, rows)?)
            });
            finish(answers?)
        })
    }
}

/// The distances for some `rows`, given one for each row, one for all, or none.
fn distances_of(distances: &[f64], rows: Range<usize>) -> &[f64] {
    if distances.len() > 1 { &distances[rows] } else { distances }
}

/// The row of the query and the id of each hit: within `distances` if there are any, and else in
/// `relation` to its place.
#[pyfunction]
#[pyo3(signature = (transaction, name, places, argument, conditions, *, relation, distances, metric, workers))]
#[expect(clippy::too_many_arguments, reason = "Python passes the options by name")]
pub fn search<'py>(
    transaction: &Transaction,
    name: &str,
    places: &Bound<'py, PyAny>,
    argument: &str,
    conditions: Option<Shared>,
    relation: &str,
    distances: Option<Numbers<'py>>,
    metric: Option<&str>,
    workers: usize,
) -> Result<(Array<'py, isize>, Array<'py, u64>)> {
    let relation = Relation::named(relation)?;
    let distances = distances.as_ref().map(slice).transpose()?;
    let shared = with_metric(query_of(conditions)?, metric)?;
    let (which, ids) = Call { transaction, name, places, argument, shared, workers }.run(
        |batch, places, rows| match distances {
            Some(distances) => batch.within(places, distances_of(distances, rows)),
            None => batch.related(relation, places),
        },
        |found| {
            let mut which = Vec::new();
            which.try_reserve_exact(found.ids.len())?;
            (0..).zip(found.offsets.iter().skip(1)).for_each(|(row, &end)| which.resize(end, row));
            Ok((which, found.ids))
        },
    )?;
    Ok((which.into_pyarray(places.py()), ids.into_pyarray(places.py())))
}

/// `k` distances and ids for each row, filled up with infinity and [`NO_ID`].
#[pyfunction]
#[pyo3(signature = (transaction, name, places, conditions, *, k, max_distances, metric, epsilon, workers))]
#[expect(clippy::too_many_arguments, reason = "Python passes the options by name")]
pub fn nearest<'py>(
    transaction: &Transaction,
    name: &str,
    places: &Bound<'py, PyAny>,
    conditions: Option<Shared>,
    k: usize,
    max_distances: Option<Numbers<'py>>,
    metric: Option<&str>,
    epsilon: f64,
    workers: usize,
) -> Result<(Array<'py, f64>, Array<'py, u64>)> {
    let max_distances = max_distances.as_ref().map_or(Ok(&[][..]), slice)?;
    let mut shared = with_metric(query_of(conditions)?, metric)?;
    if epsilon != 0.0 {
        shared = shared.approximate(epsilon);
    }
    let call = Call { transaction, name, places, argument: "points", shared, workers };
    let (distances, ids) = call.run(
        |batch, places, rows| batch.nearest(places, k, distances_of(max_distances, rows)),
        |found| {
            if found.offsets.windows(2).all(|ends| ends[1] - ends[0] == k) {
                return Ok((found.distances, found.ids));
            }
            Ok((
                filled(&found.distances, &found.offsets, k, f64::INFINITY)?,
                filled(&found.ids, &found.offsets, k, NO_ID)?,
            ))
        },
    )?;
    Ok((distances.into_pyarray(places.py()), ids.into_pyarray(places.py())))
}

/// As [`nearest`], and also the two coordinates of the closest point on each record, filled up with NaN.
#[pyfunction]
#[pyo3(signature = (transaction, name, places, conditions, *, k, max_distances, workers))]
pub fn closest_points<'py>(
    transaction: &Transaction,
    name: &str,
    places: &Bound<'py, PyAny>,
    conditions: Option<Shared>,
    k: usize,
    max_distances: Option<Numbers<'py>>,
    workers: usize,
) -> Result<(Array<'py, f64>, Array<'py, u64>, Array<'py, f64>)> {
    let max_distances = max_distances.as_ref().map_or(Ok(&[][..]), slice)?;
    let shared = query_of(conditions)?;
    let call = Call { transaction, name, places, argument: "points", shared, workers };
    let (distances, ids, points) = call.run(
        |batch, places, rows| batch.closest_points(places, k, distances_of(max_distances, rows)),
        |rows| {
            let (mut distances, mut ids, mut points) = (Vec::new(), Vec::new(), Vec::new());
            let len = rows.len().saturating_mul(k);
            distances.try_reserve_exact(len)?;
            ids.try_reserve_exact(len)?;
            points.try_reserve_exact(len.saturating_mul(2))?;
            for found in rows.iter().flat_map(|row| (0..k).map(|rank| row.get(rank))) {
                distances.push(found.map_or(f64::INFINITY, |it| it.distance));
                ids.push(found.map_or(NO_ID, |it| it.id));
                points.extend(found.map_or([f64::NAN; 2], |it| it.point));
            }
            Ok((distances, ids, points))
        },
    )?;
    let py = places.py();
    Ok((distances.into_pyarray(py), ids.into_pyarray(py), points.into_pyarray(py)))
}

fn filled<T: Copy>(values: &[T], offsets: &[usize], k: usize, filler: T) -> Result<Vec<T>> {
    let mut table = Vec::new();
    let too_large =
        |_| Fault::Memory(format!("k: {k} neighbours for each point do not fit in memory"));
    table.try_reserve_exact(k.saturating_mul(offsets.len() - 1)).map_err(too_large)?;
    for (row, ends) in offsets.windows(2).enumerate() {
        table.extend_from_slice(&values[ends[0]..ends[1]]);
        table.resize((row + 1) * k, filler);
    }
    Ok(table)
}

/// The number of records in each window. They stand to it in the relation of the conditions.
#[pyfunction]
pub fn count_each<'py>(
    transaction: &Transaction,
    name: &str,
    windows: &Bound<'py, PyAny>,
    conditions: Conditions,
    workers: usize,
) -> Result<Array<'py, i64>> {
    let relation = conditions.relation()?;
    let shared = conditions.query()?;
    let call =
        Call { transaction, name, places: windows, argument: "lows and highs", shared, workers };
    let counts: Vec<i64> = call.run(
        |batch, places, _| batch.count(relation, places),
        |counts| Ok(counts.into_iter().map(u64::cast_signed).collect()),
    )?;
    Ok(counts.into_pyarray(windows.py()))
}
