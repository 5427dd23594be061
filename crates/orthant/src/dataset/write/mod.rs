//! Changes to a dataset of any kind.

mod indexes;
mod loader;
mod many;

pub use loader::DatasetLoader;

use crate::property_index::Write;
use crate::transaction::Handle;
use crate::{
    Changes, CollectionMut, DatasetRef, Error, GeometriesMut, IndexMut, InputError, Kind,
    MAX_PAYLOAD_BYTES, Place, Query, Record, Result, Row, Rows,
};

/// An index, a collection or geometries in a write transaction. Its queries see its changes.
///
/// A call that refuses its input has changed nothing, however many records it was given. Drop the
/// handle before the commit.
///
/// ```
/// use orthant::{Changes, Database, Filter, Query, Schema};
///
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::create(folder.path().join("shops.db"))?;
/// let removed = db.write(|tx| {
///     let mut shops = tx.open_dataset("shops", Schema::geo())?;
///     shops.insert_bytes(7, [2.35, 48.86], r#"{"name":"Flore","open":true}"#)?;
///     shops.update(7, &Changes::new().set("open", false))?;
///     shops.remove_where(Query::all().filter(Filter::parse("open = false")?))
/// })?;
/// assert_eq!(removed, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct DatasetMut<'t>(Writer<'t>);

