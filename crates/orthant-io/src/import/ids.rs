//! The id that each row is stored under.

use orthant::{DatasetLoader, DatasetRef, InputError};
use orthant_properties::Scalar;
use orthant_properties::payload::Name;

use super::feed::Feed;
use crate::read::Row;
use crate::text::excerpt;
use crate::{Error, ReadError, Result};

const IDS_NOT_USED: &str =
    "the rows' own ids are not used: each replaces the record that has its key, or gets a new id";

/// Gives the rows of one commit their ids.
pub struct Ids {
    /// Rows that need a new id are numbered on from this.
    last: u64,
    key: Option<Name>,
    /// Whether the ids that rows bring are theirs to keep although there is a key.
    keeps_own_ids: bool,
}

impl Ids {
    /// `was_empty` says whether the collection had no records when the import began.
    pub fn new(dataset: DatasetRef<'_>, was_empty: bool) -> orthant::Result<Self> {
        let key = dataset.indexes().into_iter().find(|index| index.definition.is_key());
        let key = key.map(|index| Name::new(index.definition.name()));
        let last = if key.is_some() {
            dataset.highest_id_ever()?
        } else {
            dataset.last_id()?.unwrap_or(0)
        };
        Ok(Self { last, key, keeps_own_ids: was_empty })
    }

    /// A file's ids, such as a GeoPackage's, often differ from one day to the next. So where records are
    /// known by their key, an id in a later file could name the wrong one, and is not used.
    pub fn of(&mut self, row: &Row, loader: &DatasetLoader<'_, '_>, feed: &Feed) -> Result<u64> {
        let Some(name) = &self.key else { return row.id.map_or_else(|| self.next(), Ok) };
        let Some(key) = name.stored_value(&row.payload).filter(|key| *key != Scalar::Null) else {
            let problem =
                format!("it has no value for {}, which is the key", excerpt(name.as_str()));
            return Err(ReadError::at(feed.rows.unit(), row.position, problem).into());
        };
        let stored = loader.view().id_of_key(key)?;
        if row.id.is_some() && !self.keeps_own_ids && row.id != stored {
            feed.notes.say(IDS_NOT_USED);
        }
        stored.or(row.id.filter(|_| self.keeps_own_ids)).map_or_else(|| self.next(), Ok)
    }

    fn next(&mut self) -> Result<u64> {
        let problem =
            "the highest id is taken, so rows cannot be numbered on from it; give them ids";
        self.last = self.last.checked_add(1).ok_or_else(|| ReadError::File(problem.into()))?;
        Ok(self.last)
    }

    /// Words the refusal of a load in terms of the input, where two of its rows have one key.
    pub fn explain(&self, error: orthant::Error, dataset: DatasetRef<'_>) -> Error {
        let Some(name) = &self.key else { return error.into() };
        let key = match &error {
            orthant::Error::Duplicate(duplicate) if duplicate.index == name.as_str() => {
                duplicate.values.first().cloned()
            }
            orthant::Error::Input(InputError::DuplicateId(id)) => {
                dataset.get(*id).ok().flatten().map(|row| row.get(name.as_str()))
            }
            _ => None,
        };
        match key.as_ref().and_then(|key| Some(excerpt(&key.scalar().spelling()?))) {
            Some(key) => ReadError::File(format!(
                "two rows have {key} as {}, which is the key",
                excerpt(name.as_str())
            ))
            .into(),
            None => error.into(),
        }
    }
}
