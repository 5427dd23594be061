//! Splitting entries in memory at an exact rank, by Floyd and Rivest's selection.
//!
//! Each pivot comes from a sample and is aimed just past the rank, so that two passes leave only a
//! few rows undecided: about 1.5 comparisons a row, where quickselect needs 3.

use std::cmp::Ordering;

use super::plane::{self, Plane};
use super::spread::{sample_places, widest_axis};
use crate::bulk::row;
use crate::geometry::{Entries, EntryRef};

/// With fewer rows than this, a sample costs more than it saves.
const MIN_SAMPLED: usize = 24;

/// Splits the `entries` of an overfull page, which end with the newest, at the median of their
/// widest axis.
///
/// If the newest is the outermost on that axis, input is probably arriving in order and the far
/// side will get no more. That side then takes `most`.
pub fn median_split(entries: &Entries, scales: &[i16], most: usize) -> (Plane, Entries, Entries) {
    let axis = widest_axis(entries.iter().map(|entry| entry.point), scales);
    let (len, newest) = (entries.len(), entries.get(entries.len() - 1));
    let all_lie = |order: Ordering| {
        entries.iter().take(len - 1).all(|other| plane::compare(axis, other, newest) == order)
    };
    let rank = match (all_lie(Ordering::Less), all_lie(Ordering::Greater)) {
        (true, _) => most,
        (_, true) => len - most,
        _ => len / 2,
    };
    bisect(entries, axis, rank)
}

/// Splits distinct `entries` on `axis` so that `rank` of them, at least one and not all, are low.
/// Returns the plane, the low entries and the high ones.
pub(super) fn bisect(entries: &Entries, axis: usize, rank: usize) -> (Plane, Entries, Entries) {
    let width = row::width(entries.dims());
    let mut rows = Vec::with_capacity(entries.len() * width);
    entries.iter().for_each(|entry| row::push(&mut rows, entry));
    let plane = split_rows(&mut rows, width, axis, rank);
    let (low, high) = rows.split_at(rank * width);
    (plane, to_entries(low, width), to_entries(high, width))
}

pub(super) fn to_entries(rows: &[u64], width: usize) -> Entries {
    let mut entries = Entries::with_capacity(width - 1, rows.len() / width);
    rows.chunks_exact(width).for_each(|row| entries.push(row::entry(row)));
    entries
}

/// Moves the first `rank` rows on `axis` to the front, and returns the plane that follows them.
pub(super) fn split_rows(rows: &mut [u64], width: usize, axis: usize, rank: usize) -> Plane {
    let len = rows.len() / width;
    match width {
        2 => select(rows.as_chunks_mut::<2>().0, 0, len, axis, rank),
        3 => select(rows.as_chunks_mut::<3>().0, 0, len, axis, rank),
        4 => select(rows.as_chunks_mut::<4>().0, 0, len, axis, rank),
        5 => select(rows.as_chunks_mut::<5>().0, 0, len, axis, rank),
        _ => select(&mut Wide { rows, width }, 0, len, axis, rank),
    }
    let entry = |index| row::entry(row::at(rows, width, index));
    Plane::between(axis, entry(rank - 1), entry(rank))
}

/// Rows to select among. Narrow ones are arrays, which move in a few instructions.
trait Rows {
    fn entry(&self, index: usize) -> EntryRef<'_>;
    fn exchange(&mut self, a: usize, b: usize);
}

impl<const WIDTH: usize> Rows for [[u64; WIDTH]] {
    #[inline]
    fn entry(&self, index: usize) -> EntryRef<'_> {
        row::entry(&self[index])
    }

    #[inline]
    fn exchange(&mut self, a: usize, b: usize) {
        (self[a], self[b]) = (self[b], self[a]);
    }
}

struct Wide<'a> {
    rows: &'a mut [u64],
    width: usize,
}

impl Rows for Wide<'_> {
    #[inline]
    fn entry(&self, index: usize) -> EntryRef<'_> {
        row::entry(row::at(self.rows, self.width, index))
    }

    #[inline]
    fn exchange(&mut self, a: usize, b: usize) {
        let words = |index: usize| index * self.width..(index + 1) * self.width;
        if let Ok([a, b]) = self.rows.get_disjoint_mut([words(a), words(b)]) {
            a.swap_with_slice(b);
        }
    }
}

/// Arranges the rows from `start` to `end` so that those at `rank - 1` and `rank` are where sorting
/// would put them, with earlier rows before them and later rows after.
fn select<R: Rows + ?Sized>(
    rows: &mut R,
    mut start: usize,
    mut end: usize,
    axis: usize,
    rank: usize,
) {
    while end - start > 1 {
        let pivot = choose_pivot(rows, start, end, axis, rank);
        let place = partition(rows, start, end, axis, pivot);
        if place < rank { start = place + 1 } else { end = place }
    }
}

fn choose_pivot<R: Rows + ?Sized>(
    rows: &mut R,
    start: usize,
    end: usize,
    axis: usize,
    rank: usize,
) -> usize {
    let len = end - start;
    if len < MIN_SAMPLED {
        return start + len / 2;
    }
    let count = len.isqrt();
    for (index, place) in sample_places(len as u64, count as u64).enumerate() {
        rows.exchange(start + index, start + place as usize);
    }
    // Erring towards the middle leaves the rank in the smaller part.
    let (aim, margin) = ((rank - start) / (len / count), count.isqrt() / 2);
    let aim = if aim < count / 2 { aim + margin } else { aim.min(count) - margin };
    select(rows, start, start + count, axis, start + aim);
    start + aim
}

/// Moves the rows that precede `pivot` to the front and the pivot after them. Returns its place.
fn partition<R: Rows + ?Sized>(
    rows: &mut R,
    start: usize,
    end: usize,
    axis: usize,
    pivot: usize,
) -> usize {
    let last = end - 1;
    rows.exchange(pivot, last);
    let position = rows.entry(last).point[axis];
    let mut place = start;
    for index in start..last {
        let coordinate = rows.entry(index).point[axis];
        let mut precedes = coordinate < position;
        if coordinate == position {
            precedes = plane::compare(axis, rows.entry(index), rows.entry(last)).is_lt();
        }
        // Exchanging regardless spares a branch that is wrong half the time.
        rows.exchange(place, index);
        place += usize::from(precedes);
    }
    rows.exchange(place, last);
    place
}
