//! Removes many records at once, from each tree in its own order, so that a page is changed in one go.

use orthant_pager::{WriteTxn, check_interrupt};
use zerocopy::IntoBytes;

use super::{Displaced, RecordStore};
use crate::error::{Error, Result};
use crate::key::PlaceOrder;
use crate::{RecordSorter, RecordTree, Segments, SortedRecords};

impl<O: PlaceOrder> RecordStore<O> {
    /// Removes the records that have the ids of `ids`, and tells `displace` of each. An id may come
    /// twice, or have no record. The sort by place takes `sort_bytes`.
    pub fn remove_all<E: From<Error>>(
        &mut self,
        txn: &mut WriteTxn,
        ids: &mut SortedRecords,
        sort_bytes: usize,
        mut displace: impl FnMut(u64, Displaced) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some(buckets) = &mut self.buckets {
            remove_rows(txn, buckets, &mut self.ids, ids, sort_bytes, &mut displace)?;
        }
        while let Some((id, _)) = ids.next_record()? {
            check_interrupt().map_err(Error::from)?;
            if self.buckets.is_some() {
                self.ids.remove(txn, id)?;
            } else if let Some(displaced) = self.remove(txn, id)? {
                displace(id, displaced)?;
            }
        }
        Ok(())
    }
}

/// Takes the records with the ids of `ids` out of their buckets, and rewinds `ids`. The caller must then
/// remove or replace their anchors.
pub(super) fn remove_rows<O: PlaceOrder, E: From<Error>>(
    txn: &mut WriteTxn,
    buckets: &mut Segments<O>,
    anchors: &mut RecordTree,
    ids: &mut SortedRecords,
    sort_bytes: usize,
    displace: &mut impl FnMut(u64, Displaced) -> Result<(), E>,
) -> Result<(), E> {
    let Some(last_stored) = anchors.last_key(txn)? else { return Ok(()) };
    let mut by_place = RecordSorter::by(buckets.order().clone(), sort_bytes);
    let mut previous = None;
    while let Some((id, _)) = ids.next_record()?.filter(|(id, _)| *id <= last_stored) {
        check_interrupt().map_err(Error::from)?;
        if previous.replace(id) != Some(id)
            && let Some(anchor) = buckets.first().anchor(txn, anchors, id)?
        {
            by_place.push(id, anchor.get().place.as_bytes())?;
        }
    }
    ids.rewind()?;

    let mut by_place = by_place.finish()?;
    while let Some((id, place)) = by_place.next_record()? {
        check_interrupt().map_err(Error::from)?;
        let anchor = buckets.order().key(id, place);
        displace(id, buckets.edit(id, |tree| tree.remove_row(txn, anchors, anchor))?)?;
    }
    Ok(())
}
