//! The BV-tree's own tests.

mod damage;
mod faults;
mod loading;
mod searches;
mod surveys;
mod updates;

use fastrand::Rng;

use super::Bv;
use super::node::{Link, outermost_link};
use crate::node::{Child, Node};
use crate::testing::{Input, Item, Rig, seeds};

const INPUTS: [Input; 5] =
    [Input::Uniform, Input::Skewed, Input::Lattice, Input::Diagonal, Input::Halving];

fn tiny(dims: usize, capacity: usize) -> Rig {
    Rig::planar(Bv::default(), dims, Some(capacity))
}

/// A tree of five levels or so, with guards at several.
fn guarded(seed: u64) -> (Rig, Vec<Item>) {
    let items = Input::Skewed.items(&mut Rng::with_seed(seed), 2, 500);
    (tiny(2, 5).filled(&items), items)
}

/// Every node with the link to it, the root first.
fn regions(rig: &Rig) -> Vec<(Child, Node)> {
    let nodes = rig.nodes();
    let level = nodes.page(rig.root()).unwrap().level();
    let mut pending = vec![outermost_link(&nodes.spec.grid, rig.root(), level)];
    let mut regions = Vec::new();
    while let Some(link) = pending.pop() {
        let node = nodes.load(link.page).unwrap();
        pending.extend(node.children.iter().cloned());
        regions.push((link, node));
    }
    regions
}

fn guard_count(rig: &Rig) -> usize {
    let guards =
        |node: &Node| node.children.iter().filter(|link| link.level() + 1 < node.level).count();
    regions(rig).iter().map(|(_, node)| guards(node)).sum()
}
