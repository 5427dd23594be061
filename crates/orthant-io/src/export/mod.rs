//! Exports: a query's records, handed to the writer of a format.

mod file;
mod format;
mod pairs;

use std::io::Write;
use std::path::Path;

pub use file::write_file;
pub use format::Format;
pub use pairs::write_pairs;

use crate::layout::Layout;
use crate::metadata::Metadata;
use crate::write::Output;
use crate::{Dataset, Query, Records, Result, Selection};

/// Writes the records of a dataset, or of a query on it.
#[derive(Debug)]
#[must_use = "nothing is written until `write`"]
pub struct Export<'a> {
    pub(crate) selection: Selection<'a>,
    is_lossless: bool,
    raw: bool,
}

impl<'a> Export<'a> {
    /// Every record, by id, in a form that an import reads back with its types.
    pub fn all(dataset: &'a Dataset<'_>) -> Result<Self> {
        Ok(Self { is_lossless: true, ..Self::query(dataset, Query::new())? })
    }

    /// The records that meet `query`. In CSV and TSV their properties are plain cells.
    pub fn query(dataset: &'a Dataset<'_>, query: Query) -> Result<Self> {
        Ok(Self { selection: dataset.select(query)?, is_lossless: false, raw: false })
    }

    /// Whether to leave out the apostrophe before CSV cells that a spreadsheet would run as formulas.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// What is to be written.
    pub fn selection(&self) -> &Selection<'a> {
        &self.selection
    }

    /// Writes to a stream, which should be buffered.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        format.write(&self.output(&|| self.selection.records())?, out)
    }

    /// Writes a file in the format that its extension implies, as [`write_file`] does.
    pub fn to_file(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = Format::of_path(path.as_ref())?;
        write_file(path.as_ref(), |out| self.write(format, out))
    }

    /// Writes only the record with this id, if there is one.
    #[doc(hidden)]
    pub fn write_one(&self, id: u64, format: Format, out: &mut dyn Write) -> Result<()> {
        let record = || self.selection.dataset.get(id);
        format.write(&self.output(&|| Ok(Box::new(record()?.into_iter().map(Ok))))?, out)
    }

    pub(crate) fn output<'o, 'r>(
        &self,
        records: &'o dyn Fn() -> Result<Records<'r>>,
    ) -> Result<Output<'o, 'r>> {
        let index = self.selection.dataset.index();
        Ok(Output {
            name: index.name().into(),
            layout: Layout::of(index.schema()),
            metadata: Metadata::decode(&index.annotation()?),
            has_distances: self.selection.has_distances(),
            is_lossless: self.is_lossless,
            raw: self.raw,
            records,
        })
    }
}
