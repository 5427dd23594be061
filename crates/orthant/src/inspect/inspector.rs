//! A database that may be damaged, opened to find out what is left in it.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;

use orthant_pager::{OsDisk, Owner, PageId, PageSource, Pager, Snapshot};
use orthant_records::scavenge;
use orthant_trees::Budget;

use crate::care::cause_of;
use crate::catalog::{CATALOG, Catalog, Descriptor};
use crate::property_index::StoredIndex;
use crate::{Dataset, Error, Listing, Options, ReadTransaction, Result};

/// A database opened for a look at its pages, read-only and unmapped. It may be damaged.
#[derive(Debug)]
pub struct Inspector {
    pub(super) snapshot: Snapshot,
    sort: Budget,
    /// What the catalog lists, as far as it can be read.
    by_name: BTreeMap<String, Arc<Descriptor>>,
    /// The same by owner. That of a property index leads to its collection.
    by_owner: HashMap<Owner, Arc<Descriptor>>,
    damage: Vec<Error>,
    catalog_damage: Option<Error>,
}

impl Inspector {
    /// Opens what is left of the database at `path`. Of `options`, only the memory limits count.
    ///
    /// # Errors
    ///
    /// If the file is locked, is of a newer format, or shows no sign of having been a database.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let (pager, damage) =
            Pager::open_damaged(Arc::new(OsDisk), path.as_ref(), options.pager.memory_bytes)?;
        let snapshot = pager.snapshot()?;
        let (listed, catalog_damage) = match Catalog::at(snapshot.root()).all(&snapshot) {
            // The root went with the header.
            Ok(none) if none.is_empty() && !damage.is_empty() => (search_catalog(&snapshot), None),
            Ok(listed) => (listed, None),
            Err(error) => (search_catalog(&snapshot), Some(error)),
        };
        let (mut by_name, mut by_owner) = (BTreeMap::new(), HashMap::new());
        for descriptor in listed.into_iter().map(Arc::new) {
            by_owner.extend(descriptor.owners().map(|owner| (owner, Arc::clone(&descriptor))));
            by_name.insert(descriptor.name.clone(), descriptor);
        }
        let damage = damage.into_iter().map(Error::from).collect();
        Ok(Self { snapshot, sort: options.sort, by_name, by_owner, damage, catalog_damage })
    }

    /// The errors at which an ordinary opening would have stopped.
    pub fn damage(&self) -> &[Error] {
        &self.damage
    }

    /// The error at which an ordinary listing would have stopped.
    #[doc(hidden)]
    pub fn catalog_damage(&self) -> Option<&Error> {
        self.catalog_damage.as_ref()
    }

    /// The pages in the database.
    pub fn page_count(&self) -> u32 {
        self.snapshot.page_count()
    }

    /// The indexes and collections on the pages of the catalog that can be read, in order of name.
    #[doc(hidden)]
    pub fn list(&self) -> Vec<Listing> {
        self.by_name.values().map(|descriptor| descriptor.listing()).collect()
    }

    /// One of those that [`Self::list`] gives. Its queries still refuse a damaged page.
    #[doc(hidden)]
    pub fn dataset(&self, name: &str) -> Result<Dataset> {
        let found = self.by_name.get(name).ok_or_else(|| Error::NotFound { name: name.into() })?;
        let transaction = ReadTransaction::new(self.snapshot.clone(), self.sort);
        Ok(Dataset::described(transaction, Descriptor::clone(found)))
    }

    /// The collection whose pages carry `owner`. Where the catalog is lost, the label pages stand in for it.
    pub(super) fn descriptor(&self, owner: Owner) -> Option<Arc<Descriptor>> {
        self.by_owner.get(&owner).cloned().or_else(|| self.labelled(owner).map(Arc::new))
    }

    fn labelled(&self, owner: Owner) -> Option<Descriptor> {
        let id = PageId(owner.0);
        let page = self.snapshot.page(id).ok()?;
        let Some(label) = StoredIndex::collection_of(&page) else {
            return Descriptor::from_label(id, &page);
        };
        let mut collection = Descriptor::from_label(label, &*self.snapshot.page(label).ok()?)?;
        let index = StoredIndex::from_label(id, &page, label, collection.tree.schema())?;
        collection.indexes.push(index);
        Some(collection)
    }
}

/// The records on every page of the catalog that is sound, or would be but for one bit. This needs no root.
fn search_catalog(snapshot: &Snapshot) -> Vec<Descriptor> {
    let records_on = |id| {
        let mended = || {
            let bit = cause_of(snapshot, id, &*snapshot.raw_page(id).ok()?)?.flipped_bit()?;
            snapshot.mended_page(id, bit).ok()
        };
        let page = snapshot.page(id).ok().or_else(mended).filter(|page| page.owner() == CATALOG)?;
        scavenge(snapshot, id, &page).ok()
    };
    let pages = snapshot.stored_pages().into_iter().flatten();
    let records = pages.filter_map(records_on).flatten();
    records.filter_map(|record| Descriptor::decode(record.key, &record.value)).collect()
}
