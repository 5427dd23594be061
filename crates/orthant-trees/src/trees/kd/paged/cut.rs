//! Cutting a directory along one of its own planes, extended right across it.
//!
//! Such a plane *crosses* a child that may have entries on both sides of it. Children are judged by
//! their tight bounds rather than their regions, so far fewer count as crossed.

use super::pages::Directory;
use crate::trees::kd::{KdTree, Plane, Side, Split};
use crate::witness;

/// A plane, and how it would divide the children of a directory.
#[derive(Debug)]
pub(crate) struct Cut<'a> {
    pub plane: &'a Plane,
    /// The children wholly on the side that has fewer.
    pub fewer: usize,
    pub crossed: usize,
}

/// The planes worth cutting `tree` along: the root's, which crosses nothing, then those on the way
/// into the larger subtree for as long as that has a quarter of the children.
pub(crate) fn cuts(tree: &Directory) -> impl Iterator<Item = Cut<'_>> {
    let children = tree.leaf_count();
    let mut next = tree;
    std::iter::from_fn(move || {
        let KdTree::Split(split) = next else { return None };
        let (low, high) = (split.low.leaf_count(), split.high.leaf_count());
        if (low + high) * 4 < children {
            return None;
        }
        next = if low > high { &split.low } else { &split.high };
        let (mut on_side, mut crossed) = ([0, 0], 0);
        classify(tree, &split.plane, None, &mut |side| match side {
            Some(side) => on_side[side as usize] += 1,
            None => crossed += 1,
        });
        Some(Cut { plane: &split.plane, fewer: on_side[0].min(on_side[1]), crossed })
    })
}

/// The side of `plane` that each child is on, or `None` for a child that it crosses.
pub(crate) fn sides(tree: &Directory, plane: &Plane) -> Vec<Option<Side>> {
    let mut sides = Vec::new();
    classify(tree, plane, None, &mut |side| sides.push(side));
    sides
}

fn classify(
    tree: &Directory,
    plane: &Plane,
    known: Option<Side>,
    note: &mut impl FnMut(Option<Side>),
) {
    match tree {
        KdTree::Leaf(child) => {
            let bounds = &child.summary.bounds;
            note(known.or_else(|| plane.side_of_box(bounds.low(), bounds.high())));
        }
        KdTree::Split(split) => {
            // Bounds cannot tell equal coordinates apart, but a parallel plane can.
            let parallel = split.plane.axis() == plane.axis();
            let low = (parallel && split.plane <= *plane).then_some(Side::Low);
            let high = (parallel && split.plane >= *plane).then_some(Side::High);
            classify(&split.low, plane, known.or(low), note);
            classify(&split.high, plane, known.or(high), note);
        }
    }
}

/// The height of a perfectly balanced tree.
pub(super) fn least_height(leaves: usize) -> usize {
    leaves.next_power_of_two().ilog2() as usize
}

/// Lowers `tree` by lifting planes that cross no child towards its root, wherever a subtree is
/// more than `slack` taller than it need be. No child changes. Sorted input grows chains that
/// this turns into balanced trees.
pub(crate) fn balance(tree: Directory, slack: usize) -> Directory {
    if tree.height() <= least_height(tree.leaf_count()) + slack {
        return tree;
    }
    let free_cuts = cuts(&tree).enumerate().filter(|(_, cut)| cut.crossed == 0);
    let best = free_cuts.min_by_key(|(_, cut)| std::cmp::Reverse(cut.fewer));
    let lifted = best.filter(|(depth, cut)| *depth > 0 && cut.fewer > 0);
    let (plane, halves) = match (lifted.map(|(_, cut)| cut.plane.clone()), tree) {
        (Some(plane), tree) => {
            witness::note("plane lifted");
            let mut sides = sides(&tree, &plane).into_iter().flatten();
            let halves = tree.divide(&mut |child| match sides.next() {
                Some(Side::Low) => [Some(child), None],
                _ => [None, Some(child)],
            });
            (plane, halves)
        }
        (None, KdTree::Split(split)) => {
            let Split { plane, low, high } = *split;
            (plane, [Some(low), Some(high)])
        }
        (None, leaf) => return leaf,
    };
    let [low, high] = halves.map(|half| Some(balance(half?, slack)));
    KdTree::join(plane, low, high).expect("every child is in one half")
}
