//! The bucket trees of one collection, each of which has the records of one range of ids.
//!
//! A record's id says which tree it is in, so a look-up costs the same however many there are. Only a
//! load adds a segment, as `append` describes, and a segment ends with its last record.

use std::ops::RangeInclusive;

use orthant_pager::{PageId, WriteTxn};
use smallvec::{SmallVec, smallvec};

use super::BucketTree;
use crate::error::Result;
use crate::key::PlaceOrder;

/// A bucket tree, which has the ids from `first_id` up to before those of the next.
#[derive(Clone, Debug)]
pub(super) struct Segment<O> {
    pub first_id: u64,
    pub tree: BucketTree<O>,
}

/// All the buckets of a clustered collection. Whoever edits them must store their new roots.
#[derive(Clone, Debug)]
pub struct Segments<O>(pub(super) SmallVec<[Segment<O>; 1]>);

impl<O: PlaceOrder> Segments<O> {
    /// One segment for all ids.
    pub fn new(tree: BucketTree<O>) -> Self {
        Self(smallvec![Segment { first_id: 0, tree }])
    }

    /// Takes over the stored root of the first segment, and the first id and root of each later one.
    /// Returns false if no edits could have left those.
    #[must_use]
    pub fn restore(&mut self, first_root: Option<PageId>, later: &[(u64, PageId)]) -> bool {
        self.0.truncate(1);
        self.0[0].tree.root = first_root;
        for &(first_id, root) in later {
            let tree = BucketTree { root: Some(root), ..self.first().clone() };
            self.0.push(Segment { first_id, tree });
        }
        (first_root.is_some() || later.is_empty())
            && self.0.is_sorted_by(|earlier, later| earlier.first_id < later.first_id)
    }

    /// The root of the first segment, which has none only if there are no records at all.
    pub fn first_root(&self) -> Option<PageId> {
        self.first().root
    }

    /// The first id and the root of each segment after the first.
    pub fn later_roots(&self) -> impl Iterator<Item = (u64, PageId)> {
        self.0[1..].iter().filter_map(|segment| Some((segment.first_id, segment.tree.root?)))
    }

    /// The order of places, which is the same in every segment.
    #[inline(always)]
    pub fn order(&self) -> &O {
        &self.first().order
    }

    /// The first tree. It stands for all of them in what needs no root, such as reading an anchor.
    #[inline(always)]
    pub(crate) fn first(&self) -> &BucketTree<O> {
        &self.0[0].tree
    }

    /// Each tree, with the range of ids that it is for.
    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (RangeInclusive<u64>, &BucketTree<O>)> {
        self.0.iter().enumerate().map(|(position, Segment { first_id, tree })| {
            let last_id = self.0.get(position + 1).map_or(u64::MAX, |next| next.first_id - 1);
            (*first_id..=last_id, tree)
        })
    }

    #[inline(always)]
    fn position(&self, id: u64) -> usize {
        self.0[1..].iter().filter(|segment| segment.first_id <= id).count()
    }

    /// The tree that has the record `id`, if any has.
    #[inline(always)]
    pub(crate) fn tree_for(&self, id: u64) -> &BucketTree<O> {
        &self.0[self.position(id)].tree
    }

    /// Has `edit` change the tree for `id`. If that empties it, a neighbour takes over its ids.
    #[inline]
    pub(crate) fn edit<T>(&mut self, id: u64, edit: impl FnOnce(&mut BucketTree<O>) -> T) -> T {
        let position = self.position(id);
        let outcome = edit(&mut self.0[position].tree);
        if self.0.len() > 1 && self.0[position].tree.root.is_none() {
            self.0.remove(position);
            self.0[0].first_id = 0;
        }
        outcome
    }

    /// Removes every record and frees every page but those of the anchors.
    pub(crate) fn clear(&mut self, txn: &mut WriteTxn) -> Result<()> {
        self.0.iter_mut().try_for_each(|segment| segment.tree.clear(txn))?;
        self.0.truncate(1);
        Ok(())
    }
}
