//! The first step of a check or a salvage: every page read afresh and its checksum verified.

use std::path::Path;
use std::sync::Arc;

use orthant_pager::{OsDisk, Owner, Page, PageId, PageRef, PageSource, Pager, Snapshot};

use crate::{Options, Result, StorageError};

/// Reads a page past the map and the pool, which would trust a checksum verified long ago.
pub(super) fn read_afresh(snapshot: &Snapshot, id: PageId) -> Result<Box<Page>, StorageError> {
    let page = snapshot.raw_page(id)?;
    page.verify(id).map(|()| page)
}

/// A snapshot, and the state of each page in it. As a [`PageSource`] it serves only sound pages.
#[derive(Debug)]
pub(super) struct Survey {
    pub snapshot: Snapshot,
    /// Each sound data page and its owner, in order.
    owners: Vec<(PageId, Owner)>,
    /// The data pages that are there but failed their checksum or could not be read.
    pub damaged: Vec<(PageId, StorageError)>,
    /// The first page that a truncated file lacks, and how many it lacks.
    pub missing: Option<(PageId, u32)>,
}

impl Survey {
    pub fn new(snapshot: Snapshot) -> Result<Self> {
        let (mut owners, mut damaged) = (Vec::new(), Vec::new());
        let (mut stored, mut first_gap) = (PageId::FIRST_DATA.0, PageId::FIRST_DATA);
        for id in snapshot.stored_pages()? {
            orthant_pager::check_interrupt()?;
            stored += 1;
            first_gap.0 += u32::from(id == first_gap);
            match read_afresh(&snapshot, id) {
                Ok(page) => owners.push((id, page.owner())),
                Err(error) => damaged.push((id, error)),
            }
        }
        let missing = snapshot.page_count().saturating_sub(stored);
        Ok(Self {
            snapshot,
            owners,
            damaged,
            missing: (missing > 0).then_some((first_gap, missing)),
        })
    }

    /// Surveys a file that may be too damaged to open, and lists the errors that opening gives.
    pub fn of_file(path: &Path, options: &Options) -> Result<(Self, Vec<StorageError>)> {
        let (pager, errors) =
            Pager::open_damaged(Arc::new(OsDisk), path, options.pager.memory_bytes)?;
        Ok((Self::new(pager.snapshot()?)?, errors))
    }

    pub fn sound_pages(&self) -> impl Iterator<Item = (PageId, Owner)> {
        self.owners.iter().copied()
    }

    pub fn pages_of(&self, owner: Owner) -> impl Iterator<Item = PageId> {
        self.sound_pages().filter_map(move |(id, found)| (found == owner).then_some(id))
    }

    /// Whether `id` is a data page that is damaged or missing.
    pub fn is_unsound(&self, id: PageId) -> bool {
        (PageId::FIRST_DATA.0..self.page_count()).contains(&id.0)
            && self.owners.binary_search_by_key(&id, |&(sound, _)| sound).is_err()
    }
}

impl PageSource for Survey {
    fn page(&self, id: PageId) -> Result<PageRef<'_>, StorageError> {
        if self.is_unsound(id) {
            return Err(StorageError::Checksum { page: id });
        }
        self.snapshot.page(id)
    }

    fn page_count(&self) -> u32 {
        self.snapshot.page_count()
    }
}
