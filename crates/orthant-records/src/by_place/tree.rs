//! The tree's handle, and its verified descent.

use std::ops::{Deref, RangeInclusive};

use orthant_pager::{Owner, Page, PageId, PageRef, PageSource};
use smallvec::SmallVec;

use super::branch::Branch;
use super::bucket::Bucket;
use crate::BUCKET_BRANCH;
use crate::error::{Error, Result};
use crate::key::{Coordinate, Key, OwnedKey, PlaceOrder};

/// A B+-tree of records by place. Whoever edits it must store its new `root`.
#[derive(Clone, Debug)]
pub(crate) struct BucketTree<O> {
    /// The mark on each of the tree's pages.
    pub owner: Owner,
    /// `None` while the tree is empty.
    pub root: Option<PageId>,
    /// The ids that its records may have.
    pub ids: RangeInclusive<u64>,
    /// The order of its places.
    pub order: O,
    /// The coordinates that each value starts with. The first of them are its place.
    pub coordinates: usize,
}

/// A page, and what its parent says about it.
#[derive(Clone, Debug)]
pub(super) struct Site {
    pub page: PageId,
    /// Unknown for the root.
    level: Option<u16>,
    /// Its range of keys, from `low` up to before `high`. `None` is no bound.
    pub low: Option<OwnedKey>,
    pub high: Option<OwnedKey>,
}

impl Site {
    pub fn root(page: PageId) -> Self {
        Self { page, level: None, low: None, high: None }
    }

    /// The site of a child of `branch`, which is the node at this site.
    #[inline]
    pub fn child(&self, branch: &Branch<impl Deref<Target = Page>>, index: usize) -> Self {
        let key = |index| Some(OwnedKey::new(branch.key(index)));
        Self {
            page: branch.child(index),
            level: Some(branch.level() - 1),
            low: if index > 0 { key(index) } else { self.low.clone() },
            high: if index + 1 < branch.len() { key(index + 1) } else { self.high.clone() },
        }
    }

    #[inline]
    pub fn holds(&self, order: &impl PlaceOrder, key: Key<'_>) -> bool {
        self.low.as_ref().is_none_or(|low| order.compare(low.get(), key).is_le())
            && self.high.as_ref().is_none_or(|high| order.compare(key, high.get()).is_lt())
    }
}

#[derive(Debug)]
pub(super) enum Node<'a> {
    Branch(Branch<PageRef<'a>>),
    Bucket(Bucket<PageRef<'a>>),
}

/// The way down to a bucket.
#[derive(Debug)]
pub(super) struct Path {
    /// Each branch, and the child taken from it.
    pub branches: SmallVec<[(Site, usize); 3]>,
    pub bucket: Site,
}

impl<O: PlaceOrder> BucketTree<O> {
    #[inline(always)]
    pub(crate) fn point_bytes(&self) -> usize {
        self.coordinates * size_of::<Coordinate>()
    }

    /// Reads a page, and verifies that it is a node of this tree at `level`, if that is known.
    #[inline(always)]
    pub(super) fn read<'a>(
        &self,
        source: &'a dyn PageSource,
        id: PageId,
        level: Option<u16>,
    ) -> Result<Node<'a>> {
        let page = source.page(id)?;
        if page.owner() != self.owner {
            return Err(Error::corrupt(id, "it belongs to another index"));
        }
        let (node, found_level, is_alike) = if page.kind() == BUCKET_BRANCH {
            let branch = Branch::parse(id, page)?;
            let (level, is_alike) = (branch.level(), branch.axes() == self.order.axes());
            (Node::Branch(branch), level, is_alike)
        } else {
            let bucket = Bucket::parse(id, page)?;
            let is_alike = bucket.coordinates() == self.coordinates;
            (Node::Bucket(bucket), 0, is_alike)
        };
        if !is_alike || level.is_some_and(|level| level != found_level) {
            return Err(Error::corrupt(id, "it has the wrong level or dimensions for its tree"));
        }
        Ok(node)
    }

    /// Reads a node, and verifies that it belongs at `site`. No two nodes of a level share a key, and no
    /// two segments an id, so a key or two of its own show that.
    pub(super) fn node<'a>(&self, source: &'a dyn PageSource, site: &Site) -> Result<Node<'a>> {
        let (node, order) = (self.read(source, site.page, site.level)?, &self.order);
        let belongs = match &node {
            Node::Branch(branch) if branch.len() > 1 => {
                [1, branch.len() - 1].iter().all(|&index| site.holds(order, branch.key(index)))
            }
            Node::Bucket(bucket) if bucket.len() > 0 => {
                let row = bucket.row(0)?;
                self.ids.contains(&row.id) && site.holds(order, order.key(row.id, row.bytes))
            }
            _ => return Err(Error::corrupt(site.page, "it has too few keys")),
        };
        if !belongs {
            return Err(Error::corrupt(
                site.page,
                "its keys are not those that its parent expects",
            ));
        }
        Ok(node)
    }

    /// Finds the bucket whose range holds `key`, unless the tree is empty.
    pub(super) fn descend<'a>(
        &self,
        source: &'a dyn PageSource,
        key: Key<'_>,
    ) -> Result<Option<(Path, Bucket<PageRef<'a>>)>> {
        let Some(mut site) = self.root.map(Site::root) else { return Ok(None) };
        let mut branches = SmallVec::new();
        loop {
            match self.node(source, &site)? {
                Node::Bucket(bucket) if !site.holds(&self.order, key) => {
                    return Err(bucket.corrupt("the branches above it lead the wrong keys to it"));
                }
                Node::Bucket(bucket) => return Ok(Some((Path { branches, bucket: site }, bucket))),
                Node::Branch(branch) => {
                    let index = branch.search(&self.order, key);
                    let child = site.child(&branch, index);
                    branches.push((std::mem::replace(&mut site, child), index));
                }
            }
        }
    }
}
