//! What a short read works on. To take the snapshot within the call spares it an object for the
//! transaction, and letting go of the GIL a second time.

use orthant::DatasetRef;
use pyo3::prelude::*;

use crate::database::Database;
use crate::fault::Result;
use crate::transaction::Transaction;

/// A transaction, or else a database to take a snapshot of.
pub enum Source<'py> {
    Transaction(Bound<'py, Transaction>),
    Database(Bound<'py, Database>),
}

impl<'py> FromPyObject<'_, 'py> for Source<'py> {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(match given.is_instance_of::<Database>() {
            true => Self::Database(given.extract()?),
            false => Self::Transaction(given.extract()?),
        })
    }
}

impl Source<'_> {
    /// Has `work` read the dataset of this name, without the GIL.
    pub fn read<T: Send>(
        &self,
        name: &str,
        work: impl FnOnce(DatasetRef<'_>) -> Result<T> + Send,
    ) -> Result<T> {
        match self {
            Self::Transaction(transaction) => transaction.get().read(transaction.py(), name, work),
            Self::Database(database) => database.get().read(database.py(), name, work),
        }
    }
}
