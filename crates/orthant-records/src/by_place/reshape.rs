//! Splits and merges.
//!
//! A full node splits evenly. One that falls below a quarter full merges with a sibling, or shares
//! that sibling's rows if both do not fit one page.

use orthant_pager::{Page, PageId, PageSource, WriteTxn};
use zerocopy::IntoBytes;

use super::BucketTree;
use super::branch::{self, Branch, Link};
use super::bucket::{Bucket, CAPACITY_BYTES, Row};
use super::tree::{Node, Path, Site};
use crate::error::Result;
use crate::fill::{SPARSE_BYTES, even_cut};
use crate::key::{OwnedKey, PlaceOrder};
use crate::{BUCKET, BUCKET_BRANCH, RecordTree};

impl<O: PlaceOrder> BucketTree<O> {
    /// Puts a row whose id is not stored in the bucket for its place. Its anchor is the caller's care.
    pub(crate) fn insert(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        row: Row<'_>,
    ) -> Result<()> {
        let found = self.descend(txn, self.order.key(row.id, row.bytes))?;
        let Some(path) = found.map(|(path, _)| path) else {
            let id = txn.allocate(BUCKET, self.owner)?;
            self.root = Some(id);
            return Bucket::fill(id, txn.write(id)?, self.coordinates, &[row]);
        };
        let id = path.bucket.page;
        let mut bucket = Bucket::parse(id, txn.write(id)?)?;
        let Err(index) = bucket.search(row.id) else {
            return Err(bucket.corrupt("it holds a record that has no anchor"));
        };
        if bucket.try_insert(index, &row) {
            return Ok(());
        }
        let copy = Bucket::parse(id, Box::new(bucket.page().clone()))?;
        let mut rows = copy.rows()?;
        rows.push(row);
        match self.deal_rows(txn, anchors, rows, id, None)? {
            Some(sibling) => self.post(txn, &path, sibling),
            None => Ok(()),
        }
    }

    /// Writes `rows` to the bucket `left` and, if they need two, to `right` or else a new one.
    /// Returns the link to the second.
    fn deal_rows(
        &self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        mut rows: Vec<Row<'_>>,
        left: PageId,
        right: Option<PageId>,
    ) -> Result<Option<Link>> {
        let order = &self.order;
        let (mut cut, mut link) = (rows.len(), None);
        if rows.iter().map(Row::size_bytes).sum::<usize>() > CAPACITY_BYTES {
            for row in rows.iter_mut().filter(|row| row.has_drifted) {
                anchors.insert(txn, row.id, order.key(row.id, row.bytes).place.as_bytes())?;
                row.has_drifted = false;
            }
            rows.sort_unstable_by(|a, b| {
                order.compare(order.key(a.id, a.bytes), order.key(b.id, b.bytes))
            });
            cut = even_cut(rows.iter().map(Row::size_bytes));
            let child = right.map_or_else(|| txn.allocate(BUCKET, self.owner), Ok)?;
            Bucket::fill(child, txn.write(child)?, self.coordinates, &rows[cut..])?;
            let key = OwnedKey::new(order.key(rows[cut].id, rows[cut].bytes));
            link = Some(Link { key, child });
        }
        Bucket::fill(left, txn.write(left)?, self.coordinates, &rows[..cut])?;
        Ok(link)
    }

    /// As [`Self::deal_rows`], for branches at `level`.
    fn deal_links(
        &self,
        txn: &mut WriteTxn,
        (level, links): (u16, &[Link]),
        left: PageId,
        right: Option<PageId>,
    ) -> Result<Option<Link>> {
        let fits = links.len() <= branch::capacity(self.order.axes());
        let (first, second) = links.split_at(if fits { links.len() } else { links.len() / 2 });
        branch::fill(txn.write(left)?, level, &self.order, first);
        let Some(Link { key, .. }) = second.first() else { return Ok(None) };
        let child = right.map_or_else(|| txn.allocate(BUCKET_BRANCH, self.owner), Ok)?;
        branch::fill(txn.write(child)?, level, &self.order, second);
        Ok(Some(Link { key: key.clone(), child }))
    }

    /// Tells the parent of the bucket of `path` about its new sibling, splitting upward as needed.
    fn post(&mut self, txn: &mut WriteTxn, path: &Path, mut sibling: Link) -> Result<()> {
        let (mut split, mut level) = (path.bucket.page, 1);
        for (parent, index) in path.branches.iter().rev() {
            let mut links = Branch::parse(parent.page, txn.page(parent.page)?)?.links();
            links.insert(index + 1, sibling);
            let uncle = self.deal_links(txn, (level, &links), parent.page, None)?;
            let Some(uncle) = uncle else { return Ok(()) };
            (split, sibling, level) = (parent.page, uncle, level + 1);
        }
        let root = txn.allocate(BUCKET_BRANCH, self.owner)?;
        self.root = Some(root);
        let links = [Link { key: OwnedKey::default(), child: split }, sibling];
        self.deal_links(txn, (level, &links), root, None).map(drop)
    }

    /// Mends the bucket of `path`, which has shrunk, and then each parent that loses a child by it.
    pub(super) fn rebalance(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        path: &Path,
    ) -> Result<()> {
        let mut id = path.bucket.page;
        for (parent, index) in path.branches.iter().rev() {
            let used_bytes = match self.read(txn, id, None)? {
                Node::Branch(branch) => branch.used_bytes(),
                Node::Bucket(bucket) => bucket.used_bytes(),
            };
            if used_bytes >= SPARSE_BYTES || !self.merge_or_share(txn, anchors, parent, *index)? {
                return Ok(());
            }
            id = parent.page;
        }
        self.root = match self.read(txn, id, None)? {
            Node::Bucket(bucket) if bucket.len() == 0 => None,
            Node::Branch(branch) if branch.len() == 1 => Some(branch.child(0)),
            _ => return Ok(()),
        };
        Ok(txn.free(id)?)
    }

    /// Pools the rows of a sparse child and a sibling. Returns whether they became one node.
    fn merge_or_share(
        &self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        parent: &Site,
        sparse: usize,
    ) -> Result<bool> {
        let branch = Branch::parse(parent.page, Box::new((*txn.page(parent.page)?).clone()))?;
        let (mut links, level, right) = (branch.links(), branch.level() - 1, sparse.max(1));
        let (left_id, right_id) = (links[right - 1].child, links[right].child);
        if left_id == right_id {
            return Err(branch.corrupt("it has one child twice"));
        }
        // The descent verified the sparse child, which may by now be too small to pass again.
        self.node(txn, &parent.child(&branch, if sparse == right { right - 1 } else { right }))?;
        let copy = |id| -> Result<Box<Page>> { Ok(Box::new((*txn.page(id)?).clone())) };
        let (first, second) = (copy(left_id)?, copy(right_id)?);
        let link = if level == 0 {
            let (first, second) =
                (Bucket::parse(left_id, first)?, Bucket::parse(right_id, second)?);
            let rows = [first.rows()?, second.rows()?].concat();
            self.deal_rows(txn, anchors, rows, left_id, Some(right_id))?
        } else {
            let mut later = Branch::parse(right_id, second)?.links();
            later[0].key = links[right].key.clone();
            let pooled = [Branch::parse(left_id, first)?.links(), later].concat();
            self.deal_links(txn, (level, &pooled), left_id, Some(right_id))?
        };
        let merges = link.is_none();
        links.splice(right..=right, link);
        if merges {
            txn.free(right_id)?;
        }
        self.deal_links(txn, (level + 1, &links), parent.page, None)?;
        Ok(merges)
    }
}
