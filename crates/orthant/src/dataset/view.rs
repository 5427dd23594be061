//! A dataset that borrows its snapshot or its write transaction.

use orthant_pager::check_interrupt;

use super::plan::{Columns, Plan};
use crate::{
    Collection, DatasetBatch, Error, Geometries, Index, JoinedPairs, Kind, Pairing, Query, Result,
    Row, Rows, Schema, Selection,
};

const RECORDS_BETWEEN_INTERRUPTS: usize = 1024;

/// A view of a [`Dataset`](crate::Dataset) or of a [`DatasetMut`](crate::DatasetMut), for a function
/// that reads either. Its rows lend their payloads, and so cost no allocation.
#[derive(Clone, Copy, Debug)]
pub struct DatasetRef<'a> {
    /// It wraps the other two kinds, and is used as geometries only if it is such.
    handles: &'a Geometries<'a>,
    /// The memory that a query may sort in.
    sort_bytes: usize,
}

impl<'a> DatasetRef<'a> {
    pub(super) fn new(handles: &'a Geometries<'a>, sort_bytes: usize) -> Self {
        Self { handles, sort_bytes }
    }

    /// The name in the database.
    pub fn name(self) -> &'a str {
        self.index().name()
    }

    /// Whether it is an index, a collection or geometries.
    pub fn kind(self) -> Kind {
        self.index().descriptor.kind
    }

    /// What it holds and how.
    pub fn schema(self) -> &'a Schema {
        self.index().schema()
    }

    /// The number of records.
    pub fn len(self) -> u64 {
        self.index().len()
    }

    /// Whether there are no records.
    pub fn is_empty(self) -> bool {
        self.index().is_empty()
    }

    /// The low-level handle of its tree. That of geometries holds their boxes.
    pub fn index(self) -> &'a Index<'a> {
        &self.handles.raw.index
    }

    /// The memory that a query on it may sort in. For Orthant's own crates, and not part of its API.
    #[doc(hidden)]
    pub fn sort_bytes(self) -> usize {
        self.sort_bytes
    }

    pub(super) fn collection(self) -> &'a Collection<'a> {
        &self.handles.raw
    }

    pub(super) fn geometries(self) -> Option<&'a Geometries<'a>> {
        (self.kind() == Kind::Geometries).then_some(self.handles)
    }

    /// Fails for an index, whose entries cannot be found by id.
    pub(super) fn ensure_records(self) -> Result<()> {
        match self.kind() {
            Kind::Index => Err(Error::WrongKind { name: self.name().into(), found: Kind::Index }),
            _ => Ok(()),
        }
    }

    /// Checks `query`, so that it can be run any number of times and can say what it read.
    ///
    /// # Errors
    ///
    /// If the query does not suit the schema or contradicts itself, and [`Error::UnknownProperty`] if
    /// it names a property that no record has. An empty dataset accepts any name.
    pub fn prepare(self, query: Query) -> Result<Selection<'a>> {
        Selection::new(self, query)
    }

    /// The rows that meet `query`. It refuses what [`Self::prepare`] does.
    pub fn select(self, query: Query) -> Result<Rows<'a>> {
        Plan::of_query(self, query)?.rows(self)
    }

    /// The number of rows that meet `query`. Without a filter, it reads no record.
    pub fn count(self, query: Query) -> Result<u64> {
        Ok(Plan::of_query(self, query)?.count(self)?.0)
    }

    /// The record with this id.
    ///
    /// # Errors
    ///
    /// [`Error::WrongKind`] for an index.
    pub fn get(self, id: u64) -> Result<Option<Row<'a>>> {
        self.ensure_records()?;
        if let Some(geometries) = self.geometries() {
            return Ok(geometries.get(id)?.map(Row::from));
        }
        let record = self.collection().get(id)?;
        Ok(record.map(|record| Row::from_parts(id, record.point, record.payload, None)))
    }

    /// The record of each id, in the same order, or `None` where there is none. They are looked up
    /// in batches, which is several times faster than [`Self::get`].
    ///
    /// With `columns`, the rows have only those properties, as after [`Query::columns`]. Read no
    /// further after an error.
    pub fn take<I: IntoIterator<Item = u64> + 'a>(
        self,
        ids: I,
        columns: Option<&[&str]>,
    ) -> Result<impl Iterator<Item = Result<Option<Row<'a>>>> + use<'a, I>> {
        self.ensure_records()?;
        let columns = columns.map(|names| Columns::checked(self, names)).transpose()?;
        let rows: Box<dyn Iterator<Item = Result<Option<Row<'a>>>>> = match self.kind() {
            Kind::Geometries => Box::new(ids.into_iter().map(move |id| self.get(id))),
            _ => {
                let records = self.collection().get_many(ids)?;
                Box::new(records.map(|record| Ok(record?.map(Row::from))))
            }
        };
        Ok(rows.enumerate().map(move |(taken, row)| {
            if taken % RECORDS_BETWEEN_INTERRUPTS == RECORDS_BETWEEN_INTERRUPTS - 1 {
                check_interrupt()?;
            }
            let mut row = row?;
            if let (Some(row), Some(columns)) = (&mut row, &columns) {
                columns.apply(row);
            }
            Ok(row)
        }))
    }

    /// Prepares to run many queries in one call, each with the conditions of `shared` beside its own place.
    pub fn batch(self, shared: Query) -> Result<DatasetBatch<'a>> {
        DatasetBatch::new(self, shared)
    }

    /// The pairs that `pairing` asks for, of a row that meets `query` here and one that meets
    /// `other_query` in `other`. Conditions apply first: the nearest are the nearest of those that meet them.
    ///
    /// # Errors
    ///
    /// [`Error::CrsMismatch`](crate::Error::CrsMismatch) if the two are in different
    /// [coordinate systems](Self::crs). A bare code and a definition without one can be compared only with
    /// the feature `epsg`, which `orthant-io` turns on, and are otherwise refused.
    pub fn join(
        self,
        query: Query,
        other: DatasetRef<'a>,
        other_query: Query,
        pairing: Pairing,
    ) -> Result<JoinedPairs<'a>> {
        JoinedPairs::new([self, other], [query, other_query], pairing)
    }
}
