//! The bucket trees of one collection, each of which has the records of one range of ids.
//!
//! A record's id says which tree it is in, so a look-up costs the same however many there are. Only a
//! load adds a segment, as `append` describes, and a segment ends with its last record.

use orthant_pager::{Owner, PageId, WriteTxn};
use smallvec::{SmallVec, smallvec};

use super::BucketTree;
use crate::error::Result;
use crate::key::PlaceOrder;

/// All the buckets of a clustered collection. Whoever edits them must store their new roots.
#[derive(Clone, Debug)]
pub struct Segments<O> {
    /// At least one. Their ranges of ids ascend, and leave no id out.
    trees: SmallVec<[BucketTree<O>; 1]>,
}

impl<O: PlaceOrder> Segments<O> {
    /// One empty segment, for values that start with so many `coordinates`.
    pub fn new(owner: Owner, order: O, coordinates: usize) -> Self {
        let tree = BucketTree { owner, root: None, ids: 0..=u64::MAX, order, coordinates };
        Self { trees: smallvec![tree] }
    }

    /// Takes over the stored root of the first segment, and the first id and root of each later one.
    /// Returns false if no edits could have left those.
    #[must_use]
    pub fn restore(&mut self, first_root: Option<PageId>, later: &[(u64, PageId)]) -> bool {
        self.keep_only(first_root);
        for &(first_id, root) in later {
            if first_root.is_none() || first_id <= *self.last().ids.start() {
                return false;
            }
            self.replace_from(first_id, Some(root));
        }
        true
    }

    /// The root of the first segment, which has none only if there are no records at all.
    pub fn first_root(&self) -> Option<PageId> {
        self.first().root
    }

    /// The first id and the root of each segment after the first.
    pub fn later_roots(&self) -> impl Iterator<Item = (u64, PageId)> {
        self.trees[1..].iter().filter_map(|tree| Some((*tree.ids.start(), tree.root?)))
    }

    /// The order of places, which is the same in every segment.
    #[inline(always)]
    pub fn order(&self) -> &O {
        &self.first().order
    }

    #[inline(always)]
    pub(crate) fn trees(&self) -> &[BucketTree<O>] {
        &self.trees
    }

    /// The first tree. It stands for all of them in what needs no root, such as reading an anchor.
    #[inline(always)]
    pub(crate) fn first(&self) -> &BucketTree<O> {
        &self.trees[0]
    }

    pub(super) fn last(&self) -> &BucketTree<O> {
        &self.trees[self.trees.len() - 1]
    }

    #[inline(always)]
    fn position(&self, id: u64) -> usize {
        self.trees[1..].iter().filter(|tree| *tree.ids.start() <= id).count()
    }

    /// The tree that has the record `id`, if any has.
    #[inline(always)]
    pub(crate) fn tree_for(&self, id: u64) -> &BucketTree<O> {
        &self.trees[self.position(id)]
    }

    /// Has `edit` change the tree for `id`. If that empties it, a neighbour takes over its ids.
    #[inline]
    pub(crate) fn edit<T>(&mut self, id: u64, edit: impl FnOnce(&mut BucketTree<O>) -> T) -> T {
        let position = self.position(id);
        let outcome = edit(&mut self.trees[position]);
        if self.trees.len() > 1 && self.trees[position].root.is_none() {
            self.trees.remove(position);
            self.fit_ranges();
        }
        outcome
    }

    /// Makes the tree at `root` the segment for all ids from `first_id` on, and forgets any that started there or later.
    pub(super) fn replace_from(&mut self, first_id: u64, root: Option<PageId>) {
        let tree = BucketTree { root, ids: first_id..=u64::MAX, ..self.first().clone() };
        self.trees.retain(|earlier| *earlier.ids.start() < first_id);
        self.trees.push(tree);
        self.fit_ranges();
    }

    /// Removes every record and frees every page but those of the anchors.
    pub(crate) fn clear(&mut self, txn: &mut WriteTxn) -> Result<()> {
        self.trees.iter().try_for_each(|tree| tree.free_all(txn))?;
        self.keep_only(None);
        Ok(())
    }

    fn keep_only(&mut self, root: Option<PageId>) {
        self.trees.truncate(1);
        self.trees[0].root = root;
        self.fit_ranges();
    }

    /// Lets each segment reach up to the next, and the first down to 0.
    fn fit_ranges(&mut self) {
        let mut last_id = u64::MAX;
        for (position, tree) in self.trees.iter_mut().enumerate().rev() {
            let first_id = if position == 0 { 0 } else { *tree.ids.start() };
            tree.ids = first_id..=last_id;
            last_id = first_id.saturating_sub(1);
        }
    }
}
