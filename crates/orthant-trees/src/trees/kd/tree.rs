//! A k-d tree with planes in its inner nodes and anything in its leaves.
//!
//! This is the form in which a directory page is restructured. The methods recurse, which is safe
//! because decoding refuses a tree that is too tall.

use super::plane::{Plane, Side};
use crate::geometry::EntryRef;

/// A division of space into one box for each leaf.
#[derive(Clone, Debug, PartialEq)]
pub enum KdTree<L> {
    /// Undivided space.
    Leaf(L),
    /// Space divided by a plane.
    Split(Box<Split<L>>),
}

/// An inner node of a [`KdTree`].
#[derive(Clone, Debug, PartialEq)]
pub struct Split<L> {
    /// What divides the two subtrees.
    pub plane: Plane,
    /// The subtree on the plane's low side.
    pub low: KdTree<L>,
    /// The subtree on its high side.
    pub high: KdTree<L>,
}

impl<L> KdTree<L> {
    /// The tree with `plane` at its root.
    pub fn split(plane: Plane, low: Self, high: Self) -> Self {
        Self::Split(Box::new(Split { plane, low, high }))
    }

    /// Like [`split`](Self::split), but if a side is missing the other takes over its space.
    pub fn join(plane: Plane, low: Option<Self>, high: Option<Self>) -> Option<Self> {
        match (low, high) {
            (Some(low), Some(high)) => Some(Self::split(plane, low, high)),
            (low, high) => low.or(high),
        }
    }

    /// The number of leaves.
    pub fn leaf_count(&self) -> usize {
        match self {
            Self::Leaf(_) => 1,
            Self::Split(split) => split.low.leaf_count() + split.high.leaf_count(),
        }
    }

    /// The number of planes on the longest path.
    pub fn height(&self) -> usize {
        match self {
            Self::Leaf(_) => 0,
            Self::Split(split) => 1 + split.low.height().max(split.high.height()),
        }
    }

    /// The leaves, low side first.
    pub fn leaves(&self) -> impl Iterator<Item = &L> {
        let mut pending: smallvec::SmallVec<[&Self; 16]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            let mut tree = pending.pop()?;
            loop {
                match tree {
                    Self::Leaf(leaf) => return Some(leaf),
                    Self::Split(split) => {
                        pending.push(&split.high);
                        tree = &split.low;
                    }
                }
            }
        })
    }

    /// The leaves, low side first.
    pub fn into_leaves(self) -> Vec<L> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(tree) = pending.pop() {
            match tree {
                Self::Leaf(leaf) => leaves.push(leaf),
                Self::Split(split) => pending.extend([split.high, split.low]),
            }
        }
        leaves
    }

    /// The tree as an indented list, a line for each plane and a `label` for each leaf.
    pub fn outline(&self, label: impl Fn(&L) -> String) -> impl Iterator<Item = String> {
        let mut pending = vec![(self, 0)];
        std::iter::from_fn(move || {
            let (tree, indent) = pending.pop()?;
            let line = match tree {
                Self::Leaf(leaf) => label(leaf),
                Self::Split(split) => {
                    pending.extend([(&split.high, indent + 2), (&split.low, indent + 2)]);
                    format!("split {}", split.plane)
                }
            };
            Some(format!("{:indent$}{line}", ""))
        })
    }

    /// Replaces each leaf with a tree, low side first.
    pub fn try_graft<M, E>(
        self,
        graft: &mut impl FnMut(L) -> Result<KdTree<M>, E>,
    ) -> Result<KdTree<M>, E> {
        match self {
            Self::Leaf(leaf) => graft(leaf),
            Self::Split(split) => {
                let Split { plane, low, high } = *split;
                Ok(KdTree::split(plane, low.try_graft(graft)?, high.try_graft(graft)?))
            }
        }
    }

    /// Replaces the leaf whose box holds `entry`. If nothing takes its place, its sibling takes
    /// over its space.
    pub fn replace_leaf(self, entry: EntryRef<'_>, with: Option<Self>) -> Option<Self> {
        let Self::Split(split) = self else { return with };
        let Split { plane, low, high } = *split;
        match plane.side(entry) {
            Side::Low => Self::join(plane, low.replace_leaf(entry, with), Some(high)),
            Side::High => Self::join(plane, Some(low), high.replace_leaf(entry, with)),
        }
    }

    /// The smallest subtree with more than the leaf whose box holds `entry`. Its leaves are
    /// *joinable*: together they form a box.
    pub fn joinable_mut(&mut self, entry: EntryRef<'_>) -> Option<&mut Self> {
        let Self::Split(split) = &*self else { return None };
        let side = split.plane.side(entry);
        match (side, &split.low, &split.high) {
            (Side::Low, Self::Leaf(_), _) | (Side::High, _, Self::Leaf(_)) => Some(self),
            _ => match (self, side) {
                (Self::Split(split), Side::Low) => split.low.joinable_mut(entry),
                (Self::Split(split), Side::High) => split.high.joinable_mut(entry),
                (Self::Leaf(_), _) => None,
            },
        }
    }

    /// Makes two trees of one. `deal` is given each leaf, low side first, and says what becomes of
    /// it in either. A plane is kept only where it still has leaves on both sides.
    pub fn divide(self, deal: &mut impl FnMut(L) -> [Option<L>; 2]) -> [Option<Self>; 2] {
        let Split { plane, low, high } = match self {
            Self::Leaf(leaf) => return deal(leaf).map(|leaf| leaf.map(Self::Leaf)),
            Self::Split(split) => *split,
        };
        let ([first_low, second_low], [first_high, second_high]) =
            (low.divide(deal), high.divide(deal));
        [
            Self::join(plane.clone(), first_low, first_high),
            Self::join(plane, second_low, second_high),
        ]
    }
}
