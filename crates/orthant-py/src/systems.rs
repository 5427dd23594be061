//! Coordinate systems, for the places that Python brings with one.

use orthant_crs::Crs;
use orthant_io::support;
use pyo3::prelude::*;

use crate::fault::{Fault, Result};
use crate::transaction::Transaction;

/// Refuses places in the system `given`, called `argument`, beside the records `subject` in `held`. Gives a
/// note if the two nearly agree.
#[pyfunction]
pub fn admit_crs(subject: &str, held: &str, argument: &str, given: &str) -> Result<Option<String>> {
    Crs::new(held).admit(subject, &Crs::new(given), argument).map_err(Fault::Input)
}

#[pyfunction]
pub fn is_in_degrees(crs: &str) -> bool {
    Crs::new(crs).is_in_degrees()
}

/// Gives `crs` to a planar collection that has none.
#[pyfunction]
pub fn adopt_crs(py: Python<'_>, transaction: &Transaction, name: &str, crs: &str) -> Result<()> {
    transaction.write(py, |transaction| Ok(support::adopt_crs(transaction, name, &Crs::new(crs))?))
}

/// Whether two columns of coordinates are named as a longitude and a latitude.
#[pyfunction]
pub fn name_degrees(longitude: &str, latitude: &str) -> bool {
    support::name_degrees(longitude, latitude)
}
