//! Splitting planes, and the superkey order that they cut.

use std::cmp::Ordering;
use std::fmt;

use smallvec::{SmallVec, smallvec};

use crate::geometry::EntryRef;

const SIGN: u64 = 1 << 63;

/// One side of a [`Plane`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    /// Before the plane.
    Low,
    /// At the plane or after it.
    High,
}

/// An axis and the first words of a superkey. Entries whose superkey is smaller are on the low
/// side. Planes of one axis are ordered by where they cut it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Plane {
    pub(super) axis: usize,
    /// Never empty. Words compare as integers.
    pub(super) key: SmallVec<[u64; 3]>,
}

impl Plane {
    /// The plane with coordinates below `position` on its low side.
    pub fn at(axis: usize, position: f64) -> Self {
        Self { axis, key: smallvec![ordered(position)] }
    }

    /// The shortest plane through `high` that has `low`, an earlier entry, on its low side.
    pub fn between(axis: usize, low: EntryRef<'_>, high: EntryRef<'_>) -> Self {
        let shared = superkey(axis, low).zip(superkey(axis, high)).take_while(|(a, b)| a == b);
        Self { axis, key: superkey(axis, high).take(shared.count() + 1).collect() }
    }

    /// The axis that the plane cuts.
    pub fn axis(&self) -> usize {
        self.axis
    }

    /// The coordinate at which it cuts. Entries with just this coordinate may be on both sides.
    pub fn position(&self) -> f64 {
        coordinate(self.key[0])
    }

    /// The side that `entry` is on.
    #[inline]
    pub fn side(&self, entry: EntryRef<'_>) -> Side {
        side(self.axis, &self.key, entry)
    }

    /// The side of every entry in the box from `low` to `high`, if the box alone settles that.
    pub fn side_of_box(&self, low: &[f64], high: &[f64]) -> Option<Side> {
        let first = self.side(EntryRef { point: low, id: 0 });
        let last = self.side(EntryRef { point: high, id: u64::MAX });
        (first == last).then_some(first)
    }
}

impl fmt::Display for Plane {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "axis {} at {:?}", self.axis, self.position())?;
        match self.key.len() - 1 {
            0 => Ok(()),
            1 => write!(formatter, ", ties settled by the superkey's next word"),
            words => write!(formatter, ", ties settled by the superkey's next {words} words"),
        }
    }
}

/// Orders two entries by the superkey of `axis`.
#[inline]
pub fn compare(axis: usize, a: EntryRef<'_>, b: EntryRef<'_>) -> Ordering {
    let first = ordered(a.point[axis]).cmp(&ordered(b.point[axis]));
    first.then_with(|| superkey(axis, a).cmp(superkey(axis, b)))
}

/// The side of the plane (`axis`, `key`) that `entry` is on.
#[inline]
pub(super) fn side<W: Copy + Into<u64>>(axis: usize, key: &[W], entry: EntryRef<'_>) -> Side {
    let low = match key {
        &[word] => ordered(entry.point[axis]) < word.into(),
        _ => superkey(axis, entry).lt(key.iter().map(|&word| word.into())),
    };
    if low { Side::Low } else { Side::High }
}

fn superkey(axis: usize, entry: EntryRef<'_>) -> impl Iterator<Item = u64> {
    let (before, after) = entry.point.split_at(axis);
    after.iter().chain(before).map(|&coordinate| ordered(coordinate)).chain([entry.id])
}

/// The coordinate for which [`ordered`] gives `word`.
#[inline]
pub(super) fn coordinate(word: u64) -> f64 {
    f64::from_bits(word ^ ((!word.cast_signed() >> 63).cast_unsigned() | SIGN))
}

/// An integer that sorts as `coordinate` does.
#[inline]
pub fn ordered(coordinate: f64) -> u64 {
    let bits = coordinate.to_bits();
    bits ^ ((bits.cast_signed() >> 63).cast_unsigned() | SIGN)
}
