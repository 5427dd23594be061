//! Groups a node's entries into compact strips, by k-d median splits.

use std::hint::select_unpredictable;

use smallvec::SmallVec;

use super::{Lanes, STRIP};
use crate::geometry::Entries;

/// A page is split at most four times on any path, so only its four widest axes can be chosen.
const AXES: usize = 4;

/// Roughly where an entry lies in its node, from 0 to 1 on the widest axis. Only grouping sees it.
type Place = [f32; AXES];

/// An order for `entries` in which each run of 16 lies close together, under any `scales`.
pub(crate) fn strip_order(entries: &Entries, scales: &[i16]) -> Vec<u32> {
    let mut ranks: Vec<Rank> = (0..entries.len() as u64).map(Rank).collect();
    if ranks.len() > STRIP {
        split(&places(entries, scales), &mut ranks);
    }
    ranks.into_iter().map(|rank| rank.index() as u32).collect()
}

/// The strip that would hold `point`, in the leaf of two dimensions that a link leads to, if its entries were
/// spread evenly over its bounds. It follows the splits of [`strip_order`].
#[inline(always)]
pub(crate) fn likely_strip(links: &Lanes<'_>, lane: usize, point: [f64; 2]) -> usize {
    let side = |axis: usize| {
        let low = links.low(lane, axis);
        ((links.high(lane, axis) - low) as f32, (point[axis] - low) as f32)
    };
    let (mut width, mut at) = side(0);
    let (mut other_width, mut other_at) = side(1);
    let mut len = links.count(lane) as u8 as i32;
    let mut first = 0;
    // Each choice is as likely as not, so a branch would be guessed wrong half the time.
    for _ in 0..AXES {
        let turns = other_width > width;
        (at, other_at) = select_unpredictable(turns, (other_at, at), (at, other_at));
        (width, other_width) =
            select_unpredictable(turns, (other_width, width), (width, other_width));
        let middle = ((len as usize).div_ceil(STRIP) / 2 * STRIP) as i32;
        let cut = width * (middle as f32 / len as f32);
        let is_high = at >= cut;
        at -= select_unpredictable(is_high, cut, 0.0);
        width = select_unpredictable(is_high, width - cut, cut);
        first += select_unpredictable(is_high, middle, 0);
        len = select_unpredictable(is_high, len - middle, middle);
    }
    first as usize / STRIP
}

/// An entry's index in the low half and its place on an axis in the high half, so that selecting
/// a median compares plain integers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(u64);

impl Rank {
    fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

fn places(entries: &Entries, scales: &[i16]) -> Vec<Place> {
    // At most a half, because the difference of two finite numbers can overflow.
    let highest = scales.iter().copied().max().unwrap_or(0);
    let factor =
        |axis: usize| scales.get(axis).map_or(0.5, |&own| 0.5_f64.powi((1 + highest - own).into()));
    let side = |axis: usize| {
        let all = (f64::INFINITY, f64::NEG_INFINITY);
        let (low, high) = entries.column(axis).fold(all, widen);
        let factor = factor(axis);
        (axis, low * factor, high * factor - low * factor)
    };
    let mut sides: SmallVec<[_; AXES]> = (0..entries.dims()).map(side).collect();
    sides.sort_by(|a, b| b.2.total_cmp(&a.2));
    let scale = sides[0].2.max(f64::MIN_POSITIVE).recip();
    let mut places = vec![Place::default(); entries.len()];
    for (slot, &(axis, low, _)) in sides.iter().take(AXES).enumerate() {
        let factor = factor(axis);
        for (place, at) in places.iter_mut().zip(entries.column(axis)) {
            place[slot] = ((at * factor - low) * scale) as f32;
        }
    }
    places
}

fn split(places: &[Place], ranks: &mut [Rank]) {
    if ranks.len() <= STRIP {
        return;
    }
    let (mut low, mut high) = ([f32::INFINITY; AXES], [0.0; AXES]);
    for place in ranks.iter().map(|rank| &places[rank.index()]) {
        for axis in 0..AXES {
            (low[axis], high[axis]) = widen((low[axis], high[axis]), place[axis]);
        }
    }
    let width = |axis: usize| high[axis] - low[axis];
    let axis = (1..AXES).fold(0, |best, axis| if width(axis) > width(best) { axis } else { best });
    for rank in ranks.iter_mut() {
        // Numbers that are not negative sort as their bits do.
        let place = u64::from(places[rank.index()][axis].to_bits());
        *rank = Rank(place << u32::BITS | rank.index() as u64);
    }
    let middle = ranks.len().div_ceil(STRIP) / 2 * STRIP;
    ranks.select_nth_unstable(middle);
    let (lower, upper) = ranks.split_at_mut(middle);
    split(places, lower);
    split(places, upper);
}

/// Written so that each side is one instruction, which `min` and `max` are not.
#[inline(always)]
fn widen<T: Copy + PartialOrd>((low, high): (T, T), at: T) -> (T, T) {
    (if low < at { low } else { at }, if high > at { high } else { at })
}
