//! Every record of a collection's segments, a bucket at a time.

use orthant_pager::{PAGE_SIZE, PageId, PageRef, PageSource};

use super::branch::Branch;
use super::bucket::Bucket;
use super::tree::{Node, Site};
use super::{BucketTree, Segments};
use crate::error::Result;
use crate::key::{PlaceOrder, PlaceRange};
use crate::value::Stored;

/// The next page is prefetched in pieces, one for so many records of this one. A scan that asks for
/// the whole page at once takes an eighth longer.
const RECORDS_A_PREFETCH: usize = 4;

/// A walk through the buckets of each segment in order of place. It must not go on after an error.
#[derive(Debug)]
pub(crate) struct BucketWalk<'a, O> {
    tree: &'a BucketTree<O>,
    later_trees: &'a [BucketTree<O>],
    /// The nodes to come, the next one last.
    pending: Vec<Site>,
    current: Option<(Bucket<PageRef<'a>>, usize)>,
}

impl<'a, O: PlaceOrder> BucketWalk<'a, O> {
    pub fn new(segments: &'a Segments<O>) -> Self {
        let tree = segments.first();
        let pending = Vec::from_iter(tree.root.map(Site::root));
        Self { tree, later_trees: &segments.trees()[1..], pending, current: None }
    }

    /// Visits the next `len` records, or as many as are left, of the pages that it `enters`.
    #[inline(always)]
    pub fn visit(
        &mut self,
        source: &'a dyn PageSource,
        mut len: usize,
        mut enters: impl FnMut(Option<PlaceRange<'_>>) -> bool,
        mut visit: impl FnMut(u64, Stored<'a>),
    ) -> Result<()> {
        loop {
            if let Some((bucket, next)) = &mut self.current {
                while *next < bucket.len() && len > 0 {
                    if let Some(coming) = self.pending.last()
                        && next.is_multiple_of(RECORDS_A_PREFETCH)
                    {
                        let share =
                            |index: usize| (index * PAGE_SIZE / bucket.len()).min(PAGE_SIZE);
                        source
                            .prefetch(coming.page, share(*next)..share(*next + RECORDS_A_PREFETCH));
                    }
                    visit(bucket.row(*next)?.id, bucket.stored(*next)?);
                    (*next, len) = (*next + 1, len - 1);
                }
            }
            if self.pending.is_empty()
                && let Some(next_tree) = self.later_trees.split_off_first()
            {
                self.tree = next_tree;
                self.pending.extend(next_tree.root.map(Site::root));
            }
            let Some(site) = self.pending.pop_if(|_| len > 0) else { return Ok(()) };
            let keys = site.low.as_ref().zip(site.high.as_ref());
            if enters(keys.map(|(low, high)| [low.get().place, high.get().place])) {
                self.enter(source, &site)?;
            }
        }
    }

    fn enter(&mut self, source: &'a dyn PageSource, site: &Site) -> Result<()> {
        match self.tree.node(source, site)? {
            Node::Bucket(bucket) => self.current = Some((bucket, 0)),
            Node::Branch(branch) => self.tree.enter(source, site, &branch, &mut self.pending)?,
        }
        Ok(())
    }
}

impl<O: PlaceOrder> BucketTree<O> {
    /// Adds the children of the branch at `site` to the nodes that a walk has `pending`, the first one last.
    pub(super) fn enter(
        &self,
        source: &dyn PageSource,
        site: &Site,
        branch: &Branch<PageRef<'_>>,
        pending: &mut Vec<Site>,
    ) -> Result<()> {
        // With the keys in order the children's ranges are apart, so none comes twice.
        self.check_order(branch)?;
        let children: Vec<PageId> = (0..branch.len()).map(|at| branch.child(at)).collect();
        source.request(&children);
        pending.extend((0..branch.len()).rev().map(|at| site.child(branch, at)));
        Ok(())
    }
}
