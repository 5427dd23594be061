//! The rows of one run of a query.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use super::source::Source;
use super::{Explanation, PlanKind, Report};
use crate::dataset::plan::{Columns, Origin};
use crate::{DatasetRef, Result, Row};

/// The rows of a query, which lend their payloads from the dataset. It ends after its first error,
/// which [`Iterator::count`], [`Iterator::nth`] and [`Iterator::skip`] would pass over.
#[must_use = "a query reads nothing until it is iterated"]
pub struct Rows<'a> {
    dataset: DatasetRef<'a>,
    source: Box<dyn Source<'a> + 'a>,
    plan: PlanKind,
    index: Option<Arc<str>>,
    is_sorted: bool,
    /// How many more it may give.
    remaining: u64,
    /// For the rows whose search has not measured them.
    origin: Option<Origin>,
    columns: Option<Arc<Columns>>,
    /// Where its selection can see how far it has come.
    report: Option<Arc<Report>>,
}

impl Explanation {
    pub(super) fn of(source: &dyn Source<'_>, plan: PlanKind) -> Self {
        Self {
            plan,
            index: None,
            is_sorted: false,
            pages_read: source.pages_read(),
            records_read: source.records_read(),
        }
    }
}

impl<'a> Rows<'a> {
    pub(super) fn new(
        dataset: DatasetRef<'a>,
        source: Box<dyn Source<'a> + 'a>,
        plan: PlanKind,
        most: u64,
    ) -> Self {
        Self {
            dataset,
            source,
            plan,
            index: None,
            is_sorted: false,
            remaining: most,
            origin: None,
            columns: None,
            report: None,
        }
    }

    pub(super) fn marked_as_sorted(self) -> Self {
        Self { is_sorted: true, ..self }
    }

    pub(super) fn through(self, index: Option<Arc<str>>) -> Self {
        Self { index, ..self }
    }

    pub(super) fn measuring_from(self, origin: Option<Origin>) -> Self {
        Self { origin, ..self }
    }

    pub(super) fn with_columns(self, columns: Option<Arc<Columns>>) -> Self {
        Self { columns, ..self }
    }

    pub(in crate::dataset) fn reporting_to(self, report: Arc<Report>) -> Self {
        report.store(self.explain());
        Self { report: Some(report), ..self }
    }

    /// How the rows are found, and what has been read so far.
    pub fn explain(&self) -> Explanation {
        Explanation {
            index: self.index.clone(),
            is_sorted: self.is_sorted,
            ..Explanation::of(&*self.source, self.plan)
        }
    }

    /// Gives no more rows.
    pub(in crate::dataset) fn end(&mut self) {
        self.remaining = 0;
    }

    #[inline]
    fn next_row(&mut self) -> Result<Option<Row<'a>>> {
        if self.remaining == 0 {
            return Ok(None);
        }
        self.remaining -= 1;
        let Some(mut row) = self.source.next_row()? else { return Ok(None) };
        if let (None, Some(origin)) = (row.distance, &self.origin) {
            row.distance = Some(origin.distance(self.dataset, row.id, &row.point)?);
        }
        if let Some(columns) = &self.columns {
            columns.apply(&mut row);
        }
        Ok(Some(row))
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let row = self.next_row().transpose();
        if !matches!(row, Some(Ok(_))) {
            self.end();
        }
        if let Some(report) = &self.report {
            report.count(self.source.pages_read(), self.source.records_read());
        }
        row
    }
}

impl FusedIterator for Rows<'_> {}

impl fmt::Debug for Rows<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Rows").field(&self.explain()).finish()
    }
}
