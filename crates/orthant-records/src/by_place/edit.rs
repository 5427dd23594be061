//! Inserts, moves and removals, each of which keeps the buckets and the anchors in step.

use orthant_pager::{PageId, PageSource, WriteTxn};
use smallvec::SmallVec;
use zerocopy::IntoBytes;

use super::BucketTree;
use super::bucket::{Bucket, MAX_INLINE_BYTES, Row};
use super::tree::{Node, Path, Site};
use crate::error::{Error, Result};
use crate::key::{Key, OwnedKey, PlaceOrder};
use crate::overflow::Chain;
use crate::{Displaced, RecordTree};

/// The bytes of a row that is in no page.
type RowBytes = SmallVec<[u8; 256]>;

/// A stored record that is about to change.
struct Target {
    anchor: OwnedKey,
    path: Path,
    index: usize,
    bytes: RowBytes,
    chain: Option<Chain>,
}

impl<O: PlaceOrder> BucketTree<O> {
    /// Sets the value of `id`.
    pub(crate) fn put(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        id: u64,
        value: &[u8],
    ) -> Result<Option<Displaced>> {
        let target = self.target(txn, anchors, id)?;
        if let Some(chain) = target.as_ref().and_then(|target| target.chain) {
            chain.walk(self.owner, id).free(txn)?;
        }
        let mut bytes = Vec::new();
        let row = self.new_row(txn, id, value, &mut bytes)?;
        match target {
            Some(target) => self.replace(txn, anchors, &target, row).map(Some),
            None => self.add(txn, anchors, row).map(|()| None),
        }
    }

    /// Gives the record `id` new coordinates, if there is one. A long payload stays where it is.
    pub(crate) fn relocate(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        id: u64,
        point: &[u8],
    ) -> Result<Option<Displaced>> {
        let Some(target) = self.target(txn, anchors, id)? else { return Ok(None) };
        let mut bytes = target.bytes.clone();
        bytes[..point.len()].copy_from_slice(point);
        let row = Row { id, bytes: &bytes, is_chained: target.chain.is_some(), has_drifted: false };
        self.replace(txn, anchors, &target, row).map(Some)
    }

    pub(crate) fn remove(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        id: u64,
    ) -> Result<Option<Displaced>> {
        let Some(target) = self.target(txn, anchors, id)? else { return Ok(None) };
        let displaced = self.discard(txn, anchors, &target)?;
        anchors.remove(txn, id)?;
        Ok(Some(displaced))
    }

    /// Takes out the record that had `anchor` a while ago, and leaves the tree of anchors to the caller.
    pub(crate) fn remove_row(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        anchor: Key<'_>,
    ) -> Result<Displaced> {
        let target = match self.target_at(txn, OwnedKey::new(anchor))? {
            Ok(target) => target,
            // It had drifted, and got another anchor when its bucket was divided.
            Err(page) => {
                self.target(txn, anchors, anchor.id)?.ok_or_else(|| self.lacks_record(page))?
            }
        };
        self.discard(txn, anchors, &target)
    }

    /// Takes a record out of its bucket, and frees the pages of a long payload.
    fn discard(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        target: &Target,
    ) -> Result<Displaced> {
        if let Some(chain) = target.chain {
            chain.walk(self.owner, target.anchor.get().id).free(txn)?;
        }
        self.take_out(txn, anchors, target)?;
        Ok(Displaced::of(&target.bytes, self.coordinates))
    }

    /// Frees every page but those of the anchors. The tree must then be forgotten.
    pub(super) fn free_all(&self, txn: &mut WriteTxn) -> Result<()> {
        self.free_pages(txn, true)
    }

    /// As [`Self::free_all`], but leaves the pages of long payloads to a tree that has copied the rows.
    pub(super) fn free_nodes(&self, txn: &mut WriteTxn) -> Result<()> {
        self.free_pages(txn, false)
    }

    fn free_pages(&self, txn: &mut WriteTxn, with_chains: bool) -> Result<()> {
        let mut pending = Vec::from_iter(self.root.map(Site::root));
        while let Some(site) = pending.pop() {
            let mut chains = Vec::new();
            match self.node(txn, &site)? {
                Node::Branch(branch) => {
                    pending.extend((0..branch.len()).map(|index| site.child(&branch, index)));
                }
                Node::Bucket(_) if !with_chains => {}
                Node::Bucket(bucket) => {
                    let walk = |row: &Row<'_>| Some(row.chain()?.walk(self.owner, row.id));
                    chains.extend(bucket.rows()?.iter().filter_map(walk));
                }
            }
            chains.into_iter().try_for_each(|chain| chain.free(txn))?;
            txn.free(site.page)?;
        }
        Ok(())
    }

