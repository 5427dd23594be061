//! Making and dropping property indexes, and the writes that go by a key or by a new id.

use std::hash::{BuildHasher, RandomState};

use orthant_properties::Scalar;
use orthant_properties::axis::push_exact;
use orthant_properties::payload::Name;
use orthant_properties::text::excerpt;

use super::{DatasetMut, changed_payload};
use crate::dataset::plan::KnownNames;
use crate::property_index::{Draft, MAX_INDEXES};
use crate::{Changes, Error, InputError, Place, PropertyIndex, Result, Value};

impl DatasetMut<'_> {
    /// Builds an index from the records, unless there is such a one already. Says whether it did.
    ///
    /// From then on every write keeps it right, and queries use it where that is quicker. The first one
    /// raises the file to format version 3.
    ///
    /// ```
    /// use orthant::{Database, Filter, PropertyIndex, Query, Schema};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("shops.db"))?;
    /// db.write(|tx| {
    ///     let mut shops = tx.open_dataset("shops", Schema::geo())?;
    ///     shops.push_bytes([2.35, 48.86], r#"{"kind":"cafe"}"#)?;
    ///     shops.create_index(PropertyIndex::on(["kind"]))
    /// })?;
    ///
    /// let cafes = Query::near([2.3, 48.8]).filter(Filter::parse("kind = 'cafe'")?);
    /// assert_eq!(db.dataset("shops")?.select(cafes)?.explain().index.as_deref(), Some("kind"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Duplicate`] if it is unique and two records have one value, [`Error::UnknownProperty`] if
    /// there are records and none has one of its properties, and [`Error::Input`] if another index has its
    /// name. Nothing has changed then.
    pub fn create_index(&mut self, index: PropertyIndex) -> Result<bool> {
        self.create_index_with_progress(index, |_| {})
    }

    /// As [`Self::create_index`]. It tells `report` now and then how many records it has read, and last
    /// all of them, before it writes.
    #[doc(hidden)]
    pub fn create_index_with_progress(
        &mut self,
        index: PropertyIndex,
        mut report: impl FnMut(u64),
    ) -> Result<bool> {
        self.create_index_from_seed(index, RandomState::new().hash_one(0), &mut report)
    }

    /// The same with a given seed for its hashes, so that a test can be replayed. Not part of the API.
    #[doc(hidden)]
    pub fn create_index_from_seed(
        &mut self,
        index: PropertyIndex,
        seed: u64,
        report: &mut dyn FnMut(u64),
    ) -> Result<bool> {
        let dataset = self.view();
        dataset.ensure_records()?;
        index.validate()?;
        let collection = dataset.index().whole()?;
        let existing = || collection.indexes.iter().map(|stored| &stored.definition);
        let refuse = |problem: String| Err(InputError::PropertyIndex(problem).into());
        if let Some(namesake) = existing().find(|other| other.name() == index.name()) {
            return match namesake.satisfies(&index) {
                true => Ok(false),
                false => refuse(format!(
                    "{} exists as another kind; drop that first",
                    excerpt(&index.name())
                )),
            };
        }
        if let Some(key) = existing().find(|other| other.is_key() && index.is_key()) {
            return refuse(format!(
                "the key is {} already, and there can be only one",
                excerpt(&key.name())
            ));
        }
        if collection.indexes.len() == MAX_INDEXES {
            return refuse(format!("a dataset has at most {MAX_INDEXES}"));
        }
        let names: Vec<_> =
            index.properties().iter().map(|it| Name::new(it.name.as_str())).collect();
        KnownNames { dataset, allowed: &[] }.ensure(&names)?;

        let budget = self.handle().sort_budget();
        let draft = Draft::gather(dataset.index().pages, collection, index, seed, budget, report)?;
        self.handle_mut().change(|txn, collection| draft.create(txn, collection))?;
        Ok(true)
    }

    /// Drops the property index called `name`, and says whether there was one.
    pub fn drop_index(&mut self, name: &str) -> Result<bool> {
        let indexes = &self.view().index().whole()?.indexes;
        let Some(position) = indexes.iter().position(|it| it.definition.name() == name) else {
            return Ok(false);
        };
        self.handle_mut()
            .change(|txn, collection| collection.indexes.remove(position).delete(txn))?;
        Ok(true)
    }

    /// As [`Self::push_bytes`], with a payload of JSON that is made from a struct or a map.
    #[cfg(feature = "serde")]
    pub fn push(
        &mut self,
        place: impl Into<Place>,
        properties: &(impl serde::Serialize + ?Sized),
    ) -> Result<u64> {
        self.push_bytes(place, super::encode(self.next_id()?, properties)?)
    }

    /// Stores a record under an id that was never used, and gives that. The first is 1.
    ///
    /// It raises the file to format version 3, since earlier releases do not remember removed ids.
    pub fn push_bytes(
        &mut self,
        place: impl Into<Place>,
        payload: impl AsRef<[u8]>,
    ) -> Result<u64> {
        let id = self.next_id()?;
        self.insert_bytes(id, place, payload)?;
        self.handle_mut().change(|_, collection| {
            collection.gives_ids = true;
            Ok(())
        })?;
        Ok(id)
    }

    fn next_id(&self) -> Result<u64> {
        self.view().highest_id_ever()?.checked_add(1).ok_or_else(|| InputError::IdsExhausted.into())
    }

    /// As [`Self::upsert_bytes`], with a payload of JSON that is made from a struct or a map.
    #[cfg(feature = "serde")]
    pub fn upsert(
        &mut self,
        key: impl Into<Value>,
        place: impl Into<Place>,
        properties: &(impl serde::Serialize + ?Sized),
    ) -> Result<u64> {
        self.upsert_bytes(key, place, super::encode(0, properties)?)
    }

    /// Replaces the record that has `key`, or else stores one under a new id. Gives its id.
    ///
    /// The key is added to the payload, which must be empty or a JSON object.
    ///
    /// # Errors
    ///
    /// [`Error::NoKey`] if the dataset has none, and [`Error::Payload`] if `key` is null or the payload
    /// has another value for it.
    pub fn upsert_bytes(
        &mut self,
        key: impl Into<Value>,
        place: impl Into<Place>,
        payload: impl AsRef<[u8]>,
    ) -> Result<u64> {
        let key = key.into();
        let dataset = self.view();
        let stored_id = dataset.id_of_key(key.clone())?;
        let id = stored_id.map_or_else(|| self.next_id(), Ok)?;
        let payload = with_key(&dataset.key_index()?.names[0], key, id, payload.as_ref())?;
        match stored_id {
            Some(id) => self.insert_bytes(id, place, payload).map(|_| id),
            None => self.push_bytes(place, payload),
        }
    }
}

/// `payload`, with `key` as its property `name`.
fn with_key(name: &Name, key: Value, id: u64, payload: &[u8]) -> Result<Vec<u8>> {
    let exact = |value: &Scalar<'_>| {
        let mut bytes = Vec::new();
        push_exact(value, &mut bytes);
        bytes
    };
    let refuse = |problem: String| Err(Error::Payload { id, problem });
    if key.scalar() == Scalar::Null {
        return refuse("its key is null".into());
    }
    match name.stored_value(payload) {
        None => changed_payload(id, payload, &Changes::new().set(name.as_str(), key)),
        Some(own) if exact(&own) == exact(&key.scalar()) => Ok(payload.to_vec()),
        Some(_) => {
            refuse(format!("its property {} is not the key that was given", excerpt(name.as_str())))
        }
    }
}
