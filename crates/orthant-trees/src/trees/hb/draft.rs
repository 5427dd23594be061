//! A change to the tree's structure in progress: the index nodes it has touched, held in memory.
//!
//! The draft is settled from the lowest level up. Splitting or merging a node touches only nodes of
//! its own level and the next, so a node's children are always written before it is.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use orthant_pager::PageId;
use smallvec::SmallVec;

use super::descend::{broken_ring, disowned, link, owner_of};
use super::least_fill;
use super::node::{IndexNode, Reference, fanout};
use crate::error::Result;
use crate::node::{NodeWriter, Summary};
use crate::trace::Event;
use crate::witness;

/// A node's level and page, in the order of settling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub level: u32,
    pub page: PageId,
}

impl Place {
    /// The node at `page`, of the same level as this one.
    pub fn beside(self, page: PageId) -> Self {
        Self { page, ..self }
    }

    /// The node at `page`, one level up.
    pub fn above(self, page: PageId) -> Self {
        Self { level: self.level + 1, page }
    }

    /// The node at `page`, one level down from this index node.
    pub fn below(self, page: PageId) -> Self {
        Self { level: self.level - 1, page }
    }
}

/// All that the parents of one node know of it.
#[derive(Clone, Debug)]
pub(super) struct Family {
    pub parents: SmallVec<[PageId; 4]>,
    pub owner: PageId,
    pub summary: Summary,
}

pub(super) struct Draft<'a, 'txn> {
    pub nodes: &'a mut NodeWriter<'txn>,
    pub root: &'a mut Option<PageId>,
    pub open: BTreeMap<Place, IndexNode>,
}

impl<'a, 'txn> Draft<'a, 'txn> {
    pub fn new(nodes: &'a mut NodeWriter<'txn>, root: &'a mut Option<PageId>) -> Self {
        Self { nodes, root, open: BTreeMap::new() }
    }

    /// The index node at `place`, which will be written back.
    pub fn node(&mut self, place: Place) -> Result<&mut IndexNode> {
        Ok(match self.open.entry(place) {
            Entry::Occupied(node) => node.into_mut(),
            Entry::Vacant(slot) => {
                slot.insert(IndexNode::read(self.nodes.reader(), place.page, place.level)?)
            }
        })
    }

    /// Takes the references to `child` out of all its parents, of which `first` is one. Their
    /// leaves still name it.
    pub fn detach(&mut self, child: Place, first: PageId) -> Result<Family> {
        let (mut parents, mut owners) = (SmallVec::new(), SmallVec::<[_; 1]>::new());
        let mut parent = first;
        // Each turn takes a reference away, so a ring that does not close ends in an error.
        while parents.is_empty() || parent != first {
            let reference = self.node(child.above(parent))?.references.remove(&child.page);
            let Reference { summary, next_parent } =
                reference.ok_or_else(|| broken_ring(child.page))?;
            parents.push(parent);
            owners.extend(summary.map(|summary| (parent, summary)));
            parent = next_parent.unwrap_or(parent);
        }
        let [(owner, summary)] = owners.into_inner().map_err(|_| broken_ring(child.page))?;
        Ok(Family { parents, owner, summary })
    }

    /// Those of `candidates` whose leaves name `child`, each once.
    pub fn parents_among(
        &mut self,
        child: Place,
        candidates: &[PageId],
    ) -> Result<SmallVec<[PageId; 4]>> {
        let mut parents = SmallVec::new();
        for &parent in candidates {
            if !parents.contains(&parent)
                && self.node(child.above(parent))?.layout.names(child.page)
            {
                parents.push(parent);
            }
        }
        Ok(parents)
    }

    /// Gives a reference to `child` to those in `family` whose leaves name it, and tells it its owner.
    pub fn attach(&mut self, child: Place, family: Family) -> Result<()> {
        let parents = self.parents_among(child, &family.parents)?;
        if !parents.contains(&family.owner) {
            return Err(broken_ring(child.page));
        }
        witness::measure("parents of one child", parents.len());
        for (&parent, &next) in parents.iter().zip(parents.iter().cycle().skip(1)) {
            let reference = Reference {
                summary: (parent == family.owner).then(|| family.summary.clone()),
                next_parent: (next != parent).then_some(next),
            };
            self.node(child.above(parent))?.references.insert(child.page, reference);
        }
        self.record_owner(child, Some(family.owner))
    }

    fn record_owner(&mut self, child: Place, owner: Option<PageId>) -> Result<()> {
        if let Some(node) = self.open.get_mut(&child) {
            node.owner = owner;
        } else if child.level > 0
            && owner_of(self.nodes.reader(), child.page, child.level)? != owner
        {
            let node = IndexNode::read(self.nodes.reader(), child.page, child.level)?;
            IndexNode { owner, ..node }.write(self.nodes, child.page)?;
        }
        Ok(())
    }

    /// Frees a node that no parent refers to any more.
    pub fn free(&mut self, place: Place) -> Result<()> {
        self.open.remove(&place);
        self.nodes.free(place.page)
    }

    /// Splits, merges and writes the open nodes until none is left.
    pub fn settle(mut self) -> Result<()> {
        let spec = self.nodes.spec;
        let (most, least) = (fanout(spec), least_fill(fanout(spec)));
        while let Some((&place, node)) = self.open.first_key_value() {
            let (owned, first) = (node.owned().count(), node.owned().next());
            let is_root = *self.root == Some(place.page);
            // A node with too few children to split continues on another page instead.
            if owned > most || (owned.div_ceil(3) >= least && !node.fits_page(spec)) {
                self.split_index_node(place)?;
            } else if let Some(owner) = node.owner.filter(|_| owned < least) {
                self.merge_index_node(place, owner)?;
            } else if let Some(child) = first.filter(|_| is_root && owned == 1) {
                self.nodes.tell(|| Event::shrinking(place.page, child));
                *self.root = Some(child);
                self.record_owner(place.below(child), None)?;
                self.free(place)?;
            } else if let Some(node) = self.open.remove(&place) {
                let summary = node.write(self.nodes, place.page)?;
                self.report(place, node.owner, summary)?;
            }
        }
        Ok(())
    }

    /// Passes the summary of a node just written up its owners: in place, as far as an open one.
    fn report(
        &mut self,
        mut child: Place,
        mut owner: Option<PageId>,
        mut summary: Summary,
    ) -> Result<()> {
        while let Some(parent) = owner.map(|page| child.above(page)) {
            if let Some(node) = self.open.get_mut(&parent) {
                let stated =
                    node.references.get_mut(&child.page).and_then(|link| link.summary.as_mut());
                *stated.ok_or_else(|| disowned(child.page))? = summary;
                break;
            }
            owner = owner_of(self.nodes.reader(), parent.page, parent.level)?;
            let step = link(self.nodes.reader(), parent.page, child.page)?;
            self.nodes.refresh(&[step.ok_or_else(|| disowned(child.page))?])?;
            (child, summary) = (parent, self.nodes.reader().page(parent.page)?.summary());
        }
        Ok(())
    }
}
