//! The PK-tree against the paper: its definition, its properties, and its worst cases.

mod cascades;
mod definition;
mod faults;

use orthant_pager::PageId;

use super::Pk;
use crate::geometry::Level;
use crate::testing::Rig;

/// Cells are compared within this distance of the origin, which no test's data reaches.
const WORLD: f64 = 256.0;

/// An element, with all that lies below it, in a form that is equal for equal trees.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
enum Element {
    Entry(u64),
    /// The sides of the cell unless it is one point, and its elements, sorted.
    Node(Option<Vec<(f64, f64)>>, Vec<Element>),
}

fn sorted(mut elements: Vec<Element>) -> Vec<Element> {
    elements.sort_by(|a, b| a.partial_cmp(b).unwrap());
    elements
}

fn rig(dims: usize, branching: u32, rank: u32) -> Rig {
    Rig::planar(Pk::default().with_branching(branching).with_rank(rank), dims, None)
}

/// The elements of the stored node at `id`.
fn stored(rig: &Rig, id: PageId) -> Vec<Element> {
    let (node, grid) = (rig.nodes().load(id).unwrap(), &rig.tree.spec.grid);
    let children = node.children.iter().map(|child| {
        let cell = grid.bounds(child.summary.bounds.low(), Level(child.tag));
        let sides = cell
            .low()
            .iter()
            .zip(cell.high())
            .map(|(low, high)| (low.max(-WORLD), high.min(WORLD)));
        Element::Node((cell.low() != cell.high()).then(|| sides.collect()), stored(rig, child.page))
    });
    sorted(node.entries.iter().map(|entry| Element::Entry(entry.id)).chain(children).collect())
}
