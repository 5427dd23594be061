//! The hB-tree's own tests. Queries are tested with those of the other trees.

mod faults;
mod limits;
mod shapes;
mod updates;

use orthant_pager::PageId;

use super::Hb;
use super::node::IndexNode;
use crate::testing::{Input, Item, Rig};

const INPUTS: [Input; 6] = [
    Input::Uniform,
    Input::Lattice,
    Input::Cross,
    Input::Diagonal,
    Input::Outward,
    Input::OnePoint,
];

fn rig(dims: usize, capacity: usize) -> Rig {
    Rig::planar(Hb::default(), dims, Some(capacity))
}

fn filled(capacity: usize, items: &[Item]) -> Rig {
    rig(items[0].1.len(), capacity).filled(items)
}

/// The first page and the level of every node.
fn nodes(rig: &Rig) -> Vec<(PageId, u32)> {
    let (mut found, mut pending) = (Vec::new(), Vec::from_iter(rig.tree.root.page));
    while let Some(id) = pending.pop() {
        let node = rig.nodes().load(id).unwrap();
        found.push((id, node.level));
        pending.extend(node.children.iter().map(|child| child.page));
    }
    found
}

fn index_nodes(rig: &Rig) -> Vec<(PageId, IndexNode)> {
    let read = |(id, level)| (id, IndexNode::read(rig.nodes(), id, level).unwrap());
    nodes(rig).into_iter().filter(|&(_, level)| level > 0).map(read).collect()
}
