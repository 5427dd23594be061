//! Bulk loading by VAMSplit, which gives full pages with no holes and no shared children.
//!
//! Pages are packed from the bottom up. A pass down the index nodes then gives each its frame and
//! its owner, which are not known when it is packed.

use orthant_pager::PageId;

use super::layout::{Layout, Target};
use super::node::{IndexNode, Reference, fanout, malformed, point_page};
use crate::bulk::Pile;
use crate::error::Result;
use crate::geometry::Entries;
use crate::node::{Child, NodeWriter};
use crate::trees::kd::{Brick, KdTree, Packer, VamSplit};

pub(super) fn load(nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
    let (spec, pile) = (nodes.spec, pile.distinct()?);
    let shape = VamSplit {
        leaf_capacity: spec.loaded_entries(),
        fanout: fanout(spec),
        scales: spec.grid.scales(),
    };
    let level = shape.level_for(pile.len(), 1);
    let Some(KdTree::Leaf(root)) = shape.build(pile, level, &mut Pages(nodes))? else {
        unreachable!("the pile is not empty, and one node of this level holds it");
    };
    frame(nodes, root.page, level, None, Brick::everything())?;
    Ok(root.page)
}

struct Pages<'a, 'txn>(&'a mut NodeWriter<'txn>);

impl Packer for Pages<'_, '_> {
    type Page = Child;

    fn leaf(&mut self, entries: Entries) -> Result<Child> {
        self.0.create(&point_page(entries))
    }

    fn directory(&mut self, level: u32, children: KdTree<Child>) -> Result<Child> {
        let mut node = IndexNode::new(level, Layout::EXTERNAL);
        let mut last = PageId(0);
        node.layout = children.try_graft(&mut |Child { page, summary, .. }| -> Result<Layout> {
            node.references.insert(page, Reference { summary: Some(summary), next_parent: None });
            last = page;
            Ok(Layout::child(page))
        })?;
        self.0.create(&node.encode(self.0.spec.dims).ok_or_else(|| malformed(last))?)
    }
}

/// Completes the node at `id`, whose region is `brick`, and the index nodes below it.
fn frame(
    nodes: &mut NodeWriter<'_>,
    id: PageId,
    level: u32,
    owner: Option<PageId>,
    mut brick: Brick,
) -> Result<()> {
    if level == 0 {
        return Ok(());
    }
    let node = IndexNode::read(nodes.reader(), id, level)?;
    let mut children = Vec::new();
    node.layout.each_cell(&mut brick, |cell, target| match target {
        Target::Child(child) if level > 1 => children.push((child, cell.condensed())),
        _ => {}
    });
    let layout = Layout::enclose(&brick.faces, node.layout, Target::External);
    IndexNode { owner, layout, ..node }.write(nodes, id)?;
    children
        .into_iter()
        .try_for_each(|(child, cell)| frame(nodes, child, level - 1, Some(id), cell))
}
