//! The checker of the invariants listed at the head of this module's parent.

use orthant_pager::audit::Audit;
use orthant_pager::{PageId, PageRef, PageSource};
use zerocopy::IntoBytes;

use super::branch::Branch;
use super::bucket::{Bucket, Row};
use super::tree::{Node, Site};
use super::{BucketTree, Segments};
use crate::error::Result;
use crate::key::PlaceOrder;
use crate::{RecordSorter, RecordTree};

/// Wrong anchors are named up to this number.
const MAX_NAMED: usize = 100;

impl<O: PlaceOrder> BucketTree<O> {
    /// As [`Segments::check`], for one tree.
    fn check(&self, source: &dyn PageSource, audit: &mut Audit) -> u64 {
        let mut records = 0;
        let mut pending = Vec::from_iter(self.root.map(Site::root));
        while let Some(site) = pending.pop() {
            if !audit.claim(site.page) {
                continue;
            }
            let checked = self.node(source, &site).and_then(|node| match node {
                Node::Bucket(bucket) => self.check_bucket(source, &site, &bucket, audit),
                Node::Branch(branch) => {
                    self.check_order(&branch)?;
                    if !branch.is_well_abbreviated(&self.order) {
                        return Err(branch.corrupt("its abbreviations are not those of its keys"));
                    }
                    pending.extend((0..branch.len()).rev().map(|at| site.child(&branch, at)));
                    Ok(0)
                }
            });
            match checked {
                Ok(count) => records += count,
                Err(error) => audit.failure(site.page, &error),
            }
        }
        records
    }

    pub(super) fn check_order(&self, branch: &Branch<PageRef<'_>>) -> Result<()> {
        let ascends = |at| self.order.compare(branch.key(at - 1), branch.key(at)).is_lt();
        if (2..branch.len()).all(ascends) {
            Ok(())
        } else {
            Err(branch.corrupt("its keys are out of order"))
        }
    }

    fn check_bucket(
        &self,
        source: &dyn PageSource,
        site: &Site,
        bucket: &Bucket<PageRef<'_>>,
        audit: &mut Audit,
    ) -> Result<u64> {
        let rows = bucket.rows()?;
        let spans = (0..rows.len()).map(|index| Ok(bucket.locate(index)?.1));
        let mut spans = spans.collect::<Result<Vec<_>>>()?;
        spans.sort_unstable_by_key(|span| span.start);
        if !spans.is_sorted_by(|lower, upper| lower.end <= upper.start) {
            return Err(bucket.corrupt("its records overlap"));
        }
        if rows.iter().map(Row::size_bytes).sum::<usize>() != bucket.used_bytes() {
            return Err(bucket.corrupt("it miscounts its bytes in use"));
        }
        if !rows.iter().all(|row| site.holds(&self.order, self.order.key(row.id, row.bytes))) {
            return Err(bucket.corrupt("its keys are not those that its parent expects"));
        }
        for (row, chain) in rows.iter().filter_map(|row| Some((row, row.chain()?))) {
            chain.walk(self.owner, row.id).check(source, audit);
        }
        Ok(rows.len() as u64)
    }
}

impl<O: PlaceOrder> Segments<O> {
    /// Claims every page and reports each breach of invariants 1 to 4. Returns the number of
    /// records in the sound buckets.
    pub fn check(&self, source: &dyn PageSource, audit: &mut Audit) -> u64 {
        self.trees().iter().map(|tree| tree.check(source, audit)).sum()
    }

    /// Reports each breach of invariants 5 and 6. All the trees must have passed their own checks.
    ///
    /// The anchors are sorted by the bucket that they lead to, so that each is read once.
    pub fn check_anchors(
        &self,
        source: &dyn PageSource,
        anchors: &RecordTree,
        sort_bytes: usize,
        audit: &mut Audit,
    ) -> Result<()> {
        let mut sorter = RecordSorter::new(sort_bytes);
        let (mut stored_anchors, mut value) = (anchors.iter_from(source, 0), Vec::new());
        while let Some((id, stored)) = stored_anchors.next_stored()? {
            let tree = self.tree_for(id);
            let bucket = tree.seek(source, tree.read_anchor(id, &stored)?)?.0;
            value.clear();
            value.extend(stored.inline().iter().chain(&id.to_le_bytes()));
            sorter.push(bucket.0.into(), &value)?;
        }
        let (mut sorted, limit) = (sorter.finish()?, audit.problems().len() + MAX_NAMED);
        while let Some((page, value)) = sorted.next_record()?
            && let Some((anchor, id)) = value.split_last_chunk()
            && audit.problems().len() < limit
        {
            let id = u64::from_le_bytes(*id);
            let bucket = self.tree_for(id).bucket(source, PageId(page as u32))?;
            let row = bucket.search(id).ok().map(|index| bucket.row(index)).transpose()?;
            let is_at_anchor =
                |row: &Row<'_>| self.order().key(id, row.bytes).place.as_bytes() == anchor;
            if !row.is_some_and(|row| row.has_drifted || is_at_anchor(&row)) {
                audit.problem(bucket.id(), format_args!("lacks record {id} at its anchor"));
                let leaf = anchors.leaf_for(source, id)?.unwrap_or(bucket.id());
                audit.problem(leaf, format_args!("anchors id {id} where its record is not"));
            }
        }
        Ok(())
    }
}
