//! The id that each row is stored under.

use orthant::{DatasetLoader, DatasetRef, InputError, Value};
use orthant_properties::Scalar;
use orthant_properties::payload::Name;

use super::feed::Feed;
use crate::read::{NamedOption, Row, renamed_key};
use crate::text::excerpt;
use crate::{Error, ImportOptions, ReadError, Result};

const KEYS_DIFFER_IN_TYPE: &str = "some keys differ from stored ones only in being text or numbers, as \"5\" \
                                   does from 5; those rows replace nothing, and are added";

/// The property that is the key of `dataset`.
pub fn key_of(dataset: DatasetRef<'_>) -> Option<String> {
    let key = dataset.indexes().into_iter().find(|index| index.definition.is_key());
    key.map(|index| index.definition.name())
}

/// Gives the rows of one commit their ids.
pub struct Ids<'a> {
    options: &'a ImportOptions,
    /// Rows that need a new id are numbered on from this.
    last: u64,
    key: Option<Name>,
    /// The names under which a converted export may have a key that is named `id`.
    renamed_keys: Vec<Name>,
    /// Whether the ids that rows bring are theirs to keep although there is a key.
    keeps_own_ids: bool,
}

impl<'a> Ids<'a> {
    /// `was_empty` says whether the collection had no records when the import began.
    pub fn new(
        dataset: DatasetRef<'_>,
        options: &'a ImportOptions,
        was_empty: bool,
    ) -> orthant::Result<Self> {
        let key = key_of(dataset).map(Name::new);
        let last = if key.is_some() {
            dataset.highest_id_ever()?
        } else {
            dataset.last_id()?.unwrap_or(0)
        };
        let renamed_keys = renamed_key::names(options).into_iter().map(Name::new).collect();
        Ok(Self { options, last, key, renamed_keys, keeps_own_ids: was_empty })
    }

    /// A file's ids, such as a GeoPackage's, often differ from one day to the next. So where records are
    /// known by their key, an id in a later file could name the wrong one, and is not used.
    pub fn of(&mut self, row: &Row, loader: &DatasetLoader<'_, '_>, feed: &Feed) -> Result<u64> {
        let Some(name) = &self.key else { return row.id.map_or_else(|| self.next(), Ok) };
        self.ensure_key_is_not_renamed(row, feed)?;
        let key = match name.stored_value(&row.payload) {
            Some(key) if !is_blank(&key) => key,
            blank => {
                let name = excerpt(name.as_str());
                let problem = match blank {
                    Some(_) => format!("it has no value for {name}, which is the key"),
                    None => format!(
                        "it has no property {name}, which is the key; that must be spelled in the same case and be \
                         among the columns that are kept, and the ids and the coordinates are not properties"
                    ),
                };
                return Err(feed.rows.bad_row(row.position, problem).into());
            }
        };
        let stored = loader.view().id_of_key(key.clone())?;
        if stored.is_none() && !self.keeps_own_ids && has_twin(loader.view(), &key)? {
            feed.notes.say(KEYS_DIFFER_IN_TYPE);
        }
        if row.id.is_some() && !self.keeps_own_ids && row.id != stored {
            feed.notes.say_once("unused ids", || self.note_on_unused_ids());
        }
        stored.or(row.id.filter(|_| self.keeps_own_ids)).map_or_else(|| self.next(), Ok)
    }

    fn note_on_unused_ids(&self) -> String {
        let note = "the rows' own ids are not used: each replaces the record that has its key, or gets a new id";
        if self.options.id.is_some() || self.options.key_named_id.is_some() {
            return note.into();
        }
        format!("{note}; {} keeps them as a property", self.options.spelling.of(NamedOption::NoId))
    }

    /// Refuses a row of a converted export, whose record's id would pass for its key.
    fn ensure_key_is_not_renamed(&self, row: &Row, feed: &Feed) -> Result<()> {
        let may_be_left_out = self.options.no_id && self.options.columns.is_some();
        let is_there = |name: &&Name| {
            name.is_in(&row.payload)
                || (may_be_left_out && feed.rows.has_column(name.as_str()) == Some(true))
        };
        let Some(renamed) = self.renamed_keys.iter().find(is_there) else { return Ok(()) };
        let renamed = excerpt(renamed.as_str());
        if !renamed_key::is_refused(self.options) {
            feed.notes.say_once("a renamed key", || {
                format!("{renamed} is not read as the key, although an export has its key there")
            });
            return Ok(());
        }
        let no_id = self.options.spelling.of(NamedOption::NoId);
        let problem = format!(
            "it has the property {renamed}, where an export has its key; if this file was made from an \
             export, import that, and otherwise give {no_id}"
        );
        Err(feed.rows.bad_row(row.position, problem).into())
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

/// A blank cell is how a table without types leaves a value out.
fn is_blank(key: &Scalar<'_>) -> bool {
    match key {
        Scalar::Text(text) => text.trim().is_empty(),
        other => *other == Scalar::Null,
    }
}

/// Whether `dataset` has the same key as another format would give it: a whole number for its text, or text for a number.
pub fn has_twin(dataset: DatasetRef<'_>, key: &Scalar<'_>) -> orthant::Result<bool> {
    let twin = match key {
        Scalar::Text(text) => text.parse::<i64>().ok().map(Value::from),
        Scalar::Number(..) => key.spelling().map(|text| Value::from(&*text)),
        _ => None,
    };
    match twin {
        Some(twin) => Ok(dataset.id_of_key(twin)?.is_some()),
        None => Ok(false),
    }
}
