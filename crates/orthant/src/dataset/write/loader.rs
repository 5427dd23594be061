//! Bulk loading of a dataset of any kind.

use orthant_properties::columns::DeclaredType;
use orthant_trees::Pile;

use super::{Writer, wrong_kind};
use crate::transaction::Handle;
use crate::{DatasetRef, Error, GeometryLoader, Kind, Loader, Place, Result};

/// Gathers records to add to a dataset at once. They need not fit in memory.
///
/// Nothing changes until [`DatasetLoader::finish`].
#[derive(Debug)]
#[must_use = "nothing is added until `finish`"]
pub struct DatasetLoader<'d, 't>(Load<'d, 't>);

#[derive(Debug)]
enum Load<'d, 't> {
    /// The pile is `None` once a temporary file has failed, which leaves it out of step with itself.
    Entries(&'d mut Handle<'t>, Option<Pile>),
    Records(Box<Loader<'d, 't>>),
    Geometries(GeometryLoader<'d, 't>),
}

impl<'d, 't> DatasetLoader<'d, 't> {
    pub(super) fn new(writer: &'d mut Writer<'t>) -> Self {
        Self(match writer {
            Writer::Index(index) => {
                let pile = index.descriptor.tree.pile(index.handle.sort_budget());
                Load::Entries(&mut index.handle, Some(pile))
            }
            Writer::Collection(records) => Load::Records(Box::new(records.loader())),
            Writer::Geometries(shapes) => Load::Geometries(shapes.loader()),
        })
    }

    /// The dataset as it was before this load.
    pub fn view(&self) -> DatasetRef<'_> {
        let handle: &Handle<'_> = match &self.0 {
            Load::Entries(handle, _) => handle,
            Load::Records(loader) => loader.handle,
            Load::Geometries(loader) => loader.handle,
        };
        DatasetRef::new(&handle.view, handle.sort_budget().memory_bytes)
    }

    /// Adds a column that a file has, with any type that it declares. Not part of the API.
    #[doc(hidden)]
    pub fn declare_column(&mut self, name: &str, declared: Option<DeclaredType>) -> Result<()> {
        let (index, columns) = match &mut self.0 {
            Load::Entries(handle, _) => return Err(wrong_kind(handle.view.name(), Kind::Index)),
            Load::Records(loader) => (&loader.handle.view.raw.index, &mut loader.columns),
            Load::Geometries(loader) => (&loader.handle.view.raw.index, &mut loader.columns),
        };
        columns.declare(index.pages, &index.descriptor, name, declared)
    }

    /// As [`Self::push_bytes`], with a payload of JSON that is made from a struct or a map.
    #[cfg(feature = "serde")]
    pub fn push(
        &mut self,
        id: u64,
        place: impl Into<Place>,
        properties: &(impl serde::Serialize + ?Sized),
    ) -> Result<()> {
        self.push_bytes(id, place, super::encode(id, properties)?)
    }

    /// Takes a record. One whose id is already stored will replace it.
    ///
    /// # Errors
    ///
    /// What [`DatasetMut::insert_bytes`](crate::DatasetMut::insert_bytes) refuses is refused here, and
    /// the load can go on without it.
    #[inline]
    pub fn push_bytes(
        &mut self,
        id: u64,
        place: impl Into<Place>,
        payload: impl AsRef<[u8]>,
    ) -> Result<()> {
        let place = place.into();
        match &mut self.0 {
            Load::Entries(handle, _) if !payload.as_ref().is_empty() => {
                Err(wrong_kind(handle.view.name(), Kind::Index))
            }
            Load::Entries(handle, pile) => {
                let point = handle.accept(place.into_coordinates()?)?;
                let pushed = pile.as_mut().ok_or_else(earlier_failure)?.push(point.entry(id));
                Ok(pushed.inspect_err(|_| *pile = None)?)
            }
            Load::Records(loader) => loader.push(id, place.into_coordinates()?, payload),
            Load::Geometries(loader) => loader.push(id, &*place.to_geometry()?, payload),
        }
    }

    /// Adds the records to the dataset.
    ///
    /// # Errors
    ///
    /// [`InputError::DuplicateId`](crate::InputError::DuplicateId) if an id was pushed twice, except
    /// to an index, and [`Error::Duplicate`] if a unique index refuses a value. Nothing is added then.
    pub fn finish(self) -> Result<()> {
        match self.0 {
            Load::Entries(handle, pile) => {
                let pile = pile.ok_or_else(earlier_failure)?;
                handle.change(|txn, index| Ok(index.tree.load(txn, pile)?))
            }
            Load::Records(loader) => loader.finish(),
            Load::Geometries(loader) => loader.finish(),
        }
    }
}

#[cold]
fn earlier_failure() -> Error {
    Error::TempFile(std::io::Error::other("an earlier entry of this load could not be written"))
}
