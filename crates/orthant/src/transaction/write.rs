//! The write transaction.
//!
//! Several handles can be open in it at once, so they reach its pages through a lock. A handle owns
//! its index's descriptor until it is dropped, and then saves it to the catalog.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use orthant_pager::{PageId, PageRef, PageSource, Snapshot, WriteTxn};
use orthant_trees::Budget;
use parking_lot::Mutex;

use super::Handle;
use crate::catalog::{Catalog, ColumnUpkeep, Descriptor};
use crate::{
    CollectionMut, DatasetMut, Durability, Error, GeometriesMut, IndexMut, InputError, Kind,
    Layout, Listing, Result, Schema, Shape,
};

/// Changes to any number of indexes and collections, which take effect together or not at all.
///
/// Dropping it rolls back. Queries through its handles see its changes.
#[derive(Debug)]
pub struct WriteTransaction {
    pub(super) pages: Pages,
    pub(super) sort: Budget,
    durability: Durability,
}

/// The pages as the transaction sees them.
#[derive(Debug)]
pub(super) struct Pages {
    /// Lends unchanged pages without holding the lock.
    base: Snapshot,
    pub state: Mutex<State>,
}

#[derive(Debug)]
pub(super) struct State {
    txn: WriteTxn,
    /// The names that have a handle.
    pub open: BTreeSet<String>,
    /// By label page, the columns that closed handles had read. Some programs open a handle for each record.
    pub columns: BTreeMap<PageId, ColumnUpkeep>,
    /// Set while a change is under way, and for good if it fails or panics.
    unfinished: bool,
    failure: Option<String>,
}

impl State {
    pub fn ensure_usable(&self) -> Result<()> {
        if !self.unfinished {
            return Ok(());
        }
        Err(Error::Aborted { cause: self.failure.clone().unwrap_or_else(|| "a panic".into()) })
    }

    /// Makes a change whose input has been checked. If it fails, the transaction is aborted.
    #[inline]
    pub fn change<T>(&mut self, change: impl FnOnce(&mut WriteTxn) -> Result<T>) -> Result<T> {
        self.ensure_usable()?;
        self.unfinished = true;
        let value =
            change(&mut self.txn).inspect_err(|error| self.failure = Some(error.to_string()))?;
        self.unfinished = false;
        Ok(value)
    }

    pub fn abort(&mut self, cause: &Error) {
        self.unfinished = true;
        self.failure.get_or_insert_with(|| cause.to_string());
    }

    /// The descriptor of `name`, which must have no handle.
    fn find_closed(&self, name: &str) -> Result<Option<Descriptor>> {
        self.ensure_usable()?;
        if self.open.contains(name) {
            return Err(Error::AlreadyOpen { name: name.into() });
        }
        Catalog::at(self.txn.root()).find(&self.txn, name)
    }

    fn ensure_all_closed(&self) -> Result<()> {
        self.ensure_usable()?;
        self.open.first().map_or(Ok(()), |name| Err(Error::AlreadyOpen { name: name.clone() }))
    }
}

impl WriteTransaction {
    pub(crate) fn new(txn: WriteTxn, sort: Budget) -> Self {
        let base = txn.base().clone();
        let state = Mutex::new(State {
            txn,
            open: BTreeSet::new(),
            columns: BTreeMap::new(),
            unfinished: false,
            failure: None,
        });
        Self { pages: Pages { base, state }, sort, durability: Durability::default() }
    }