    /// The row for a value, after writing a long payload to a chain. `buffer` may hold its bytes.
    #[inline]
    pub(crate) fn new_row<'v>(
        &self,
        txn: &mut WriteTxn,
        id: u64,
        value: &'v [u8],
        buffer: &'v mut Vec<u8>,
    ) -> Result<Row<'v>> {
        let is_chained = value.len() > MAX_INLINE_BYTES;
        if is_chained {
            let (point, payload) = value.split_at(self.point_bytes());
            *buffer = [point, Chain::write(txn, self.owner, id, payload)?.as_bytes()].concat();
        }
        Ok(Row {
            id,
            bytes: if is_chained { buffer } else { value },
            is_chained,
            has_drifted: false,
        })
    }

    /// The key that leads to the record `id`, if there is one.
    #[inline]
    pub(crate) fn anchor(
        &self,
        source: &dyn PageSource,
        anchors: &RecordTree,
        id: u64,
    ) -> Result<Option<OwnedKey>> {
        let Some(stored) = anchors.find(source, id)? else { return Ok(None) };
        self.read_anchor(id, &stored).map(|key| Some(OwnedKey::new(key)))
    }

    #[inline]
    pub(crate) fn read_anchor<'s>(
        &self,
        id: u64,
        stored: &'s crate::Stored<'_>,
    ) -> Result<Key<'s>> {
        let key = self.order.key(id, stored.inline());
        if key.place.is_empty() || size_of_val(key.place) != stored.inline().len() {
            return Err(Error::corrupt(stored.page(), "it holds an anchor of the wrong length"));
        }
        Ok(key)
    }

    fn target(&self, txn: &WriteTxn, anchors: &RecordTree, id: u64) -> Result<Option<Target>> {
        let Some(anchor) = self.anchor(txn, anchors, id)? else { return Ok(None) };
        self.target_at(txn, anchor)?.map(Some).map_err(|bucket| self.lacks_record(bucket))
    }

    /// The record that `anchor` leads to, or else any bucket that lacks it.
    fn target_at(
        &self,
        txn: &WriteTxn,
        anchor: OwnedKey,
    ) -> Result<Result<Target, Option<PageId>>> {
        let Some((path, bucket)) = self.descend(txn, anchor.get())? else { return Ok(Err(None)) };
        let Ok(index) = bucket.search(anchor.get().id) else { return Ok(Err(Some(bucket.id()))) };
        let row = bucket.row(index)?;
        let (bytes, chain) = (RowBytes::from_slice(row.bytes), row.chain());
        Ok(Ok(Target { anchor, path, index, bytes, chain }))
    }

    fn replace(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        target: &Target,
        row: Row<'_>,
    ) -> Result<Displaced> {
        let (key, site) = (self.order.key(row.id, row.bytes), &target.path.bucket);
        let has_drifted = key.place.as_bytes() != target.anchor.get().place.as_bytes();
        let stays = site.holds(&self.order, key)
            && Bucket::parse(site.page, txn.write(site.page)?)?
                .try_replace(target.index, &Row { has_drifted, ..row })?;
        if !stays {
            self.take_out(txn, anchors, target)?;
            self.add(txn, anchors, row)?;
        }
        Ok(Displaced::of(&target.bytes, self.coordinates))
    }

    fn add(&mut self, txn: &mut WriteTxn, anchors: &mut RecordTree, row: Row<'_>) -> Result<()> {
        anchors.insert(txn, row.id, self.order.key(row.id, row.bytes).place.as_bytes())?;
        self.insert(txn, anchors, row)
    }

    fn take_out(
        &mut self,
        txn: &mut WriteTxn,
        anchors: &mut RecordTree,
        Target { path, index, .. }: &Target,
    ) -> Result<()> {
        Bucket::parse(path.bucket.page, txn.write(path.bucket.page)?)?.remove(*index)?;
        self.rebalance(txn, anchors, path)
    }
}
