//! Changes to a collection, each of which keeps its index and its records in step.

use std::ops::Deref;

use orthant_pager::WriteTxn;
use orthant_records::Displaced;
use orthant_trees::{Checked, SpatialTree};

use super::Removal;
use crate::catalog::Descriptor;
use crate::property_index::Write;
use crate::transaction::Handle;
use crate::{Collection, Error, Loader, PageId, Point, Record, Region, Result};

/// A collection in a write transaction. It dereferences to a [`Collection`] that sees the changes.
///
/// Most programs want a [`DatasetMut`](crate::DatasetMut), which also has keys and changes to properties.
///
/// Drop the handle before the commit.
#[derive(Debug)]
pub struct CollectionMut<'t> {
    pub(crate) handle: Handle<'t>,
}

impl<'t> CollectionMut<'t> {
    pub(crate) fn new(handle: Handle<'t>) -> Self {
        Self { handle }
    }

    /// Stores a record, and says whether its id is new. If not, the record moves and its payload is
    /// replaced.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if the coordinates are not finite or do not suit the
    /// schema, or the payload is too long, and [`Error::Duplicate`] if a unique index refuses it. The
    /// transaction stays usable.
    pub fn insert(
        &mut self,
        id: u64,
        point: impl Into<Point>,
        payload: impl AsRef<[u8]>,
    ) -> Result<bool> {
        let point = self.handle.accept(point.into())?;
        let mut value = Vec::new();
        Record::encode(point.coordinates(), payload.as_ref(), &mut value)?;
        let write = Write::Store(point.coordinates(), payload.as_ref());
        self.handle.write(id, write, |txn, collection| {
            let displaced = collection.records.put(txn, id, &value)?;
            let is_new = displaced.is_none();
            reindex(txn, collection, id, displaced, &point).map(|()| is_new)
        })
    }

    /// Moves a record and keeps its payload. Says whether there was one.
    pub fn move_to(&mut self, id: u64, point: impl Into<Point>) -> Result<bool> {
        let point = self.handle.accept(point.into())?;
        let mut value = Vec::new();
        Record::encode(point.coordinates(), &[], &mut value)?;
        self.handle.write(id, Write::Move(point.coordinates()), |txn, collection| match collection
            .records
            .relocate(txn, id, &value)?
        {
            None => Ok(false),
            displaced => reindex(txn, collection, id, displaced, &point).map(|()| true),
        })
    }

    /// Removes the record with this id, and says whether there was one.
    pub fn remove(&mut self, id: u64) -> Result<bool> {
        self.handle.write(id, Write::Remove, |txn, collection| remove(txn, collection, id))
    }

    /// Starts a bulk load: much faster than inserting, and into fuller pages.
    pub fn loader(&mut self) -> Loader<'_, 't> {
        Loader::new(&mut self.handle)
    }

    /// Removes every record in `region`, and returns their number.
    pub fn remove_region(&mut self, region: impl Region) -> Result<u64> {
        let mut removal = Removal::new(self.handle.sort_budget());
        for id in self.search(region)?.ids() {
            removal.push(id?)?;
        }
        self.handle.remove_hits(removal)
    }

    /// Removes every record, and frees their pages.
    pub fn clear(&mut self) -> Result<()> {
        self.handle.change(|txn, collection| collection.clear(txn))
    }
}

/// Indexes a record at `point`, and no longer where it was.
pub(crate) fn reindex(
    txn: &mut WriteTxn,
    collection: &mut Descriptor,
    id: u64,
    displaced: Option<Displaced>,
    point: &Checked,
) -> Result<()> {
    match displaced {
        Some(Displaced(old)) if *old == *point.coordinates() => return Ok(()),
        Some(displaced) => unindex(txn, &mut collection.tree, id, displaced)?,
        None => {}
    }
    Ok(collection.tree.insert(txn, id, point).map(drop)?)
}

pub(crate) fn remove(txn: &mut WriteTxn, collection: &mut Descriptor, id: u64) -> Result<bool> {
    let Some(displaced) = collection.records.remove(txn, id)? else { return Ok(false) };
    collection.highest_removed_id = collection.highest_removed_id.max(id);
    unindex(txn, &mut collection.tree, id, displaced).map(|()| true)
}

/// Takes a record that has been displaced out of the index.
fn unindex(
    txn: &mut WriteTxn,
    tree: &mut SpatialTree,
    id: u64,
    Displaced(point): Displaced,
) -> Result<()> {
    match tree.accept(point[..].into()) {
        Ok(point) if tree.remove(txn, id, &point)? => Ok(()),
        _ => Err(lacks_entry(tree)),
    }
}

#[cold]
pub(super) fn lacks_entry(tree: &SpatialTree) -> Error {
    Error::Corrupt {
        page: tree.root.page.unwrap_or(PageId(tree.owner().0)),
        reason: "the index below it lacks one of its collection's records",
    }
}

impl<'t> Deref for CollectionMut<'t> {
    type Target = Collection<'t>;

    #[inline]
    fn deref(&self) -> &Collection<'t> {
        &self.handle.view.raw
    }
}
