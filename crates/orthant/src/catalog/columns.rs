//! Keeps a collection's columns wide enough for the records that are written to it.
//!
//! Only a collection that was created as a dataset keeps columns. One that an earlier release made, or a
//! call that such a release had, must stay readable by it. So a byte of the label page, which every
//! format leaves free, tells the two apart, and the file is raised only with the first column.

use orthant_pager::{BODY_SIZE, PageSource, WriteTxn};
use orthant_properties::columns::{Columns, DeclaredType};

use super::Descriptor;
use crate::Result;

/// Where that byte stands in the label page's body: just before the highest removed id.
const FLAG_OFFSET: usize = BODY_SIZE - size_of::<u64>() - 1;

impl Descriptor {
    pub fn keeps_columns(&self, pages: &dyn PageSource) -> Result<bool> {
        Ok(pages.page(self.label_page())?.body()[FLAG_OFFSET] == 1)
    }

    pub fn set_keeps_columns(&self, txn: &mut WriteTxn, keeps_columns: bool) -> Result<()> {
        txn.write(self.label_page())?.body_mut()[FLAG_OFFSET] = keeps_columns.into();
        Ok(())
    }
}

/// A writer's copy of the columns of one collection.
#[derive(Debug, Default)]
pub(crate) enum ColumnUpkeep {
    /// No payload has had properties yet, so nothing has been read.
    #[default]
    Unread,
    NotKept,
    Kept {
        columns: Box<Columns>,
        is_changed: bool,
    },
}

impl ColumnUpkeep {
    /// Reads the columns, if [`Self::widen`] will need them for `payload`.
    #[inline]
    pub fn prepare(
        &mut self,
        pages: &dyn PageSource,
        collection: &Descriptor,
        payload: &[u8],
    ) -> Result<()> {
        if payload.starts_with(b"{") { self.read(pages, collection) } else { Ok(()) }
    }

    #[inline]
    fn read(&mut self, pages: &dyn PageSource, collection: &Descriptor) -> Result<()> {
        if !matches!(self, Self::Unread) {
            return Ok(());
        }
        *self = if collection.keeps_columns(pages)? {
            Self::Kept { columns: Box::new(collection.metadata(pages)?.columns), is_changed: false }
        } else {
            Self::NotKept
        };
        Ok(())
    }

    /// Makes room for the properties of `payload`, for which it has been prepared.
    #[inline]
    pub fn widen(&mut self, payload: &[u8]) {
        if let Self::Kept { columns, is_changed } = self {
            *is_changed |= columns.widen(payload);
        }
    }

    /// As [`Columns::declare`].
    pub fn declare(
        &mut self,
        pages: &dyn PageSource,
        collection: &Descriptor,
        name: &str,
        declared: Option<DeclaredType>,
    ) -> Result<()> {
        self.read(pages, collection)?;
        if let Self::Kept { columns, is_changed } = self {
            *is_changed |= columns.declare(name, declared);
        }
        Ok(())
    }

    /// Stores the columns, if they have changed.
    #[inline]
    pub fn save(&mut self, txn: &mut WriteTxn, collection: &mut Descriptor) -> Result<()> {
        let Self::Kept { columns, is_changed: is_changed @ true } = self else { return Ok(()) };
        *is_changed = false;
        collection.edit_metadata(txn, |metadata| metadata.columns.clone_from(columns))
    }
}
