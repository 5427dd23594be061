//! Writing many pages straight over free ones, rather than to the log and again at a checkpoint.
//!
//! A free page holds a link of the list, which a crash or a rollback must find again. So its content,
//! a few bytes, is first committed to the log by itself. Its place in the file is then of no use to
//! anyone, and the transaction may write there as it does past the end.
//!
//! The log holds one transaction at a time, so this works only until the one under way has logged
//! something of its own. That is put off for as long as most of what it spills can go to the file.

use super::WriteTxn;
use super::dirty::DirtyPage;
use super::writer::BRIEFLY;
use crate::shared::Shared;
use crate::table::Entry;
use crate::{Durability, Error, PageId, PageKind, PageSource, Result};

impl WriteTxn {
    /// Lets those of `pages` that were free go straight to the file from now on, if there are
    /// `least` of them and no snapshot needs them. Says whether it did.
    pub(super) fn claim_free_pages(
        &mut self,
        shared: &Shared,
        pages: &[DirtyPage],
        least: usize,
    ) -> Result<bool> {
        let state = self.base.version.state;
        if self.has_logged || pages.len().min(state.free_count.get() as usize) < least {
            return Ok(false);
        }
        let mut free = Vec::new();
        for DirtyPage { id, is_fresh, .. } in pages {
            let may_be_free = *is_fresh && state.file_pages > id.0 && !self.is_placed(*id);
            if may_be_free && self.base.page(*id)?.kind() == PageKind::FREE {
                free.push(*id);
            }
        }
        if free.len() < least || !self.log_free_pages(shared, &free)? {
            return Ok(false);
        }
        for id in free {
            self.version.table.remove(id);
            self.placed.insert(id, ());
        }
        Ok(true)
    }

    /// Durably commits the content of free pages, and says whether every snapshot has that commit.
    fn log_free_pages(&mut self, shared: &Shared, ids: &[PageId]) -> Result<bool> {
        self.writer.log(shared)?;
        shared.group.await_published(shared, shared.group.last())?;
        if !shared.await_readers(&mut { BRIEFLY })? {
            return Ok(false);
        }
        let mut version = shared.group.head(shared);
        version.commit += 1;
        for &id in ids {
            let offset = self.writer.log(shared)?.append_image(id, &*self.base.page(id)?)?;
            version.table.insert(id, Entry::new(offset, 1, None));
        }
        self.version.commit = version.commit + 1;
        // Whatever becomes of that commit, the database holds the same.
        let ticket =
            self.writer.commit(shared, version, Durability::Relaxed).map_err(
                |error| match error {
                    Error::CommitUnknown(cause) => *cause,
                    error => error,
                },
            )?;
        shared.group.await_synced(shared, ticket)?;
        if !shared.await_readers(&mut { BRIEFLY })? {
            return Ok(false);
        }
        let (store, end) = (&shared.store, shared.newest().position.same_since);
        shared.or_poison(|| store.slots.lock().announce_overwrite(&store.file, end))?;
        Ok(true)
    }
}
