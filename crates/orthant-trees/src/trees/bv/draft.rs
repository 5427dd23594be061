//! The nodes that one change of structure touches, held in memory until the tree is sound again.
//!
//! Meanwhile a node may be empty or over full, and a link may lie above its home, but always in a
//! node whose region holds its own, so searches work at every step. Summaries go stale, and so keep
//! naming their cells, until [`Draft::settle`]. The holder of an open node is open too.

use std::collections::{BTreeMap, BTreeSet};

use orthant_pager::PageId;

use super::cell::Cell;
use super::descend::{GuardSet, Match};
use super::node::{
    Link, Tag, allowed_occupancy, empty_node, expect_level, height, link_order, link_to, load_node,
    occupancy, outermost_link,
};
use crate::error::{Error, Result};
use crate::geometry::Grid;
use crate::node::{Child, Node, NodeWriter, Step};
use crate::witness;

struct OpenNode {
    node: Node,
    /// A copy of the link to the node.
    link: Child,
    changed: bool,
}

/// A change to the tree's structure in progress.
pub(super) struct Draft<'a, 'w> {
    pub nodes: &'a mut NodeWriter<'w>,
    pub grid: &'w Grid,
    pub root: PageId,
    /// The level of the root.
    pub height: u32,
    open: BTreeMap<PageId, OpenNode>,
    /// The nodes whose occupancy may be wrong, by level.
    unchecked: BTreeSet<(u32, PageId)>,
}

impl<'a, 'w> Draft<'a, 'w> {
    pub fn new(nodes: &'a mut NodeWriter<'w>, root: PageId) -> Result<Self> {
        let (grid, height) = (&nodes.spec.grid, height(nodes.reader(), root)?);
        let mut draft =
            Self { nodes, grid, root, height, open: BTreeMap::new(), unchecked: BTreeSet::new() };
        draft.open(outermost_link(grid, root, height))?;
        Ok(draft)
    }

    /// Opens the node that `link`, from an open node, leads to.
    pub fn open(&mut self, link: Child) -> Result<PageId> {
        let id = link.page;
        if let Some(OpenNode { node, .. }) = self.open.get(&id) {
            expect_level(id, node.kind, node.level, link.level())?;
        } else {
            let node = load_node(self.nodes.reader(), &link)?;
            self.open.insert(id, OpenNode { node, link, changed: false });
        }
        Ok(id)
    }

    /// Opens the node that a search has just matched.
    pub fn open_match(&mut self, found: Match) -> Result<PageId> {
        self.open(self.link(found)?)
    }

    /// A copy of the link that a search has just matched.
    pub fn link(&self, found: Match) -> Result<Child> {
        let link = self.node(found.place.node)?.children.get(found.place.child);
        link.cloned().ok_or_else(|| lost(found.page))
    }

    /// Opens the node that owns `cell` at `level`.
    pub fn open_owner(&mut self, cell: Cell<'_>, level: u32) -> Result<PageId> {
        if level == self.height {
            return Ok(self.root);
        }
        let found = self.owner(cell, level)?;
        self.open_match(found)
    }

    pub fn node(&self, id: PageId) -> Result<&Node> {
        Ok(&self.open.get(&id).ok_or_else(|| lost(id))?.node)
    }

    /// The region of an open node.
    pub fn region(&self, id: PageId) -> Result<Child> {
        Ok(self.open.get(&id).ok_or_else(|| lost(id))?.link.clone())
    }

    /// An open node, which will be split, merged and written as it needs.
    pub fn change(&mut self, id: PageId) -> Result<&mut Node> {
        let open = self.open.get_mut(&id).ok_or_else(|| lost(id))?;
        open.changed = true;
        self.unchecked.insert((open.node.level, id));
        Ok(&mut open.node)
    }

    /// Opens a new, empty node, and returns a link for the caller to place.
    pub fn create(&mut self, level: u32, cell: Cell<'_>) -> Result<Child> {
        let node = empty_node(level, self.grid.dims());
        let link = link_to(self.grid, self.nodes.create(&node)?.page, level, cell);
        self.open.insert(link.page, OpenNode { node, link: link.clone(), changed: true });
        Ok(link)
    }

