//! Where the records of a load go: into the buckets that are there, or into a segment of their own.
//!
//! A batch from all over the map would change nearly every bucket, and each changed page is written twice.
//! So such a batch is packed into new pages instead, if its ids are above all that are stored. Segments
//! are kept few by the logarithmic method (Bentley and Saxe, 1980), as in the Bkd-tree (Procopiuc et al.,
//! 2003): the new one takes in the records of the latest ones, until each segment that is left is far
//! larger than all that follow it together.

use orthant_pager::{PageSource, WriteTxn};

use super::bucket::CAPACITY_BYTES;
use super::tree::Node;
use super::{BucketTree, Segments};
use crate::error::Result;
use crate::key::PlaceOrder;
use crate::{RecordTree, SortedRecords};

/// A segment stays if it has more than this many times the buckets of all that follow it. A higher
/// ratio makes appends write more, and leaves a query's records on fewer pages.
const SIZE_RATIO: u64 = 2;
/// A batch that fills fewer buckets than this changes too few pages to be worth a segment.
const FEWEST_BUCKETS: u64 = 16;
/// A batch is scattered if it would change this many buckets for each that it fills.
const SCATTER: u64 = 4;
/// A merge rewrites at most this many buckets for each that the batch fills, so that a small
/// transaction never pays for a very large one.
const MOST_REWRITTEN: u64 = 512;

/// A load whose ids are all above those that are stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Append {
    pub first_id: u64,
    /// The room that its records take in buckets.
    pub size_bytes: u64,
}

impl<O: PlaceOrder> Segments<O> {
    /// Adds records that are not stored, but have their anchors. Only an `append` can add a segment.
    /// The sort of any anchors that a merge changes takes `sort_bytes`.
    pub(crate) fn load(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        mut records: SortedRecords<O>,
        append: Option<Append>,
        sort_bytes: usize,
    ) -> Result<()> {
        if self.first_root().is_none() {
            return self.merge_from(0, txn, anchors, records, sort_bytes);
        }
        if let Some(append) = append
            && let Some(first_id) = self.plan(txn, &mut records, append)?
        {
            return self.merge_from(first_id, txn, anchors, records, sort_bytes);
        }
        let mut buffer = Vec::new();
        while let Some((id, value)) = records.next_record()? {
            let row = self.first().new_row(txn, id, value, &mut buffer)?;
            self.edit(id, |tree| tree.insert(txn, anchors, row))?;
        }
        Ok(())
    }

    /// The first id of the segment that `records` should be packed into, if they should be.
    fn plan(
        &self,
        source: &dyn PageSource,
        records: &mut SortedRecords<O>,
        append: Append,
    ) -> Result<Option<u64>> {
        let own = append.size_bytes / CAPACITY_BYTES as u64;
        if own < FEWEST_BUCKETS {
            return Ok(None);
        }
        let (mut first_id, mut rewritten) = (append.first_id, 0);
        let mut later = 0_u64;
        for tree in self.trees().iter().rev() {
            let buckets = tree.estimate_buckets(source)?;
            let is_too_small = buckets <= SIZE_RATIO.saturating_mul(own.saturating_add(later));
            later = later.saturating_add(buckets);
            if is_too_small {
                first_id = *tree.ids.start();
                rewritten = later;
            }
        }
        if rewritten > own * MOST_REWRITTEN {
            return Ok(None);
        }
        // To change half of a tree's buckets costs more than to write all of them anew.
        let last = self.last();
        let many = (own * SCATTER).min(last.estimate_buckets(source)? / 2);
        let is_scattered = last.would_change(source, records, many)?;
        records.rewind()?;
        Ok(is_scattered.then_some(first_id))
    }
}

impl<O: PlaceOrder> BucketTree<O> {
    /// The buckets that it would have if every branch were like those on the way down its middle.
    fn estimate_buckets(&self, source: &dyn PageSource) -> Result<u64> {
        let Some(mut page) = self.root else { return Ok(0) };
        let (mut buckets, mut level) = (1_u64, None);
        while let Node::Branch(branch) = self.read(source, page, level)? {
            buckets = buckets.saturating_mul(branch.len() as u64);
            page = branch.child((branch.len() - 1) / 2);
            level = Some(branch.level() - 1);
        }
        Ok(buckets)
    }

    /// Whether `records` belong in `count` buckets or more. It reads only as many of them as it must.
    fn would_change(
        &self,
        source: &dyn PageSource,
        records: &mut SortedRecords<O>,
        count: u64,
    ) -> Result<bool> {
        let (mut changed, mut previous) = (0, None);
        while changed < count
            && let Some((id, value)) = records.next_record()?
        {
            let bucket = self.seek(source, self.order.key(id, value))?.0;
            changed += u64::from(previous.replace(bucket) != Some(bucket));
        }
        Ok(changed >= count)
    }
}