#[derive(Debug)]
enum Writer<'t> {
    Index(IndexMut<'t>),
    Collection(CollectionMut<'t>),
    Geometries(GeometriesMut<'t>),
}

impl<'t> DatasetMut<'t> {
    pub(crate) fn new(handle: Handle<'t>) -> Self {
        Self(match handle.view.raw.descriptor.kind {
            Kind::Index => Writer::Index(IndexMut::new(handle)),
            Kind::Collection => Writer::Collection(CollectionMut::new(handle)),
            Kind::Geometries => Writer::Geometries(GeometriesMut::new(handle)),
        })
    }

    fn handle(&self) -> &Handle<'t> {
        match &self.0 {
            Writer::Index(index) => &index.handle,
            Writer::Collection(collection) => &collection.handle,
            Writer::Geometries(geometries) => &geometries.handle,
        }
    }

    fn handle_mut(&mut self) -> &mut Handle<'t> {
        match &mut self.0 {
            Writer::Index(index) => &mut index.handle,
            Writer::Collection(collection) => &mut collection.handle,
            Writer::Geometries(geometries) => &mut geometries.handle,
        }
    }

    /// A view that has every call that reads.
    pub fn view(&self) -> DatasetRef<'_> {
        let handle = self.handle();
        DatasetRef::new(&handle.view, handle.sort_budget().memory_bytes)
    }

    /// As [`DatasetRef::select`].
    pub fn select(&self, query: Query) -> Result<Rows<'_>> {
        self.view().select(query)
    }

    /// As [`DatasetRef::count`].
    pub fn count(&self, query: Query) -> Result<u64> {
        self.view().count(query)
    }

    /// As [`DatasetRef::get`].
    pub fn get(&self, id: u64) -> Result<Option<Row<'_>>> {
        self.view().get(id)
    }

    /// As [`Self::insert_bytes`], with a payload of JSON that is made from a struct or a map.
    #[cfg(feature = "serde")]
    pub fn insert(
        &mut self,
        id: u64,
        place: impl Into<Place>,
        properties: &(impl serde::Serialize + ?Sized),
    ) -> Result<bool> {
        self.insert_bytes(id, place, encode(id, properties)?)
    }

    /// Stores a record, and says whether its id is new. If not, its place and its payload are replaced.
    ///
    /// The payload may be any bytes. Those of a JSON object give the record its properties. An index
    /// takes only an empty payload, and keeps one id at any number of places.
    pub fn insert_bytes(
        &mut self,
        id: u64,
        place: impl Into<Place>,
        payload: impl AsRef<[u8]>,
    ) -> Result<bool> {
        let place = place.into();
        if !payload.as_ref().is_empty() {
            self.view().ensure_records()?;
        }
        match &mut self.0 {
            Writer::Index(index) => index.insert(id, place.into_coordinates()?),
            Writer::Collection(records) => records.insert(id, place.into_coordinates()?, payload),
            Writer::Geometries(shapes) => shapes.insert(id, &*place.to_geometry()?, payload),
        }
    }

    /// Starts a bulk load: much faster than inserting, and into fuller pages.
    pub fn loader(&mut self) -> DatasetLoader<'_, 't> {
        DatasetLoader::new(&mut self.0)
    }

    /// Gives a record another place and keeps its payload. Says whether there was one.
    pub fn move_to(&mut self, id: u64, place: impl Into<Place>) -> Result<bool> {
        let place = place.into();
        self.check_place(&place)?;
        if let Writer::Collection(records) = &mut self.0 {
            return records.move_to(id, place.into_coordinates()?);
        }
        let Some(payload) = self.get(id)?.map(|row| row.payload().to_vec()) else {
            return Ok(false);
        };
        self.insert_bytes(id, place, payload).map(|_| true)
    }

    /// Changes some properties of a record, and says whether there was one.
    ///
    /// # Errors
    ///
    /// [`Error::Payload`] if its payload is neither empty nor a JSON object.
    pub fn update(&mut self, id: u64, changes: &Changes) -> Result<bool> {
        let Some((value, payload_start)) = self.changed_value(id, changes)? else {
            return Ok(false);
        };
        // The place is the same, so the tree is left alone, and so are the pages of a shape.
        self.handle_mut().write(id, Write::Update(&value[payload_start..]), |txn, dataset| {
            Ok(dataset.records.put(txn, id, &value)?.is_some())
        })
    }

    /// Removes the record with this id, and says whether there was one.
    ///
    /// # Errors
    ///
    /// [`Error::WrongKind`] for an index, which needs [`Self::remove_entry`].
    pub fn remove(&mut self, id: u64) -> Result<bool> {
        match &mut self.0 {
            Writer::Index(index) => Err(wrong_kind(index.name(), Kind::Index)),
            Writer::Collection(records) => records.remove(id),
            Writer::Geometries(shapes) => shapes.remove(id),
        }
    }

    /// Removes the entry of an index that has this id and this place, and says whether there was one.
    ///
    /// # Errors
    ///
    /// [`Error::WrongKind`] for any other dataset, which needs [`Self::remove`].
    pub fn remove_entry(&mut self, id: u64, place: impl Into<Place>) -> Result<bool> {
        match &mut self.0 {
            Writer::Index(index) => index.remove(id, place.into().into_coordinates()?),
            _ => Err(wrong_kind(self.view().name(), self.view().kind())),
        }
    }

    /// Records the definition of its coordinate system. Not part of the API.
    #[doc(hidden)]
    pub fn set_crs(&mut self, definition: &str) -> Result<()> {
        self.view().ensure_records()?;
        self.handle_mut().change(|txn, collection| {
            collection.edit_metadata(txn, |metadata| metadata.crs = Some(definition.into()))
        })
    }

    /// Removes every record, and frees their pages. Its property indexes and its columns stay.
    pub fn clear(&mut self) -> Result<()> {
        self.handle_mut().change(|txn, dataset| dataset.clear(txn))
    }

    /// Refuses a place that no record could move to.
    fn check_place(&self, place: &Place) -> Result<()> {
        let dataset = self.view();
        dataset.ensure_records()?;
        let point = match dataset.kind() {
            Kind::Geometries => place.to_geometry()?.envelope(dataset.schema().space())?,
            _ => place.clone().into_coordinates()?,
        };
        self.handle().accept(point).map(drop)
    }

    /// What the store is to hold for the record `id` after `changes`, if there is one, and where in that
    /// the payload starts.
    fn changed_value(&self, id: u64, changes: &Changes) -> Result<Option<(Vec<u8>, usize)>> {
        let dataset = self.view();
        dataset.ensure_records()?;
        let mut value = Vec::new();
        let payload = if let Some(geometries) = dataset.geometries() {
            let Some(feature) = geometries.get(id)? else { return Ok(None) };
            value.extend(feature.head());
            changed_payload(id, feature.payload(), changes)?
        } else {
            let Some(record) = dataset.collection().get(id)? else { return Ok(None) };
            Record::encode(&record.point, &[], &mut value)?;
            changed_payload(id, &record.payload, changes)?
        };
        let payload_start = value.len();
        value.extend(payload);
        Ok(Some((value, payload_start)))
    }
}

fn changed_payload(id: u64, payload: &[u8], changes: &Changes) -> Result<Vec<u8>> {
    let changed = changes.apply(payload).map_err(|problem| Error::Payload { id, problem })?;
    if changed.len() > MAX_PAYLOAD_BYTES {
        return Err(InputError::PayloadTooLarge { bytes: changed.len() }.into());
    }
    Ok(changed)
}

fn wrong_kind(name: &str, found: Kind) -> Error {
    Error::WrongKind { name: name.into(), found }
}

/// Anything but an object would have no properties, and was most likely meant as bytes.
#[cfg(feature = "serde")]
fn encode(id: u64, properties: &(impl serde::Serialize + ?Sized)) -> Result<Vec<u8>> {
    let refusal = |problem: String| Error::Payload { id, problem };
    let json = serde_json::to_vec(properties).map_err(|error| refusal(error.to_string()))?;
    match &json[..] {
        // This is how `()` and `None` are written.
        b"null" => Ok(Vec::new()),
        [b'{', ..] => Ok(json),
        _ => Err(refusal("properties are a struct or a map; store other payloads as bytes".into())),
    }
}
