//! A fault planted for each rule of the checker.

use orthant_pager::PageId;

use crate::Rstar;
use crate::geometry::EntryRef;
use crate::testing::{Input, Trial};
use crate::trees::rstar::node::BRANCH;

#[test]
fn the_checker_catches_planted_faults() {
    let mut trial = Trial::loaded(Rstar::default(), Some(4), &Input::Uniform.flat(64));
    let [root, branch, leaf]: [PageId; 3] = std::array::from_fn(|depth| trial.rig.pages()[depth].0);
    let stray = EntryRef { point: &[9.0, 9.0], id: 99 };
    trial.assert_caught(root, "level expected", |node| node.children[0].page = leaf);
    trial.assert_caught(root, "level expected", |node| node.entries.push(stray));
    trial.assert_caught(root, "only one child", |node| node.children.truncate(1));
    trial.assert_caught(root, "outside the range", |node| node.children[0].extra[1] -= 1);
    trial.assert_caught(branch, "outside the range", |node| node.children[0].extra[0] += 1);
    trial.assert_caught(branch, "over full", |node| node.children.push(node.children[0].clone()));
    trial.assert_caught(branch, "less than 40%", |node| node.children.truncate(1));
    trial.assert_caught(branch, "does not use", |node| node.structure.push(1));
    trial.assert_caught(leaf, "over full", |node| node.entries.push(stray));
    trial.assert_caught(leaf, "less than 40%", |node| node.entries.truncate(1));
    trial.assert_caught(leaf, "level expected", |node| node.kind = BRANCH);
    trial.verify();
}