    /// Opens whatever is called `name`, to change and to query.
    pub fn dataset(&self, name: &str) -> Result<DatasetMut<'_>> {
        let mut state = self.pages.state.lock();
        let found =
            state.find_closed(name)?.ok_or_else(|| Error::NotFound { name: name.into() })?;
        Ok(DatasetMut::new(self.handle(&mut state, found)))
    }

    fn handle(&self, state: &mut State, descriptor: Descriptor) -> Handle<'_> {
        state.open.insert(descriptor.name.clone());
        let columns = state.columns.remove(&descriptor.label_page()).unwrap_or_default();
        Handle::new(self, descriptor, columns)
    }

    /// As [`Self::open_collection`], or as [`Self::open_geometries`] for a schema of geometries.
    ///
    /// One that this call creates also remembers the names and the types of its records' properties, so
    /// that every export has the same columns. The first property raises the file to format version 3.
    pub fn open_dataset(&self, name: &str, schema: Schema) -> Result<DatasetMut<'_>> {
        let layout = Layout::default_for(&schema);
        self.open_any(name, schema, layout, true)
    }

    /// As [`Self::open_dataset`], with the `layout` for a dataset that has to be created.
    ///
    /// To ask for [`Layout::ById`] is the way to write a file for earlier releases, so such a dataset
    /// does not remember its columns.
    pub fn open_dataset_as(
        &self,
        name: &str,
        schema: Schema,
        layout: Layout,
    ) -> Result<DatasetMut<'_>> {
        self.open_any(name, schema, layout, layout != Layout::ById)
    }

    fn open_any(
        &self,
        name: &str,
        schema: Schema,
        layout: Layout,
        keeps_columns: bool,
    ) -> Result<DatasetMut<'_>> {
        let has_shapes = schema.shape() == Shape::Geometry;
        let kind = if has_shapes { Kind::Geometries } else { Kind::Collection };
        let is_new = self.pages.state.lock().find_closed(name)?.is_none();
        let mut handle = self.open(name, kind, Some((schema, Some(layout))))?;
        if is_new && keeps_columns {
            handle.change(|txn, collection| collection.set_keeps_columns(txn, true))?;
        }
        Ok(DatasetMut::new(handle))
    }

    /// Opens the index called `name`, creating it from `schema` if there is none. One that exists
    /// keeps its own tree, axis scales and node capacity.
    ///
    /// # Errors
    ///
    /// [`Error::SchemaMismatch`] if it exists with another space, shape or number of dimensions.
    pub fn open_index(&self, name: &str, schema: Schema) -> Result<IndexMut<'_>> {
        self.open(name, Kind::Index, Some((schema, None))).map(IndexMut::new)
    }

    /// Opens the collection called `name`, creating it from `schema` if there is none. One that exists
    /// keeps its own tree, axis scales, node capacity and layout.
    ///
    /// A new one of up to four dimensions is [`Layout::Clustered`].
    ///
    /// # Errors
    ///
    /// [`Error::SchemaMismatch`] if it exists with another space, shape or number of dimensions.
    pub fn open_collection(&self, name: &str, schema: Schema) -> Result<CollectionMut<'_>> {
        let layout = Layout::default_for(&schema);
        self.open_collection_as(name, schema, layout)
    }

    /// As [`Self::open_collection`], with the `layout` for a collection that has to be created.
    pub fn open_collection_as(
        &self,
        name: &str,
        schema: Schema,
        layout: Layout,
    ) -> Result<CollectionMut<'_>> {
        self.open(name, Kind::Collection, Some((schema, Some(layout)))).map(CollectionMut::new)
    }

    /// Opens the geometries called `name`, creating them from `schema` if there are none. It is taken
    /// as [`Schema::geometries`]. The first such collection raises the file to format version 2.
    ///
    /// # Errors
    ///
    /// [`Error::SchemaMismatch`] if they exist in another space.
    pub fn open_geometries(&self, name: &str, schema: Schema) -> Result<GeometriesMut<'_>> {
        self.open_geometries_as(name, schema, Layout::Clustered)
    }

    /// As [`Self::open_geometries`], with the `layout` for a collection that has to be created.
    pub fn open_geometries_as(
        &self,
        name: &str,
        schema: Schema,
        layout: Layout,
    ) -> Result<GeometriesMut<'_>> {
        self.open(name, Kind::Geometries, Some((schema.geometries(), Some(layout))))
            .map(GeometriesMut::new)
    }

    /// Opens existing geometries, whatever their schema.
    pub fn geometries(&self, name: &str) -> Result<GeometriesMut<'_>> {
        self.open(name, Kind::Geometries, None).map(GeometriesMut::new)
    }

    /// Opens an existing index, whatever its schema.
    pub fn index(&self, name: &str) -> Result<IndexMut<'_>> {
        self.open(name, Kind::Index, None).map(IndexMut::new)
    }

    /// Opens an existing collection, whatever its schema.
    pub fn collection(&self, name: &str) -> Result<CollectionMut<'_>> {
        self.open(name, Kind::Collection, None).map(CollectionMut::new)
    }

    fn open(
        &self,
        name: &str,
        kind: Kind,
        create: Option<(Schema, Option<Layout>)>,
    ) -> Result<Handle<'_>> {
        let mut state = self.pages.state.lock();
        let descriptor = match (state.find_closed(name)?, create) {
            (Some(found), Some((schema, _)))
                if found.kind == kind && !found.tree.schema().holds_same_as(&schema) =>
            {
                let found = Box::new(found.tree.schema().clone());
                return Err(Error::SchemaMismatch { name: name.into(), found });
            }
            (Some(found), _) => found.ensure_kind(kind).map(|()| found)?,
            (None, Some((schema, layout))) => {
                if (schema.shape() == Shape::Geometry) != (kind == Kind::Geometries) {
                    return Err(InputError::Schema(
                        "geometries are created by `open_geometries`".into(),
                    )
                    .into());
                }
                Descriptor::validate(name, &schema)?;
                state.change(|txn| Descriptor::create(txn, name, schema, layout))?
            }
            (None, None) => return Err(Error::NotFound { name: name.into() }),
        };
        Ok(self.handle(&mut state, descriptor))
    }

    /// Every index and collection, in order of name. No handle may be open.
    pub fn list(&self) -> Result<Vec<Listing>> {
        let state = self.pages.state.lock();
        state.ensure_all_closed()?;
        Ok(Catalog::at(state.txn.root()).all(&state.txn)?.iter().map(Descriptor::listing).collect())
    }

    /// Drops the index or collection called `name` and frees its pages. Says whether there was one.
    pub fn delete(&self, name: &str) -> Result<bool> {
        let mut state = self.pages.state.lock();
        let Some(descriptor) = state.find_closed(name)? else { return Ok(false) };
        state.columns.remove(&descriptor.label_page());
        state.change(|txn| descriptor.delete(txn)).map(|()| true)
    }

    /// Keeps a text of up to [`MAX_ANNOTATION_BYTES`](crate::MAX_ANNOTATION_BYTES) with the index or
    /// collection called `name`, in place of any other. [`Index::annotation`](crate::Index::annotation)
    /// reads it, and copies keep it. The first one raises the file to format version 2.
    ///
    /// A collection keeps its [coordinate system](crate::DatasetRef::crs), unless `text` is a JSON object
    /// whose member `crs` states another. If only the earlier text had it, the file is raised to version 3.
    pub fn annotate(&self, name: &str, text: &str) -> Result<()> {
        Descriptor::validate_annotation(text)?;
        let mut state = self.pages.state.lock();
        let mut found =
            state.find_closed(name)?.ok_or_else(|| Error::NotFound { name: name.into() })?;
        state.change(|txn| found.annotate(txn, text))
    }

    /// Sets what the commit promises. The default is [`Durability::Durable`].
    pub fn set_durability(&mut self, durability: Durability) {
        self.durability = durability;
    }

    /// Makes the changes visible to new readers and, by default, durable before it returns.
    ///
    /// The next transaction may begin while this one waits for the disk, and threads that wait
    /// together share one sync. No reader sees a durable commit before that sync.
    ///
    /// # Errors
    ///
    /// After [`StorageError::CommitUnknown`](crate::StorageError::CommitUnknown) only reopening the
    /// database tells whether the commit held. After any other error it did not.
    pub fn commit(self) -> Result<()> {
        let Pages { base, state } = self.pages;
        // It must not outlive the transaction.
        drop(base);
        let state = state.into_inner();
        state.ensure_all_closed()?;
        Ok(state.txn.commit(self.durability)?)
    }

    /// Discards the changes, as dropping the transaction does.
    pub fn rollback(self) {}
}

impl PageSource for Pages {
    fn page(&self, id: PageId) -> orthant_pager::Result<PageRef<'_>> {
        let changed = self.state.lock().txn.changed(id)?;
        changed.map_or_else(|| self.base.page(id), Ok)
    }

    fn page_count(&self) -> u32 {
        self.state.lock().txn.page_count()
    }

    fn prefetch(&self, id: PageId, bytes: Range<usize>) {
        self.base.prefetch(id, bytes);
    }

    fn request(&self, ids: &[PageId]) {
        self.base.request(ids);
    }
}
