//! Changes to a collection of geometries.

use std::ops::Deref;

use super::{Geometries, GeometryLoader, store};
use crate::collection::{reindex, remove};
use crate::property_index::Write;
use crate::transaction::Handle;
use crate::{Geometry, Result};

/// Geometries in a write transaction. It dereferences to [`Geometries`] that see the changes.
///
/// Most programs want a [`DatasetMut`](crate::DatasetMut), which also has keys and changes to properties.
///
/// Drop the handle before the commit.
#[derive(Debug)]
pub struct GeometriesMut<'t> {
    pub(crate) handle: Handle<'t>,
}

impl<'t> GeometriesMut<'t> {
    pub(crate) fn new(handle: Handle<'t>) -> Self {
        Self { handle }
    }

    /// Stores a geometry and its payload, and says whether its id is new. If not, both are replaced.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if a vertex is off the globe in a geo collection, or the
    /// payload is too long. The transaction stays usable.
    pub fn insert(
        &mut self,
        id: u64,
        geometry: &Geometry,
        payload: impl AsRef<[u8]>,
    ) -> Result<bool> {
        let (payload, mut value) = (payload.as_ref(), Vec::new());
        let bounds = store::accept(&self.raw.descriptor, geometry, payload)?;
        self.handle.write(id, Write::Store(bounds.coordinates(), payload), |txn, collection| {
            store::free_shape(txn, collection, id)?;
            store::encode(txn, collection, (id, &bounds), (geometry, payload), &mut value)?;
            let displaced = collection.records.put(txn, id, &value)?;
            let is_new = displaced.is_none();
            reindex(txn, collection, id, displaced, &bounds).map(|()| is_new)
        })
    }

    /// Removes the geometry with this id, and says whether there was one.
    pub fn remove(&mut self, id: u64) -> Result<bool> {
        self.handle.write(id, Write::Remove, |txn, collection| {
            store::free_shape(txn, collection, id)?;
            remove(txn, collection, id)
        })
    }

    /// Starts a bulk load: faster than inserting, and into fuller pages.
    pub fn loader(&mut self) -> GeometryLoader<'_, 't> {
        GeometryLoader::new(&mut self.handle)
    }

    /// Removes every geometry, and frees their pages.
    pub fn clear(&mut self) -> Result<()> {
        self.handle.change(|txn, collection| collection.clear(txn))
    }
}

impl<'t> Deref for GeometriesMut<'t> {
    type Target = Geometries<'t>;

    #[inline]
    fn deref(&self) -> &Geometries<'t> {
        &self.handle.view
    }
}
