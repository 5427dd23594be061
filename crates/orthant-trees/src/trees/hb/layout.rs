//! The k-d tree of an index node as a division of space, and the geometry done on it.
//!
//! A leaf's brick is its *cell*. A tree is *framed*: its first planes are the faces of the node's
//! outer brick, with an external marker beyond each. External markers further down are holes.

use orthant_pager::PageId;

use crate::trees::kd::{Brick, Face, KdTree, Side, Split};
use crate::witness;

/// What a cell belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    Child(PageId),
    /// Some other node of the same level.
    External,
}

/// The k-d tree of an index node, or a part of one.
pub(super) type Layout = KdTree<Target>;

impl Layout {
    pub(super) const EXTERNAL: Self = Self::Leaf(Target::External);

    pub(super) fn child(page: PageId) -> Self {
        Self::Leaf(Target::Child(page))
    }

    /// The tree that is `inner` inside all of `faces`, and `outer` elsewhere.
    pub(super) fn enclose(faces: &[Face], inner: Self, outer: Target) -> Self {
        faces.iter().rfold(inner, |inner, face| match face.inside {
            Side::Low => Self::split(face.plane.clone(), inner, Self::Leaf(outer)),
            Side::High => Self::split(face.plane.clone(), Self::Leaf(outer), inner),
        })
    }

    /// The child of each leaf that has one, low side first.
    pub(super) fn children(&self) -> impl Iterator<Item = PageId> {
        self.leaves().filter_map(|target| match target {
            Target::Child(page) => Some(*page),
            Target::External => None,
        })
    }

    pub(super) fn names(&self, page: PageId) -> bool {
        self.children().any(|child| child == page)
    }

    /// Whether `test` passes every part into which the tree divides `brick`.
    pub(super) fn all_cells(
        &self,
        brick: &mut Brick,
        test: &mut impl FnMut(&mut Brick, Target) -> bool,
    ) -> bool {
        let Split { plane, low, high } = match self {
            Self::Leaf(target) => return test(brick, *target),
            Self::Split(split) => &**split,
        };
        match brick.side_of(plane) {
            Some(Side::Low) => low.all_cells(brick, test),
            Some(Side::High) => high.all_cells(brick, test),
            None => {
                brick.half(plane, Side::Low, |half| low.all_cells(half, test))
                    && brick.half(plane, Side::High, |half| high.all_cells(half, test))
            }
        }
    }

    /// Visits every part into which the tree divides `brick`, low side first.
    pub(super) fn each_cell(&self, brick: &mut Brick, mut visit: impl FnMut(&Brick, Target)) {
        self.all_cells(brick, &mut |cell, target| {
            visit(cell, target);
            true
        });
    }

    /// Whether two trees give every point of `brick` to the same target.
    pub(super) fn agrees(&self, other: &Self, brick: &mut Brick) -> bool {
        self.all_cells(brick, &mut |cell, own| {
            other.all_cells(cell, &mut |_, target| target == own)
        })
    }

    /// Puts in place of each leaf of `target` the tree that `with` makes for its cell.
    pub(super) fn replace(&mut self, target: Target, mut with: impl FnMut(&mut Brick) -> Self) {
        self.replace_in(&mut Brick::everything(), target, &mut with);
    }

    fn replace_in(
        &mut self,
        brick: &mut Brick,
        target: Target,
        with: &mut impl FnMut(&mut Brick) -> Self,
    ) {
        match self {
            Self::Leaf(own) if *own == target => *self = with(brick),
            Self::Leaf(_) => {}
            Self::Split(split) => {
                let Split { plane, low, high } = &mut **split;
                brick.half(plane, Side::Low, |half| low.replace_in(half, target, with));
                brick.half(plane, Side::High, |half| high.replace_in(half, target, with));
            }
        }
    }

    /// The tree as far as it matters within `brick`, with each target passed through `rename`.
    ///
    /// A plane goes if it misses the brick, or if the subtree on one side, extended across it, says
    /// what the other does. That is how the boundaries of merged nodes disappear.
    pub(super) fn clip(&self, brick: &mut Brick, rename: &impl Fn(Target) -> Target) -> Self {
        let Split { plane, low, high } = match self {
            Self::Leaf(target) => return Self::Leaf(rename(*target)),
            Self::Split(split) => &**split,
        };
        witness::note("plane clipped");
        if let Some(side) = brick.side_of(plane) {
            return if side == Side::Low { low } else { high }.clip(brick, rename);
        }
        let low = brick.half(plane, Side::Low, |half| low.clip(half, rename));
        let high = brick.half(plane, Side::High, |half| high.clip(half, rename));
        if brick.half(plane, Side::Low, |half| low.agrees(&high, half)) {
            high
        } else if brick.half(plane, Side::High, |half| high.agrees(&low, half)) {
            low
        } else {
            Self::split(plane.clone(), low, high)
        }
    }

    /// The smallest brick around the cells that are not external.
    pub(super) fn outer_brick(&self) -> Brick {
        let mut outer: Option<Brick> = None;
        self.each_cell(&mut Brick::everything(), |cell, target| {
            if target != Target::External {
                outer.get_or_insert_with(|| cell.condensed()).include(cell);
            }
        });
        outer.unwrap_or_default()
    }

    /// The same division of space, framed and without needless planes.
    pub(super) fn framed(&self) -> Self {
        self.framed_by(self.outer_brick())
    }

    fn framed_by(&self, mut outer: Brick) -> Self {
        let inner = self.clip(&mut outer, &|target| target);
        Self::enclose(&outer.faces, inner, Target::External)
    }

    /// The tree of the union of two disjoint regions.
    pub(super) fn union(&self, other: &Self) -> Self {
        let (first, second) = (self.filled_with(other), other.filled_with(self));
        if first.leaf_count() <= second.leaf_count() { first } else { second }
    }

    /// The tree with `other` in place of its external markers.
    fn filled_with(&self, other: &Self) -> Self {
        // With a face that parts the two regions on top, the rest of the frame cuts nothing up.
        let (mut outer, far) = (self.outer_brick(), other.outer_brick());
        outer.faces.sort_by_key(|face| !far.is_outside(face));
        let mut union = self.framed_by(outer);
        union.replace(Target::External, |cell| other.clip(cell, &|target| target));
        union.framed()
    }

    /// The child other than `page` that lies best against it, if there is any other.
    pub(super) fn neighbour(&self, page: PageId) -> Option<PageId> {
        let (mut own, mut others, mut place) = (Vec::new(), Vec::new(), 0_usize);
        self.each_cell(&mut Brick::everything(), |cell, target| {
            match target {
                Target::Child(child) if child == page => own.push((cell.condensed(), place)),
                Target::Child(child) => others.push((cell.condensed(), place, child)),
                Target::External => {}
            }
            place += 1;
        });
        let pairs = own.iter().flat_map(|own| others.iter().map(move |other| (own, other)));
        let best = pairs.max_by_key(|((cell, place), (other, other_place, _))| {
            (cell.affinity(other), std::cmp::Reverse(place.abs_diff(*other_place)))
        });
        best.map(|(_, &(_, _, child))| child)
    }
}
