//! A fault planted for each rule of the checker.

use orthant_pager::{PageId, PageKind};

use crate::Kdb;
use crate::geometry::EntryRef;
use crate::testing::{Input, Trial};
use crate::trees::kd::{KdTree, Plane};
use crate::trees::kdb::node::{POINT_PAGE, REGION_PAGE};

#[test]
fn the_checker_catches_planted_faults() {
    let mut trial = Trial::loaded(Kdb::default(), Some(4), &Input::Uniform.flat(64));
    let [root, region, leaf]: [PageId; 3] = std::array::from_fn(|depth| trial.rig.pages()[depth].0);
    let stray = EntryRef { point: &[9.0, 9.0], id: 99 };
    trial.assert_caught(root, "outside its region", |node| node.children.swap(0, 1));
    trial.assert_caught(root, "outside its region", |node| node.structure[1] += 1);
    trial.assert_caught(root, "not hold a k-d tree", |node| node.structure.truncate(4));
    trial.assert_caught(root, "not hold a k-d tree", |node| node.entries.push(stray));
    trial.assert_caught(root, "not at the level", |node| node.children[0].page = leaf);
    trial.assert_caught(root, "not one level below", |node| node.level = 3);
    trial.assert_caught(root, "only one child", |node| {
        node.children.truncate(1);
        node.structure.clear();
    });
    trial.assert_caught(region, "too many children", |node| {
        let tree = KdTree::decode(&node.structure, 2, 0..4).unwrap();
        node.structure.clear();
        KdTree::split(Plane::at(0, 9.0), tree, KdTree::Leaf(4)).encode(&mut node.structure);
        node.children.push(node.children[0].clone());
    });
    trial.assert_caught(region, "leaf with children", |node| node.kind = POINT_PAGE);
    trial.assert_caught(region, "not a region page", |node| node.kind = PageKind(99));
    trial.assert_caught(leaf, "is empty", |node| node.entries.truncate(0));
    trial.assert_caught(leaf, "too many entries", |node| node.entries.push(stray));
    trial.assert_caught(leaf, "not a leaf", |node| node.kind = REGION_PAGE);
    trial.verify();
}
