//! The overflow buffer, and the cascade of instantiation and deinstantiation that runs through it.
//!
//! A node under change is held in memory, where it may pass F(k-1) elements: by one when an entry
//! joins it, and by k-2 when a deinstantiated child is replaced by its k-1 elements. One
//! instantiation always brings it back, since every sub-cell but those around the changed entry
//! still has fewer than k.

use orthant_pager::PageId;

use super::Rules;
use super::node::{KIND, element_count, elements, instantiate, witness};
use crate::error::{Error, Result};
use crate::geometry::{EntryRef, Level};
use crate::node::{Node, NodeWriter, Path, Step};
use crate::trace::words::counted;
use crate::trace::{Event, EventKind};
use crate::witness;

/// A node that may be too full to write.
pub(super) struct OverflowBuffer<'a> {
    rules: Rules<'a>,
    id: PageId,
    node: Node,
}

impl<'a> OverflowBuffer<'a> {
    /// Takes the node at `id` into the buffer, with a change to its elements.
    pub fn new(
        rules: Rules<'a>,
        nodes: &NodeWriter<'_>,
        id: PageId,
        change: impl FnOnce(&mut Node),
    ) -> Result<Self> {
        let mut node = nodes.load(id)?;
        change(&mut node);
        let elements = element_count(&node);
        if elements > rules.buffer_bound() {
            return Err(Error::corrupt(id, "it has more elements than a PK-tree's node can"));
        }
        if elements > rules.most_elements() {
            nodes.tell(|| overflow(rules, id, elements));
        }
        Ok(Self { rules, id, node })
    }

    /// Restores the tree's invariants from this node up, after `changed` was added or removed.
    pub fn settle(
        mut self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        mut path: Path,
        changed: EntryRef<'_>,
    ) -> Result<()> {
        let depth = path.len();
        self.instantiate_around(nodes, changed)?;
        while element_count(&self.node) < self.rules.rank
            && let Some(parent) = path.pop()
        {
            self = self.deinstantiate(nodes, parent)?;
            self.instantiate_around(nodes, changed)?;
        }
        if path.is_empty() {
            witness::measure("cascade to the root", depth);
        }
        match element_count(&self.node) {
            0 => {
                *root = None;
                nodes.free(self.id)
            }
            count if count > self.rules.most_elements() => {
                Err(Error::corrupt(self.id, "it has a sub-cell that should have been a node"))
            }
            _ => {
                nodes.store(self.id, &self.node)?;
                nodes.refresh(&path)
            }
        }
    }

    /// Makes a node of the smallest proper sub-cell around `focus` that holds k elements, if any does.
    fn instantiate_around(
        &mut self,
        nodes: &mut NodeWriter<'_>,
        focus: EntryRef<'_>,
    ) -> Result<()> {
        let Rules { grid, rank, .. } = self.rules;
        let mut shared: Vec<Level> =
            elements(&self.node).map(|element| grid.parting(focus, element)).collect();
        let Some(kth_closest) = shared.len().checked_sub(rank) else { return Ok(()) };
        let level = self.rules.cell_at(*shared.select_nth_unstable(kth_closest).1);
        if level <= Level(self.node.level) {
            return Ok(());
        }
        let inside = |element: EntryRef<'_>| grid.parting(focus, element) >= level;
        let mut cell = Node::with_entries(KIND, level.0, self.node.entries.extract(inside));
        cell.children = self.node.children.extract_if(.., |child| inside(witness(child))).collect();
        let place =
            self.node.children.partition_point(|child| grid.order(witness(child), focus).is_lt());
        let link = instantiate(nodes, &cell)?;
        nodes.tell(|| {
            let text = format!(
                "{} holds {} elements of node {}, and is instantiated as node {}",
                grid.describe_cell(focus, level),
                element_count(&cell),
                self.id,
                link.page
            );
            Event::new(EventKind::Instantiate, [self.id, link.page], text)
        });
        self.node.children.insert(place, link);
        Ok(())
    }

    /// Frees this node, and takes its parent into the buffer with the node's elements in its place.
    fn deinstantiate(self, nodes: &mut NodeWriter<'_>, parent: Step) -> Result<Self> {
        let Self { rules, id, node: mut freed } = self;
        nodes.free(id)?;
        nodes.tell(|| {
            let text = format!(
                "node {id} is left with {}, fewer than k = {}, and is deinstantiated into node {}",
                counted(element_count(&freed), "element"),
                rules.rank,
                parent.node
            );
            Event::new(EventKind::Deinstantiate, [id, parent.node], text)
        });
        Self::new(rules, nodes, parent.node, |node| {
            node.children.splice(parent.child..=parent.child, freed.children);
            node.entries.append(&mut freed.entries);
        })
    }
}

fn overflow(rules: Rules<'_>, id: PageId, elements: usize) -> Event {
    let bound = rules.buffer_bound();
    let formula = if rules.rank == 2 { "F(k-1)+1" } else { "F(k-1)+k-2" };
    let text = format!(
        "node {id} overflows its {} elements: the overflow buffer holds {elements}, of at most \
         {formula} = {bound}",
        rules.most_elements()
    );
    let mut event = Event::new(EventKind::Overflow, [id], text);
    event.elements = Some(elements);
    event.bound = Some(bound);
    event
}
