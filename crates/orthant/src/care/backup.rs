//! A page-for-page copy of one snapshot.

use orthant_pager::{PageId, PageKind, PageSource};

use super::Destination;
use super::survey::read_afresh;
use crate::{Database, Result};

impl Database {
    /// Copies the latest commit to a new file, while a writer may go on.
    ///
    /// Every checksum is verified on the way. The copy needs no log, has an identity of its own,
    /// and is durable on return.
    ///
    /// ```
    /// # use orthant::{Database, Destination};
    /// # let folder = tempfile::tempdir()?;
    /// # let (path, copy) = (folder.path().join("live.db"), folder.path().join("copy.db"));
    /// let db = Database::create(path)?;
    /// db.backup(&copy)?;
    /// assert!(db.backup(&copy).is_err());
    /// db.backup(Destination::new(&copy).overwrite(true))?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OutputExists`](crate::Error::OutputExists) unless the destination may be
    /// overwritten, and the first damaged page. After either, the destination is as it was.
    pub fn backup(&self, destination: impl Into<Destination>) -> Result<()> {
        let snapshot = self.pager.snapshot()?;
        destination.into().write(&self.path, |txn| {
            for number in PageId::FIRST_DATA.0..snapshot.page_count() {
                let page = read_afresh(&snapshot, PageId(number))?;
                // A new database hands out its pages in order, so each keeps its number.
                let copy = txn.allocate(page.kind(), page.owner())?;
                txn.write(copy)?.clone_from(&page);
            }
            for id in snapshot.free_pages() {
                let id = id?;
                // The copy's list is built anew, and a page already marked free cannot be freed.
                txn.write(id)?.set_kind(PageKind(0));
                txn.free(id)?;
            }
            txn.require_format(snapshot.format());
            txn.set_root(snapshot.root());
            Ok(())
        })
    }
}
