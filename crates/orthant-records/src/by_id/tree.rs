//! The tree's handle, and its verified descent.

use std::ops::Deref;

use orthant_pager::{Owner, Page, PageId, PageRef, PageSource};

use super::node::{Content, Node};
use crate::error::Result;

/// A B+-tree from `u64` keys to byte values. Whoever edits it must store its new `root`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordTree {
    /// The mark on each of the tree's pages.
    pub owner: Owner,
    /// `None` while the tree is empty.
    pub root: Option<PageId>,
}

/// A page, and what its parent says about it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub page: PageId,
    /// Unknown for the root.
    level: Option<u16>,
    pub lowest_key: u64,
    pub highest_key: u64,
}

impl Place {
    pub fn root(page: PageId) -> Self {
        Self { page, level: None, lowest_key: 0, highest_key: u64::MAX }
    }

    /// The place of a child of `branch`, which is the node at this place.
    pub fn child(self, branch: &Node<impl Deref<Target = Page>>, index: usize) -> Result<Self> {
        let cell = branch.cell(index)?;
        let highest_key = if index + 1 < branch.len() {
            branch.key(index + 1)?.checked_sub(1)
        } else {
            Some(self.highest_key)
        };
        match (cell.content, highest_key) {
            (Content::Child(page), Some(highest_key))
                if [self.lowest_key, cell.key, highest_key, self.highest_key].is_sorted() =>
            {
                let level = Some(branch.level() - 1);
                Ok(Self { page: PageId(page.get()), level, lowest_key: cell.key, highest_key })
            }
            _ => Err(branch.corrupt("its record keys are out of order")),
        }
    }
}

/// Where a descent ended.
#[derive(Debug)]
pub(crate) struct Position<'a> {
    pub leaf: Node<PageRef<'a>>,
    pub place: Place,
    /// Where in the leaf the key is, or would go.
    pub index: usize,
    pub found: bool,
}

impl RecordTree {
    /// The highest key.
    pub fn last_key(&self, source: &dyn PageSource) -> Result<Option<u64>> {
        let position = self.descend(source, u64::MAX, |_, _| {})?;
        position.map(|Position { leaf, .. }| leaf.key(leaf.len() - 1)).transpose()
    }

    /// The leaf that holds `key`, or would: the page to name when a record is wrong or missing.
    pub fn leaf_for(&self, source: &dyn PageSource, key: u64) -> Result<Option<PageId>> {
        Ok(self.descend(source, key, |_, _| {})?.map(|position| position.place.page))
    }

    /// Reads a node, and verifies that it belongs at `place`.
    pub(crate) fn node<'a>(
        &self,
        source: &'a dyn PageSource,
        place: Place,
    ) -> Result<Node<PageRef<'a>>> {
        let node = Node::parse(place.page, source.page(place.page)?)?;
        if node.page().owner() != self.owner {
            return Err(node.corrupt("it belongs to another index"));
        }
        if place.level.is_some_and(|level| level != node.level()) {
            return Err(node.corrupt("it is at the wrong level of its record tree"));
        }
        let is_leaf = node.level() == 0;
        if node.len() < if is_leaf { 1 } else { 2 } {
            return Err(node.corrupt("it has too few keys"));
        }
        let (first, last) = (node.key(0)?, node.key(node.len() - 1)?);
        let in_range = [place.lowest_key, first, last, place.highest_key].is_sorted();
        if !in_range || !(is_leaf || first == place.lowest_key) {
            return Err(node.corrupt("its keys are not those that its parent expects"));
        }
        Ok(node)
    }

    /// Finds the leaf for `key`, telling `passed` of each branch and the child taken from it.
    pub(crate) fn descend<'a>(
        &self,
        source: &'a dyn PageSource,
        key: u64,
        mut passed: impl FnMut(Place, usize),
    ) -> Result<Option<Position<'a>>> {
        let Some(mut place) = self.root.map(Place::root) else { return Ok(None) };
        loop {
            let node = self.node(source, place)?;
            let (index, found) = node.search(key)?;
            if node.level() == 0 {
                return Ok(Some(Position { leaf: node, place, index, found }));
            }
            let index = if found { index } else { index.saturating_sub(1) };
            passed(place, index);
            place = place.child(&node, index)?;
        }
    }
}
