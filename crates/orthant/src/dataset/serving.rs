//! What `orthant-serve` asks of a dataset beyond a query. None of it is part of the API.

use orthant_trees::search::{Extent, Overview, Viewport};
use orthant_trees::shapes::Pen;

use super::plan::{Columns, Plan};
use super::run::records_at;
use crate::geometries::store::lacks_record;
use crate::geometries::test_entry;
use crate::{DatasetRef, Filter, Query, Result, Row, Window};

impl<'a> DatasetRef<'a> {
    /// Shows `overview` the rows that meet `filters`, and whose points or boxes reach into `viewport`.
    #[doc(hidden)]
    pub fn overview(
        self,
        filters: &[Filter],
        viewport: &Viewport,
        overview: &mut dyn Overview,
    ) -> Result<()> {
        Plan::of_query(self, query_of(filters))?.overview(self, viewport, overview)
    }

    /// Has `pen` draw the shape or the box that an overview gave with this id and extent.
    #[doc(hidden)]
    pub fn trace(self, id: u64, extent: Extent, pen: &mut dyn Pen) -> Result<()> {
        test_entry(self.index(), id, &extent, None, |shape| shape.trace(pen))
    }

    /// As [`Self::take`], for the ids and extents that an overview gave. In two dimensions an extent is the
    /// record's whole place, which leads to it sooner than its id does.
    #[doc(hidden)]
    pub fn take_seen(
        self,
        entries: Vec<(u64, Extent)>,
        columns: Option<&[&str]>,
    ) -> Result<Box<dyn Iterator<Item = Result<Row<'a>>> + 'a>> {
        if self.schema().dims() != 2 {
            let records = self.take(entries.into_iter().map(|(id, _)| id), columns)?;
            let is_missing = move || lacks_record(&self.index().descriptor);
            return Ok(Box::new(records.map(move |record| record?.ok_or_else(is_missing))));
        }
        self.ensure_records()?;
        let columns = columns.map(|names| Columns::checked(self, names)).transpose()?;
        Ok(Box::new(records_at(self, entries, columns)))
    }

    /// The lowest `len` ids from `first` up, of the records in any `window` that meet `filters`.
    #[doc(hidden)]
    pub fn ids_from(
        self,
        filters: &[Filter],
        window: Option<Window>,
        first: u64,
        len: usize,
    ) -> Result<Vec<u64>> {
        self.ensure_records()?;
        let mut query = query_of(filters);
        query.windows.extend(window);
        Plan::of_query(self, query)?.ids_from(self, first, len)
    }
}

fn query_of(filters: &[Filter]) -> Query {
    Query { filters: filters.to_vec(), ..Query::all() }
}
