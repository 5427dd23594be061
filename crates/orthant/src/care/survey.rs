//! The first step of a check or a salvage: every page read afresh and its checksum verified.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use orthant_pager::{OsDisk, Owner, Page, PageId, PageRef, PageSource, Pager, Snapshot};

use super::cause_of;
use crate::{Bit, Options, Problem, Result, StorageError};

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
    /// The same in order of owner, once somebody has asked for an owner's pages.
    by_owner: OnceLock<Vec<(Owner, PageId)>>,
    /// The data pages that are there but failed their checksum or could not be read, in order.
    pub damaged: Vec<Problem>,
    /// The pages that count as sound, since they are read with a bit turned back.
    pub mended: BTreeMap<PageId, Bit>,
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
            match snapshot.raw_page(id) {
                Ok(page) if page.verify(id).is_ok() => owners.push((id, page.owner())),
                Ok(page) => {
                    let mut problem = Problem::new(id, "failed its checksum");
                    problem.cause = cause_of(&snapshot, id, &page);
                    damaged.push(problem);
                }
                Err(error) => damaged.push(Problem::new(id, error)),
            }
        }
        let missing = snapshot.page_count().saturating_sub(stored);
        Ok(Self {
            snapshot,
            owners,
            by_owner: OnceLock::new(),
            damaged,
            mended: BTreeMap::new(),
            missing: (missing > 0).then_some((first_gap, missing)),
        })
    }

    /// Surveys a file that may be too damaged to open, and lists the errors that opening gives.
    pub fn of_file(path: &Path, options: &Options) -> Result<(Self, Vec<StorageError>)> {
        let (pager, errors) =
            Pager::open_damaged(Arc::new(OsDisk), path, options.pager.memory_bytes)?;
        Ok((Self::new(pager.snapshot()?)?, errors))
    }

    /// This survey as it would be if the bits in `mended` had never been flipped.
    pub fn with_mended(&self, mended: BTreeMap<PageId, Bit>) -> Result<Self> {
        let mut owners = self.owners.clone();
        for (&id, &bit) in &mended {
            owners.push((id, self.snapshot.mended_page(id, bit)?.owner()));
        }
        owners.sort();
        let damaged = self.damaged.iter().filter(|problem| !mended.contains_key(&problem.page));
        Ok(Self {
            snapshot: self.snapshot.clone(),
            owners,
            by_owner: OnceLock::new(),
            damaged: damaged.cloned().collect(),
            mended,
            missing: self.missing,
        })
    }

    pub fn sound_pages(&self) -> impl Iterator<Item = (PageId, Owner)> {
        self.owners.iter().copied()
    }

    pub fn pages_of(&self, owner: Owner) -> impl Iterator<Item = PageId> {
        let by_owner = self.by_owner.get_or_init(|| {
            let mut pages: Vec<_> = self.sound_pages().map(|(id, owner)| (owner, id)).collect();
            pages.sort_unstable();
            pages
        });
        let first = by_owner.partition_point(|&(found, _)| found < owner);
        by_owner[first..].iter().map_while(move |&(found, id)| (found == owner).then_some(id))
    }

    /// `None` unless `id` is a sound data page.
    pub fn owner_of(&self, id: PageId) -> Option<Owner> {
        let position = self.owners.binary_search_by_key(&id, |&(sound, _)| sound).ok()?;
        Some(self.owners[position].1)
    }

    /// Whether `id` is a data page that is damaged or missing.
    pub fn is_unsound(&self, id: PageId) -> bool {
        (PageId::FIRST_DATA.0..self.page_count()).contains(&id.0) && self.owner_of(id).is_none()
    }
}

impl PageSource for Survey {
    fn page(&self, id: PageId) -> Result<PageRef<'_>, StorageError> {
        if self.is_unsound(id) {
            return Err(StorageError::Checksum { page: id });
        }
        match self.mended.get(&id) {
            Some(&bit) => self.snapshot.mended_page(id, bit),
            None => self.snapshot.page(id),
        }
    }

    fn page_count(&self) -> u32 {
        self.snapshot.page_count()
    }
}
