//! Faults planted for each rule of the checker, and random damage that must not cause a panic.

use fastrand::Rng;
use orthant_pager::{PageId, PageKind};

use super::{filled, index_nodes, nodes};
use crate::testing::{Input, Item, Rig, seeds};
use crate::trees::hb::layout::{Layout, Target};
use crate::trees::hb::node::{IndexNode, Reference};
use crate::trees::kd::{KdTree, Plane};

/// Enough for a small cross to have shared children.
const DIMS: usize = 12;

fn sample() -> (Rig, Vec<Item>) {
    let entries = Input::Cross.items(&mut Rng::with_seed(1), DIMS, 400);
    (filled(5, &entries), entries)
}

/// Applies `change` to the first index node in which it finds something to change.
#[track_caller]
fn assert_caught(words: &str, change: impl Fn(&mut IndexNode) -> Option<()>) {
    let (mut rig, _) = sample();
    rig.assert_sound();
    let changed = |(id, mut node)| change(&mut node).map(|()| (id, node));
    let (id, node) = index_nodes(&rig).into_iter().find_map(changed).unwrap();
    node.write(&mut rig.writer(), id).unwrap();
    rig.assert_problem(words);
}

fn shared(node: &mut IndexNode, owned: bool) -> Option<&mut Reference> {
    let wanted =
        |child: &&mut Reference| child.next_parent.is_some() && child.summary.is_some() == owned;
    node.references.values_mut().find(wanted)
}

#[test]
fn a_wrong_owner_is_caught() {
    assert_caught("the owner that it records", |node| node.owner.take().map(drop));
}

#[test]
fn a_parent_left_out_of_the_ring_is_caught() {
    for owned in [false, true] {
        assert_caught("do not form a ring", |node| {
            shared(node, owned)?.next_parent.take().map(drop)
        });
    }
}

/// What a split that was posted to only one of two parents would leave behind.
#[test]
fn a_leaf_that_names_the_wrong_child_is_caught() {
    for (level, words) in [(1, "a search looks for elsewhere"), (2, "its region is not")] {
        assert_caught(words, |node| {
            let [a, b] =
                *Vec::from_iter(node.owned()).first_chunk().filter(|_| node.level == level)?;
            for (from, to) in [(a, PageId(0)), (b, a), (PageId(0), b)] {
                node.layout.replace(Target::Child(from), |_| Layout::child(to));
            }
            Some(())
        });
    }
}

#[test]
fn a_region_too_large_or_too_small_is_caught() {
    assert_caught("its region is not", |node| {
        let child = node.owner.and(node.owned().next())?;
        node.layout.replace(Target::External, |_| Layout::child(child));
        Some(())
    });
    assert_caught("its region is not", |node| {
        node.layout = KdTree::split(Plane::at(0, 9.0), node.layout.clone(), Layout::EXTERNAL);
        Some(())
    });
}

#[test]
fn a_wrong_kind_level_or_k_d_tree_is_caught() {
    type Change = fn(&mut crate::node::Node);
    let changes: [(u32, Change, &str); 5] = [
        (0, |node| node.kind = PageKind(32), "not an hB-tree node"),
        (1, |node| node.kind = PageKind(32), "not an hB-tree node"),
        (1, |node| node.level = 2, "not an hB-tree node"),
        (1, |node| node.structure.truncate(2), "does not hold a k-d tree"),
        (1, |node| node.structure[1] = u64::MAX - 1, "does not hold a k-d tree"),
    ];
    for (level, change, words) in changes {
        let (mut rig, _) = sample();
        let (id, _) = nodes(&rig).into_iter().find(|node| node.1 == level).unwrap();
        rig.tamper(id, change);
        rig.assert_problem(words);
    }
}

/// A sound tree, judged by another capacity, has both kinds of node too full or too empty.
#[test]
fn a_wrong_fill_is_caught() {
    for (capacity, words) in [(4, "overfull"), (16, "underfull")] {
        let (mut rig, _) = sample();
        rig.tree.spec = super::rig(DIMS, capacity).tree.spec;
        let (problems, nodes) = (rig.problems(), nodes(&rig));
        for level in [0, 1] {
            let named = |id: PageId| problems.contains(&format!("page {id}: it is {words}"));
            assert!(nodes.iter().any(|&(id, own)| own == level && named(id)), "{problems:?}");
        }
    }
}

#[test]
fn damaged_nodes_give_errors_and_nothing_worse() {
    let (seeds, mut errors) = (seeds(150).end, 0);
    for seed in 0..seeds {
        let (rng, (mut rig, mut entries)) = (&mut Rng::with_seed(seed), sample());
        let (pages, index) = (nodes(&rig), index_nodes(&rig));
        for _ in 0..rng.usize(1..4) {
            let (id, other) =
                (index[rng.usize(..index.len())].0, pages[rng.usize(..pages.len())].0);
            rig.tamper(id, |node| {
                let (link, word) =
                    (rng.usize(..node.children.len()), rng.usize(..node.structure.len()));
                match rng.u8(..7) {
                    0 => node.children[link].page = other,
                    1 => node.children[link].tag = rng.choice([id.0, other.0]).unwrap(),
                    2 => {
                        node.structure[0] = node.structure[0] >> 32 << 32
                            | u64::from(rng.choice([0, id.0, other.0]).unwrap())
                    }
                    3 => node.structure[word] = rng.u64(..),
                    4 => node.level = rng.u32(..5),
                    _ => node.structure[word] ^= 1 << rng.u32(..64),
                }
            });
            let tree = rig.tree.schema().tree();
            let lines = tree.structure().describe(&rig.tree.spec, &rig.nodes().load(id).unwrap());
            assert_ne!(lines, Ok(Vec::new()));
        }
        let (surveyed, is_sound) = (rig.survey(), rig.problems().is_empty());
        entries.extend(Input::Cross.items(rng, DIMS, 600).split_off(400));
        let updated = rig.try_updates(&entries[400..], &entries);
        errors += u64::from(updated.is_err());
        // Damage that the checker passes, such as a plane moved between entries, must be harmless.
        assert!(
            !is_sound || (surveyed.is_ok() && updated.is_ok() && rig.tree.root.page.is_none()),
            "seed {seed}"
        );
    }
    assert!(errors > seeds / 2, "{errors}");
}
