//! The ways to ask for Arrow batches.

use orthant::{Dataset, DatasetRef, Query};

use super::Export;
use crate::formats::arrow::Gathered;
use crate::write::{Output, Rows};
use crate::{ArrowColumns, Batches, Result};

impl Export<'_> {
    /// The records as batches. They are read now, for the columns. Many are read again as batches are taken.
    pub fn batches(&self, columns: ArrowColumns) -> Result<Batches<'_>> {
        Batches::new(&self.output(&|| self.rows())?, columns, false)
    }
}

impl Batches<'static> {
    /// The rows that meet `query`. As a cursor does, the batches own their snapshot, if they are too
    /// many to be kept in memory.
    pub fn select(dataset: &Dataset, query: Query, columns: ArrowColumns) -> Result<Self> {
        let export = Export::new(dataset.view().prepare(query.clone())?);
        let gathered = Gathered::survey(&export.output(&|| export.rows())?, columns, false)?;
        gathered.into_batches(|| Ok(Box::new(dataset.select(query)?)))
    }

    /// As [`Self::select`], but all in memory, so that the dataset may change while they are taken.
    pub fn collect(dataset: DatasetRef<'_>, query: Query, columns: ArrowColumns) -> Result<Self> {
        let export = Export::new(dataset.prepare(query)?);
        let rows = export.rows()?.map(|row| row.map(Some));
        Gathered::all(&export.output(&|| export.rows())?, columns, rows, false)
    }

    /// A row for each of `ids` in order, all in memory. It is null in every column where there is
    /// no id, or no such record. `properties` chooses the columns, as in [`DatasetRef::take`].
    pub fn take(
        dataset: DatasetRef<'_>,
        ids: &[Option<u64>],
        properties: Option<&[&str]>,
        columns: ArrowColumns,
    ) -> Result<Self> {
        let mut found = dataset.take(ids.iter().flatten().copied(), properties)?;
        let rows = ids.iter().map(|id| id.and_then(|_| found.next()).unwrap_or(Ok(None)));
        let no_rows = || -> Result<Rows> { Ok(Box::new(std::iter::empty())) };
        let without_id = |names: &[&str]| {
            names.iter().filter(|name| **name != "id").map(|&name| name.into()).collect()
        };
        let output =
            Output { chosen: properties.map(without_id), ..Output::of(dataset, &no_rows)? };
        Gathered::all(&output, columns, rows, true)
    }
}
