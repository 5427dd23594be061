//! The checker finds a fault planted for each of its rules, and for each of the shared ones.

use orthant_pager::PageId;

use super::rig;
use crate::geometry::{Bounds, EntryRef};
use crate::node::{Node, Step};
use crate::testing::Rig;
use crate::{Pk, Schema};

/// A tree with k = 3 whose root has a child [0, 64) of two leaves and a loose point, and the way
/// down to the first leaf, {1, 2, 3}.
fn sample() -> (Rig, [Step; 2], PageId) {
    let mut rig = rig(1, 2, 3);
    rig.load([1.0, 2.0, 3.0, 33.0, 34.0, 35.0, 50.0].map(|at| (at as u64, [at])));
    rig.assert_sound();
    let first_child = |id| rig.nodes().load(id).unwrap().children[0].page;
    let (root, middle) = (rig.root(), first_child(rig.root()));
    let leaf = first_child(middle);
    (rig, [root, middle].map(|node| Step { node, child: 0 }), leaf)
}

/// Changes the node at `depth`, and mends the summaries so that only the tree's own rules can object.
fn plant(depth: usize, problem: &str, change: impl FnOnce(&mut Node)) {
    let (mut rig, path, leaf) = sample();
    rig.tamper(path.get(depth).map_or(leaf, |step| step.node), change);
    rig.writer().refresh(&path[..depth]).unwrap();
    rig.tree.root.len = rig.nodes().page(rig.root()).unwrap().count();
    rig.assert_problem(problem);
}

fn add(node: &mut Node, points: &[f64]) {
    points.iter().for_each(|&at| node.entries.push(EntryRef { point: &[at], id: 99 }));
}

#[test]
fn each_of_the_trees_rules_is_checked() {
    plant(2, "too few elements", |leaf| leaf.entries.truncate(2));
    plant(2, "outside its cell", |leaf| add(leaf, &[9.0]));
    plant(2, "level that its parent does not give", |leaf| leaf.level += 1);
    plant(2, "node format", |leaf| leaf.structure.push(1));
    plant(2, "not instantiated", |leaf| add(leaf, &[2.5]));
    plant(1, "within the cell of another", |middle| add(middle, &[0.5]));
    plant(1, "out of cell order", |middle| middle.children.reverse());
    plant(1, "no smaller than its own", |middle| middle.children[1].tag = middle.level);
}

#[test]
fn each_of_the_shared_rules_is_checked() {
    plant(1, "but page", |middle| middle.children[0].summary.count += 1);
    plant(1, "but page", |middle| middle.children[0].summary.bounds.include(&[0.0], &[0.0]));
    plant(1, "owned twice", |middle| middle.children[1] = middle.children[0].clone());
    plant(1, "past the end", |middle| middle.children[1].page = PageId(9999));
    plant(2, "not finite", |leaf| add(leaf, &[f64::NAN]));
    plant(2, "an entry twice", |leaf| add(leaf, &[1.5, 1.5]));

    let (mut rig, _, leaf) = sample();
    rig.tree.root.len += 1;
    rig.assert_problem("the catalog says 8");
    rig.txn.write(leaf).unwrap().body_mut()[7] ^= 1;
    rig.assert_problem("has a stamp");
    // The first word after the header is the low side of the first strip's box.
    rig.txn.write(leaf).unwrap().body_mut()[16] ^= 1;
    rig.assert_problem("strip whose box");
    rig.txn.write(leaf).unwrap().body_mut()[3] = u8::MAX;
    rig.assert_problem("header does not describe");
}

#[test]
fn a_side_of_minus_zero_does_not_pass_for_zero() {
    let with_zero = || {
        let (mut rig, path, leaf) = sample();
        rig.tamper(leaf, |leaf| add(leaf, &[0.0]));
        rig.writer().refresh(&path).unwrap();
        rig.tree.root.len += 1;
        (rig, path[1].node, leaf)
    };
    let (mut rig, middle, _) = with_zero();
    rig.tamper(middle, |middle| {
        let bounds = &mut middle.children[0].summary.bounds;
        *bounds = Bounds::empty(1);
        bounds.include(&[-0.0], &[3.0]);
    });
    rig.assert_problem("says 4 in");

    let (mut rig, _, leaf) = with_zero();
    // The first word after the header is the low side of the first strip's box, and this is its sign.
    rig.txn.write(leaf).unwrap().body_mut()[23] ^= 0x80;
    rig.assert_problem("strip whose box");
}

#[test]
fn an_entry_that_an_insert_would_refuse_is_found() {
    let mut rig = Rig::new(Schema::geo().with_tree(Pk::default()));
    rig.load([(1, [2.0, 48.0])]);
    rig.assert_sound();
    rig.tamper(rig.root(), |root| root.entries.push(EntryRef { point: &[2.0, 91.0], id: 2 }));
    rig.assert_problem("does not suit the schema");
}
