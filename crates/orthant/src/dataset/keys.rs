//! A dataset's property indexes, its records by their key, and the ids that it has used.

use orthant_properties::axis::push_exact;

use crate::property_index::StoredIndex;
use crate::{DatasetRef, Error, PropertyIndexListing, Result, Row, Value};

impl<'a> DatasetRef<'a> {
    /// Its property indexes, oldest first.
    pub fn indexes(self) -> Vec<PropertyIndexListing> {
        self.index().descriptor.indexes.iter().map(StoredIndex::listing).collect()
    }

    /// The id of the record that has `key`. The number 5 and the text `"5"` are different keys.
    ///
    /// # Errors
    ///
    /// [`Error::NoKey`] if it has no index that is its key.
    pub fn id_of_key(self, key: impl Into<Value>) -> Result<Option<u64>> {
        let mut exact = Vec::new();
        push_exact(&key.into().scalar(), &mut exact);
        Ok(self.key_index()?.table.find(self.index().pages, &exact)?.number)
    }

    /// As [`Self::id_of_key`], for each key in order.
    #[doc(hidden)]
    pub fn ids_of_keys(
        self,
        keys: impl IntoIterator<Item: Into<Value>>,
    ) -> Result<Vec<Option<u64>>> {
        self.key_index()?;
        let find = |key| {
            orthant_pager::check_interrupt()?;
            self.id_of_key(key)
        };
        keys.into_iter().map(find).collect()
    }

    /// The record that has `key`, as [`Self::id_of_key`] finds it.
    pub fn get_by_key(self, key: impl Into<Value>) -> Result<Option<Row<'a>>> {
        self.id_of_key(key)?.map_or(Ok(None), |id| self.get(id))
    }

    /// As [`Self::take`], for the record of each key.
    pub fn take_by_keys<I: IntoIterator<Item: Into<Value>>>(
        self,
        keys: I,
        columns: Option<&[&str]>,
    ) -> Result<impl Iterator<Item = Result<Option<Row<'a>>>> + use<'a, I>> {
        let ids = self.ids_of_keys(keys)?;
        let mut rows = self.take(Vec::from_iter(ids.iter().flatten().copied()), columns)?;
        Ok(ids.into_iter().map(move |id| id.and_then(|_| rows.next()).unwrap_or(Ok(None))))
    }

    /// The highest id that is stored.
    #[doc(hidden)]
    pub fn last_id(self) -> Result<Option<u64>> {
        self.ensure_records()?;
        self.collection().last_id()
    }

    /// The highest id that was ever stored, or 0. New ids come after it.
    #[doc(hidden)]
    pub fn highest_id_ever(self) -> Result<u64> {
        self.ensure_records()?;
        self.index().whole()?.highest_id_ever(self.index().pages)
    }

    pub(super) fn key_index(self) -> Result<&'a StoredIndex> {
        let mut indexes = self.index().whole()?.indexes.iter();
        indexes
            .find(|it| it.definition.is_key())
            .ok_or_else(|| Error::NoKey { name: self.name().into() })
    }
}
