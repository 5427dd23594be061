//! Sets of coordinates on one axis of a property index.

use smallvec::{SmallVec, smallvec};

use crate::axis::RESERVED;

/// The coordinates of every value that is of its axis's own type.
const ALL: [f64; 2] = [RESERVED.next_up(), f64::MAX];

/// Closed ranges of floats, in order, with at least one float between any two.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ranges(SmallVec<[[f64; 2]; 2]>);

impl Ranges {
    /// Every coordinate but the reserved one.
    pub fn all() -> Self {
        Self(smallvec![ALL])
    }

    /// What any of `ranges` holds, but for the reserved coordinate.
    pub fn of(ranges: impl IntoIterator<Item = [f64; 2]>) -> Self {
        // Adding zero turns -0.0 into 0.0.
        let clamp = |[low, high]: [f64; 2]| [low.max(ALL[0]) + 0.0, high.min(ALL[1]) + 0.0];
        let mut ranges: SmallVec<[_; 2]> =
            ranges.into_iter().map(clamp).filter(|[low, high]| low <= high).collect();
        ranges.sort_unstable_by(|one, other| one[0].total_cmp(&other[0]));
        ranges.dedup_by(|next, kept| {
            let is_joined = next[0] <= kept[1].next_up();
            if is_joined {
                kept[1] = kept[1].max(next[1]);
            }
            is_joined
        });
        Self(ranges)
    }

    /// What any of `sets` holds.
    pub fn union(sets: impl IntoIterator<Item = Self>) -> Self {
        Self::of(sets.into_iter().flat_map(|set| set.0))
    }

    /// What all of `sets` hold.
    pub fn intersection(sets: impl IntoIterator<Item = Self>) -> Self {
        Self::union(sets.into_iter().map(|set| set.complement())).complement()
    }

    /// What it does not hold, but for the reserved coordinate.
    pub fn complement(&self) -> Self {
        let lows = [ALL[0]].into_iter().chain(self.0.iter().map(|range| range[1].next_up()));
        let highs = self.0.iter().map(|range| range[0].next_down()).chain([ALL[1]]);
        Self::of(lows.zip(highs).map(<[f64; 2]>::from))
    }

    /// The ranges, after one for the reserved coordinate if that is wanted.
    pub fn to_vec(&self, with_reserved: bool) -> Vec<[f64; 2]> {
        with_reserved.then_some([RESERVED; 2]).into_iter().chain(self.0.iter().copied()).collect()
    }
}
