//! A snapshot of the database.

use orthant_pager::Snapshot;
use orthant_trees::Budget;

use crate::catalog::{Catalog, Descriptor};
use crate::{Collection, Dataset, Geometries, Index, Kind, Listing, Result};

/// The database as of one commit, unchanged by any that follow.
///
/// It is `Send` and `Sync`, as are its indexes, so many threads can query one snapshot. Holding it
/// across later commits keeps the log from being reset, so the log grows; memory does not.
#[derive(Clone, Debug)]
pub struct ReadTransaction {
    pub(crate) snapshot: Snapshot,
    /// What a query may sort in.
    pub(crate) sort: Budget,
}

impl ReadTransaction {
    pub(crate) fn new(snapshot: Snapshot, sort: Budget) -> Self {
        Self { snapshot, sort }
    }

    pub(crate) fn catalog(&self) -> Result<Catalog> {
        self.snapshot.ensure_own_process()?;
        Ok(Catalog::at(self.snapshot.root()))
    }

    /// Text that names its commit, alike in every process. For the server, and not part of the API.
    #[doc(hidden)]
    pub fn commit_name(&self) -> String {
        self.snapshot.commit_name()
    }

    /// Every index and collection, in order of name.
    pub fn list(&self) -> Result<Vec<Listing>> {
        Ok(self.catalog()?.all(&self.snapshot)?.iter().map(Descriptor::listing).collect())
    }

    /// Whatever is called `name`. It shares this snapshot, and may outlive the transaction.
    pub fn dataset(&self, name: &str) -> Result<Dataset> {
        Dataset::open(self.clone(), name)
    }

    /// The index called `name`, or the index of the collection called so. That of geometries holds
    /// their boxes.
    pub fn index(&self, name: &str) -> Result<Index<'_>> {
        Ok(Index::new(&self.snapshot, self.catalog()?.get(&self.snapshot, name)?))
    }

    /// The geometries called `name`.
    pub fn geometries(&self, name: &str) -> Result<Geometries<'_>> {
        let descriptor = self.catalog()?.get(&self.snapshot, name)?;
        descriptor.ensure_kind(Kind::Geometries)?;
        Ok(Geometries { raw: Collection { index: Index::new(&self.snapshot, descriptor) } })
    }

    /// The collection called `name`.
    pub fn collection(&self, name: &str) -> Result<Collection<'_>> {
        let descriptor = self.catalog()?.get(&self.snapshot, name)?;
        descriptor.ensure_kind(Kind::Collection)?;
        Ok(Collection { index: Index::new(&self.snapshot, descriptor) })
    }
}