    /// Frees an open node, and returns what it held.
    pub fn free(&mut self, id: PageId) -> Result<Node> {
        let node = self.open.remove(&id).ok_or_else(|| lost(id))?.node;
        self.unchecked.remove(&(node.level, id));
        self.nodes.free(id)?;
        Ok(node)
    }

    /// Takes the link that a search has matched out of its holder.
    pub fn take_link(&mut self, found: Match) -> Result<Child> {
        let links = &mut self.change(found.place.node)?.children;
        let index = links.iter().position(|link| link.page == found.page);
        Ok(links.remove(index.ok_or_else(|| lost(found.page))?))
    }

    /// Moves the link that a search has matched into the node at `holder`.
    pub fn move_link(&mut self, found: Match, holder: PageId) -> Result<()> {
        let link = self.take_link(found)?;
        self.change(holder)?.children.push(link);
        Ok(())
    }

    /// The exact-match search for `cell`, as far as it takes to know its owner at `lowest`.
    pub fn search(&mut self, cell: Cell<'_>, lowest: u32) -> Result<GuardSet> {
        let (mut guards, mut id) = (GuardSet::new(self.root, self.height), self.root);
        for level in (lowest + 1..=self.height).rev() {
            if level < self.height {
                id = self.open_match(guards.owner(level)?)?;
            }
            for (child, link) in self.node(id)?.children.iter().enumerate() {
                if link.cell().contains(self.grid, cell) {
                    let place = Step { node: id, child };
                    guards.offer(Match {
                        page: link.page,
                        tag: Tag::decode(link.tag),
                        place,
                        holder_level: level,
                    });
                }
            }
        }
        Ok(guards)
    }

    /// The link to the owner of `cell` at `level`.
    pub fn owner(&mut self, cell: Cell<'_>, level: u32) -> Result<Match> {
        self.search(cell, level)?.owner(level)
    }

    /// Where the link to `region` lies. A region owns its own cell.
    pub fn locate(&mut self, region: &Child) -> Result<Match> {
        let found = self.owner(region.cell(), region.level())?;
        if found.page == region.page { Ok(found) } else { Err(lost(region.page)) }
    }

    /// Splits and merges until every changed node is within bounds, writes them, and returns the root.
    ///
    /// Lower levels go first. No split leaves a node underfull, and a merge only one of the next
    /// level up, so this ends long before it runs out of steps unless the pages are damaged.
    pub fn settle(mut self) -> Result<PageId> {
        const STEPS_A_PAGE: u64 = 16;
        for _ in 0..STEPS_A_PAGE * u64::from(self.nodes.reader().pages.page_count()) {
            let Some((level, id)) = self.unchecked.pop_first() else { return self.write() };
            let (allowed, held) =
                (allowed_occupancy(self.nodes.spec, level), occupancy(self.node(id)?));
            if held > *allowed.end() {
                self.split(id)?;
            } else if id == self.root {
                self.drop_needless_root()?;
            } else if held < *allowed.start() {
                self.merge(id)?;
            }
        }
        Err(Error::corrupt(self.root, "the nodes below it cannot be brought into balance"))
    }

    /// Writes the changed nodes from the bottom up, and the summaries above them.
    fn write(self) -> Result<PageId> {
        witness::measure("nodes opened", self.open.len());
        let mut open: Vec<_> = self.open.into_iter().collect();
        open.sort_by_key(|(_, open)| open.node.level);
        let mut summaries = BTreeMap::new();
        for (id, OpenNode { mut node, mut changed, .. }) in open {
            node.children.sort_by(|a, b| link_order(self.grid, a, b));
            for link in &mut node.children {
                if let Some(summary) = summaries.remove(&link.page) {
                    changed |= link.summary != summary;
                    link.summary = summary;
                }
            }
            if changed {
                summaries.insert(id, self.nodes.store(id, &node)?);
            }
        }
        Ok(self.root)
    }
}

fn lost(id: PageId) -> Error {
    Error::corrupt(id, "it is not where a search for its region leads")
}
