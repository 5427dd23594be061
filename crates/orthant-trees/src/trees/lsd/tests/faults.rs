//! A fault planted for each rule of the checker.

use orthant_pager::PageKind;

use super::pages_of;
use crate::Lsd;
use crate::testing::{Input, Trial};
use crate::trees::kd::{KdTree, Plane};
use crate::trees::lsd::node::{BUCKET, EXTERNAL_PAGE, INTERNAL_PAGE};

#[test]
fn the_checker_catches_planted_faults() {
    let roomy = Lsd::default().with_internal_capacity(128);
    let mut trial = Trial::loaded(roomy, Some(4), &Input::Uniform.flat(4096));
    let [internal, external] = [INTERNAL_PAGE, EXTERNAL_PAGE].map(|kind| pages_of(&trial, kind));
    let (root, lowest_internal, bucket) = (internal[0], internal[2], pages_of(&trial, BUCKET)[0]);
    trial.assert_caught(root, "outside its region", |node| node.children.swap(0, 1));
    trial.assert_caught(root, "its parent say", |node| node.children[0].tag += 1 << 8);
    trial.assert_caught(root, "is an external page", |node| node.kind = EXTERNAL_PAGE);
    trial.assert_caught(lowest_internal, "through 0 and through 2", |node| {
        (node.children[0].page, node.children[0].tag) = (bucket, 0);
    });
    trial.assert_caught(external[0], "not one level below", |node| node.children[0].tag = 0);
    trial.assert_caught(external[0], "not a directory page", |node| node.kind = PageKind(99));
    trial.assert_caught(external[0], "too tall", |node| {
        let grow = |tree, at: u8| KdTree::split(Plane::at(0, at.into()), tree, KdTree::Leaf(()));
        node.structure.clear();
        (0..3).fold(KdTree::Leaf(()), grow).encode(&mut node.structure);
    });
    trial.verify();

    let trial = Trial::loaded(roomy, Some(4), &Input::Uniform.flat(400));
    assert!(trial.problems_as(Lsd::default().into()).contains("over its capacity: 100 leaves"));
}
