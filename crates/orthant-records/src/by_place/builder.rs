//! Bulk loading: records in order of key fill one bucket after another, and branches grow above.

use orthant_pager::{Page, PageId, WriteTxn};

use super::BucketTree;
use super::branch::{self, Link};
use super::bucket::{Bucket, Row};
use crate::error::Result;
use crate::key::{OwnedKey, PlaceOrder};
use crate::{BUCKET, BUCKET_BRANCH};

/// Builds the pages of a new tree like the given [`BucketTree`], full, from rows in ascending order of key.
#[derive(Debug)]
pub(crate) struct BucketBuilder<'t, O> {
    tree: &'t BucketTree<O>,
    /// The bucket being filled, which has no page yet, and its first key.
    bucket: Bucket<Box<Page>>,
    first: OwnedKey,
    /// For each level, the links to its nodes that have no parent yet.
    orphans: Vec<Vec<Link>>,
}

impl<'t, O: PlaceOrder> BucketBuilder<'t, O> {
    pub fn new(tree: &'t BucketTree<O>) -> Self {
        let bucket = Bucket::empty(PageId(0), Box::new(Page::zeroed()), tree.coordinates);
        Self { tree, bucket, first: OwnedKey::default(), orphans: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, txn: &mut WriteTxn, row: &Row<'_>) -> Result<()> {
        if !self.bucket.try_append(row) {
            self.write_bucket(txn)?;
            self.first = OwnedKey::new(self.tree.order.key(row.id, row.bytes));
            self.bucket.try_append(row);
        }
        Ok(())
    }

    /// The root of the finished tree.
    pub fn finish(mut self, txn: &mut WriteTxn) -> Result<Option<PageId>> {
        if self.bucket.len() == 0 {
            return Ok(None);
        }
        self.write_bucket(txn)?;
        let mut level = 0;
        while self.orphans[level].len() > 1 || level + 1 < self.orphans.len() {
            let count = self.orphans[level].len();
            if count > branch::capacity(self.tree.order.axes()) {
                self.write_branch(txn, level, count / 2)?;
            }
            self.write_branch(txn, level, self.orphans[level].len())?;
            level += 1;
        }
        Ok(Some(self.orphans[level][0].child))
    }

    fn write_bucket(&mut self, txn: &mut WriteTxn) -> Result<()> {
        let child = txn.allocate(BUCKET, self.tree.owner)?;
        self.bucket.sort_slots();
        *txn.write(child)?.body_mut() = *self.bucket.page().body();
        self.bucket.clear();
        let key = std::mem::take(&mut self.first);
        self.adopt(txn, 0, Link { key, child })
    }

    /// Notes a new node at `level`. Two are always kept back, so the last branch has enough.
    fn adopt(&mut self, txn: &mut WriteTxn, level: usize, link: Link) -> Result<()> {
        self.orphans.resize_with(self.orphans.len().max(level + 1), Vec::new);
        self.orphans[level].push(link);
        let capacity = branch::capacity(self.tree.order.axes());
        if self.orphans[level].len() == capacity + 2 {
            self.write_branch(txn, level, capacity)?;
        }
        Ok(())
    }

    /// Gives the first `count` orphans at `level` a parent.
    fn write_branch(&mut self, txn: &mut WriteTxn, level: usize, count: usize) -> Result<()> {
        let links: Vec<Link> = self.orphans[level].drain(..count).collect();
        let child = txn.allocate(BUCKET_BRANCH, self.tree.owner)?;
        branch::fill(txn.write(child)?, level as u16 + 1, &self.tree.order, &links);
        self.adopt(txn, level + 1, Link { key: links[0].key.clone(), child })
    }
}
