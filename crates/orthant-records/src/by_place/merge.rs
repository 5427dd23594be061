//! Packs sorted records, together with those of the latest segments, into one segment of new pages.
//!
//! The old pages are freed only afterwards, so that none of them is taken for the new tree. A page that was
//! in use must go through the log, and one that was free or beyond the end need not.

use orthant_pager::{Page, PageSource, WriteTxn};
use zerocopy::IntoBytes;

use super::bucket::{Bucket, Row};
use super::builder::BucketBuilder;
use super::tree::{Node, Site};
use super::{BucketTree, Segments};
use crate::error::Result;
use crate::key::{Key, OwnedKey, PlaceOrder};
use crate::{RecordSorter, RecordTree, SortedRecords};

impl<O: PlaceOrder> Segments<O> {
    /// Makes one segment for all ids from `first_id` on, of the stored records that have such ids and of
    /// `records`. No segment may have records on both sides of `first_id`.
    pub(super) fn merge_from(
        &mut self,
        first_id: u64,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        mut records: SortedRecords<O>,
        sort_bytes: usize,
    ) -> Result<()> {
        let kept = self.trees().partition_point(|tree| *tree.ids.start() < first_id);
        let old_trees = &self.trees()[kept..];
        let tree = self.first();
        let mut merger = Merger {
            order: &tree.order,
            readers: Vec::new(),
            builder: BucketBuilder::new(tree),
            drifted: RecordSorter::new(sort_bytes),
        };
        for old_tree in old_trees {
            merger.readers.extend(RowReader::start(txn, old_tree)?);
        }

        let mut buffer = Vec::new();
        while let Some((id, value)) = records.next_record()? {
            merger.copy_stored(txn, Some(tree.order.key(id, value)))?;
            let row = tree.new_row(txn, id, value, &mut buffer)?;
            merger.builder.push(txn, &row)?;
        }
        drop(records);
        merger.copy_stored(txn, None)?;

        let mut drifted = merger.drifted.finish()?;
        let root = merger.builder.finish(txn)?;
        while let Some((id, place)) = drifted.next_record()? {
            anchors.insert(txn, id, place)?;
        }
        old_trees.iter().try_for_each(|old_tree| old_tree.free_nodes(txn))?;
        self.replace_from(first_id, root);
        Ok(())
    }
}

/// The trees that are read, and the one that is built.
struct Merger<'t, O> {
    order: &'t O,
    /// One for each tree that has rows left.
    readers: Vec<RowReader<'t, O>>,
    builder: BucketBuilder<'t, O>,
    /// The places of the records whose anchors may not lead to their new buckets.
    drifted: RecordSorter,
}

impl<O: PlaceOrder> Merger<'_, O> {
    /// Copies the stored rows that come before `limit`, in order. Without a limit it copies all that are left.
    #[inline]
    fn copy_stored(&mut self, txn: &mut WriteTxn, limit: Option<Key<'_>>) -> Result<()> {
        while let Some(position) = self.earliest_before(limit) {
            let reader = &mut self.readers[position];
            let row = reader.row()?;
            if row.has_drifted {
                self.drifted.push(row.id, reader.key().place.as_bytes())?;
            }
            self.builder.push(txn, &Row { has_drifted: false, ..row })?;
            if !reader.advance(txn)? {
                self.readers.remove(position);
            }
        }
        Ok(())
    }

    /// The position of the reader whose row is next, unless that comes after `limit`.
    #[inline]
    fn earliest_before<'k>(&'k self, mut limit: Option<Key<'k>>) -> Option<usize> {
        let mut earliest = None;
        for (position, reader) in self.readers.iter().enumerate() {
            if limit.is_none_or(|limit| self.order.compare(reader.key(), limit).is_lt()) {
                limit = Some(reader.key());
                earliest = Some(position);
            }
        }
        earliest
    }
}

/// The rows of a tree in order of key. It copies each bucket, so the transaction may write meanwhile.
struct RowReader<'t, O> {
    tree: &'t BucketTree<O>,
    /// The nodes to come, the next one last.
    pending: Vec<Site>,
    bucket: Bucket<Box<Page>>,
    /// The key and the slot of each row that is left in the bucket, the current one last.
    left: Vec<(OwnedKey, usize)>,
}

impl<'t, O: PlaceOrder> RowReader<'t, O> {
    /// A reader at the first row of `tree`, unless that is empty.
    fn start(source: &dyn PageSource, tree: &'t BucketTree<O>) -> Result<Option<Self>> {
        let Some(root) = tree.root else { return Ok(None) };
        let bucket = Bucket::empty(root, Box::new(Page::zeroed()), tree.coordinates);
        let mut reader = Self { tree, pending: vec![Site::root(root)], bucket, left: Vec::new() };
        Ok(reader.advance(source)?.then_some(reader))
    }

    #[inline]
    fn key(&self) -> Key<'_> {
        self.left[self.left.len() - 1].0.get()
    }

    #[inline]
    fn row(&self) -> Result<Row<'_>> {
        self.bucket.row(self.left[self.left.len() - 1].1)
    }

    /// Goes on to the next row, and says whether there is one. If not, the reader must be dropped.
    #[inline]
    fn advance(&mut self, source: &dyn PageSource) -> Result<bool> {
        self.left.pop();
        while self.left.is_empty() {
            let Some(site) = self.pending.pop() else { return Ok(false) };
            match self.tree.node(source, &site)? {
                Node::Branch(branch) => {
                    self.tree.enter(source, &site, &branch, &mut self.pending)?
                }
                Node::Bucket(bucket) => {
                    self.bucket = Bucket::parse(bucket.id(), Box::new(bucket.page().clone()))?;
                    self.sort_rows(&site)?;
                }
            }
        }
        Ok(true)
    }

    /// Lists the rows of a bucket that has just been read at `site`. A row that does not belong there
    /// is refused, since it would put the new tree out of order.
    fn sort_rows(&mut self, site: &Site) -> Result<()> {
        let order = &self.tree.order;
        let mut rows = Vec::from_iter(self.bucket.rows()?.into_iter().enumerate());
        // The heap was filled from its end in order of key, so this leaves the second sort little to do.
        rows.sort_unstable_by_key(|(_, row)| row.bytes.as_ptr());
        rows.sort_by(|(_, a), (_, b)| {
            order.compare(order.key(b.id, b.bytes), order.key(a.id, a.bytes))
        });
        for (slot, row) in rows {
            self.left.push((OwnedKey::new(order.key(row.id, row.bytes)), slot));
        }
        let mut ends = self.left.first().into_iter().chain(self.left.last());
        let belongs = ends.all(|(key, _)| site.holds(order, key.get()))
            && self.left.iter().all(|(key, _)| self.tree.ids.contains(&key.get().id));
        if !belongs {
            return Err(self.bucket.corrupt("its keys are not those that its parent expects"));
        }
        Ok(())
    }
}
