//! Checks the invariants listed in [`super`], one node at a time along the owners' links.

use orthant_pager::PageId;
use orthant_pager::audit::Audit;

use super::descend::{broken_ring, descend, disowned};
use super::layout::{Layout, Target};
use super::least_fill;
use super::node::{IndexNode, fanout, head_page};
use crate::error::{Error, Result};
use crate::node::NodeReader;
use crate::trees::kd::Brick;

pub(super) fn check(nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
    let level = head_page(nodes, root, None)?.level();
    let top = Visit { id: root, level, owner: None, region: Layout::child(root) };
    let mut checker = Checker { nodes, root, fanout: fanout(nodes.spec), pending: vec![top] };
    while let Some(visit) = checker.pending.pop() {
        let outcome = match visit.level {
            0 => checker.point_page(&visit),
            _ => checker.index_node(&visit),
        };
        if let Err(error) = outcome {
            audit.failure(visit.id, &error);
        }
    }
    Ok(())
}

/// A node to check, and what its parents say of it.
struct Visit {
    id: PageId,
    level: u32,
    owner: Option<PageId>,
    /// For an index node, the cells of all the leaves that name it; the rest is external.
    region: Layout,
}

struct Checker<'a> {
    nodes: NodeReader<'a>,
    root: PageId,
    fanout: usize,
    pending: Vec<Visit>,
}

impl Checker<'_> {
    fn point_page(&self, visit: &Visit) -> Result<()> {
        head_page(self.nodes, visit.id, Some(0))?;
        let entries = self.nodes.load(visit.id)?.entries;
        for entry in entries.iter() {
            if descend(self.nodes, self.root, entry)?.page != visit.id {
                return Err(Error::corrupt(
                    visit.id,
                    "it holds an entry that a search looks for elsewhere",
                ));
            }
        }
        check_fill(visit, entries.len(), self.nodes.spec.entry_capacity, 1)
    }

    fn index_node(&mut self, visit: &Visit) -> Result<()> {
        let &Visit { id, level, owner, ref region } = visit;
        let node = IndexNode::read(self.nodes, id, level)?;
        if node.owner != owner {
            return Err(disowned(id));
        }
        let own = |target| if target == Target::External { target } else { Target::Child(id) };
        if !node
            .layout
            .clip(&mut Brick::everything(), &own)
            .agrees(region, &mut Brick::everything())
        {
            return Err(Error::corrupt(id, "its region is not the one that its parents give it"));
        }
        for (&child, reference) in &node.references {
            let others = self.other_parents(id, &node, child)?;
            if reference.summary.is_some() {
                let parents = std::iter::once(&node).chain(&others).filter(|_| level > 1);
                let region = parents.fold(Layout::EXTERNAL, |mut region, parent| {
                    let only = |target| {
                        if target == Target::Child(child) { target } else { Target::External }
                    };
                    region.replace(Target::External, |cell| parent.layout.clip(cell, &only));
                    region
                });
                self.pending.push(Visit { id: child, level: level - 1, owner: Some(id), region });
            }
        }
        check_fill(visit, node.owned().count(), self.fanout, 2)
    }

    /// The rest of the ring of the parents of `child`, which must close and have an owner in it.
    /// As there is one owner, and every parent is checked, no parent can be left out of the ring.
    fn other_parents(&self, id: PageId, node: &IndexNode, child: PageId) -> Result<Vec<IndexNode>> {
        let (mut others, mut seen, mut has_owner) = (Vec::new(), vec![id], false);
        loop {
            let parent = others.last().unwrap_or(node);
            let reference = parent.references.get(&child).ok_or_else(|| broken_ring(child))?;
            has_owner |= reference.summary.is_some();
            let next = reference.next_parent.unwrap_or(seen[seen.len() - 1]);
            if seen.contains(&next) {
                return if next == id && has_owner { Ok(others) } else { Err(broken_ring(child)) };
            }
            seen.push(next);
            others.push(IndexNode::read(self.nodes, next, node.level)?);
        }
    }
}

fn check_fill(visit: &Visit, held: usize, capacity: usize, least_in_root: usize) -> Result<()> {
    if held > capacity {
        return Err(Error::corrupt(visit.id, "it is overfull"));
    }
    if held < visit.owner.map_or(least_in_root, |_| least_fill(capacity)) {
        return Err(Error::corrupt(visit.id, "it is underfull"));
    }
    Ok(())
}
