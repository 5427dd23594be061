//! One strip, or the boxes of a block's strips, as kernels and trees read it.

use fearless_simd::{Simd, SimdInto, f64x4};
use orthant_pager::PageId;

use super::Stamp;
use super::layout::{
    COUNT_COLUMN, EXTRA_COLUMN, LINK_COLUMN, STRIP, Table, WORDS, WORDS_PER_LINE, Word, Words,
};
use crate::geometry::{Bounds, Point};

/// Up to 16 points or boxes in a page, laid out for a kernel to test together.
///
/// Reads are clamped to the page, so no row or column can panic; those past the end are garbage.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes<'a> {
    words: &'a Words,
    table: Table,
}

impl<'a> Lanes<'a> {
    #[inline(always)]
    pub(super) fn new(words: &'a Words, table: Table) -> Self {
        Self { words, table }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.table.len
    }

    /// A bit for each lane in use.
    #[inline(always)]
    pub fn mask(&self) -> u16 {
        ((1_u32 << self.table.len) - 1) as u16
    }

    #[inline(always)]
    fn word(&self, lane: usize, column: usize) -> u64 {
        self.words[self.table.word(lane, column).min(WORDS - 1)].get()
    }

    /// A point's coordinate, or the low side of a box.
    #[inline(always)]
    pub fn low(&self, lane: usize, axis: usize) -> f64 {
        f64::from_bits(self.word(lane, axis))
    }

    /// A point's coordinate, or the high side of a box.
    #[inline(always)]
    pub fn high(&self, lane: usize, axis: usize) -> f64 {
        self.low(lane, self.table.high + axis)
    }

    /// A column of coordinates or sides, 16 rows long whatever the number in use.
    #[inline(always)]
    pub fn column(&self, column: usize) -> &'a [Word; STRIP] {
        let words = &self.words[self.table.word(0, column).min(WORDS - STRIP)..];
        words.first_chunk().unwrap_or(&[Word::ZERO; STRIP])
    }

    /// [`Self::low`] for the four lanes from `4 * quad`.
    #[inline(always)]
    pub fn low_quad<S: Simd>(&self, simd: S, quad: usize, axis: usize) -> f64x4<S> {
        let words = &self.column(axis)[4 * quad..][..4];
        let number = |lane: usize| f64::from_bits(words[lane].get());
        [number(0), number(1), number(2), number(3)].simd_into(simd)
    }

    /// [`Self::high`] for the four lanes from `4 * quad`.
    #[inline(always)]
    pub fn high_quad<S: Simd>(&self, simd: S, quad: usize, axis: usize) -> f64x4<S> {
        self.low_quad(simd, quad, self.table.high + axis)
    }

    /// Starts loading a number of `columns`, from `first` on, into the CPU's cache.
    #[inline(always)]
    pub fn prefetch(&self, first: usize, columns: usize) {
        let len = columns * STRIP;
        let start = self.table.word(0, first).min(WORDS.saturating_sub(len));
        let Some(words) = self.words.get(start..start + len) else { return };
        for line in words.as_chunks::<WORDS_PER_LINE>().0 {
            orthant_pager::prefetch(line);
        }
        // Columns need not start on a line, so their end may be on one more.
        words.last().map(orthant_pager::prefetch);
    }

    /// Starts loading the first `columns` of one row.
    #[inline(always)]
    pub(super) fn prefetch_row(&self, lane: usize, columns: usize) {
        for column in 0..columns {
            orthant_pager::prefetch(&self.words[self.table.word(lane, column).min(WORDS - 1)]);
        }
    }

    /// The word in the column that lies `column` past the coordinates.
    #[inline(always)]
    fn trailing(&self, lane: usize, column: usize) -> u64 {
        self.word(lane, self.table.high + self.table.dims + column)
    }

    /// The coordinates of a point, or of each corner of a box.
    #[inline(always)]
    pub fn dims(&self) -> usize {
        self.table.dims
    }

    /// The id of an entry.
    #[inline(always)]
    pub fn id(&self, lane: usize) -> u64 {
        self.trailing(lane, 0)
    }

    /// The ids of all the entries.
    #[inline(always)]
    pub fn ids(&self) -> &'a [Word] {
        let start = self.table.word(0, self.table.dims);
        self.words.get(start..start + self.len()).unwrap_or_default()
    }

    /// The first `len` coordinates of an entry.
    #[inline(always)]
    pub fn point(&self, lane: usize, len: usize) -> Point {
        Point::from_fn(len, |axis| self.low(lane, axis))
    }

    /// The entries below a child.
    #[inline(always)]
    pub fn count(&self, lane: usize) -> u64 {
        self.trailing(lane, COUNT_COLUMN)
    }

    /// The page of a child.
    #[inline(always)]
    pub fn page(&self, lane: usize) -> PageId {
        PageId(self.trailing(lane, LINK_COLUMN) as u32)
    }

    /// The stamp that the page of a child should carry.
    #[inline(always)]
    pub fn stamp(&self, lane: usize) -> Stamp {
        Stamp::new(self.count(lane), (0..2 * self.table.dims).map(|column| self.low(lane, column)))
    }

    /// The tag of a child.
    #[inline(always)]
    pub fn tag(&self, lane: usize) -> u32 {
        (self.trailing(lane, LINK_COLUMN) >> u32::BITS) as u32
    }

    /// One of the extra words of a child.
    #[inline(always)]
    pub fn extra(&self, lane: usize, index: usize) -> u64 {
        self.trailing(lane, EXTRA_COLUMN + index)
    }

    /// Whether a row's low and high corners are one point.
    #[inline(always)]
    pub fn is_point(&self, lane: usize) -> bool {
        (0..self.dims()).all(|axis| self.low(lane, axis) == self.high(lane, axis))
    }

    /// Whether a row is `point`, or is a box around it.
    #[inline]
    pub fn holds(&self, lane: usize, point: &[f64]) -> bool {
        let mut axes = point.iter().enumerate();
        axes.all(|(axis, &at)| self.low(lane, axis) <= at && at <= self.high(lane, axis))
    }

    pub fn bounds(&self, lane: usize) -> Bounds {
        Bounds::from_fn(self.table.dims, |axis| (self.low(lane, axis), self.high(lane, axis)))
    }

    /// The lowest and highest coordinate of all lanes on `axis`.
    pub(super) fn side(&self, axis: usize) -> (f64, f64) {
        let numbers = |column| {
            self.column(column)[..self.len()].iter().map(|word| f64::from_bits(word.get()))
        };
        let low =
            numbers(axis).fold(f64::INFINITY, |low, next| if next < low { next } else { low });
        let high = numbers(self.table.high + axis);
        (low, high.fold(f64::NEG_INFINITY, |high, next| if next > high { next } else { high }))
    }
}
