//! Sorting by cell: a 64-bit key that settles nearly every comparison of [`Grid::order`].
//!
//! The key is a window on the bit string of [`super::cell`]: the signs, then the first rounds in
//! which the data can differ at all. A lower key means an earlier entry; equal keys say nothing.

use super::cell::{Parting, last_place, parting_place};
use super::{EntryRef, Grid};
use crate::bulk::Pile;
use crate::error::Result;

impl Pile {
    /// Visits the distinct entries in [`Grid::order`].
    pub(crate) fn drain_in_cell_order(
        self,
        grid: &Grid,
        visit: impl FnMut(EntryRef<'_>) -> Result<()>,
    ) -> Result<()> {
        let Some((low, high)) = self.bounds() else { return Ok(()) };
        let keys = CellOrder::new(grid, low, high);
        self.drain_sorted(|entry| keys.key(entry), |a, b| grid.order(a, b), visit)
    }
}

/// Makes sort keys for the entries within given bounds.
#[derive(Debug)]
pub(super) struct CellOrder<'a> {
    grid: &'a Grid,
    /// How many digits of each magnitude the key holds.
    digits: u32,
    /// The scaled place of the last of them.
    last_place: i32,
    /// Each byte with its bits spread `dims` apart.
    spread: [u64; 256],
}

impl<'a> CellOrder<'a> {
    pub fn new(grid: &'a Grid, low: &[f64], high: &[f64]) -> Self {
        let dims = grid.dims() as u32;
        let first_place = |axis: usize| {
            let (low, high) = (low[axis], high[axis]);
            let (low, high) =
                if low < 0.0 && high >= 0.0 { (0.0, high.max(-low)) } else { (low, high) };
            match parting_place(low, high) {
                Parting::At(place) => Some(place + grid.scale(axis)),
                Parting::Sign | Parting::Never => None,
            }
        };
        let first_place = (0..grid.dims()).filter_map(first_place).max().unwrap_or(0);
        let digits = u64::BITS / dims - 1;
        let spread = std::array::from_fn(|byte| {
            (0..8).map(|bit| (byte as u64 >> bit & 1).unbounded_shl(bit * dims)).sum()
        });
        Self { grid, digits, last_place: first_place + 1 - digits as i32, spread }
    }

    #[inline]
    pub fn key(&self, entry: EntryRef<'_>) -> u64 {
        self.key_of(entry.point.iter().copied())
    }

    #[inline]
    pub fn key_of(&self, point: impl ExactSizeIterator<Item = f64>) -> u64 {
        let dims = point.len() as u32;
        point.enumerate().fold(0, |key, (axis, coordinate)| {
            let bits = self.axis_bits(axis, coordinate);
            let spread = (0..=self.digits / 8).map(|byte| {
                self.spread[usize::from((bits >> (8 * byte)) as u8)] << (8 * byte * dims)
            });
            key << 1 | spread.sum::<u64>()
        })
    }

    /// The sign and the digits of one coordinate, rising with it.
    #[inline]
    fn axis_bits(&self, axis: usize, coordinate: f64) -> u64 {
        let leading_one = u64::from(coordinate.abs() >= f64::MIN_POSITIVE) << 52;
        let mantissa = coordinate.to_bits() & ((1 << 52) - 1) | leading_one;
        let shift = last_place(coordinate) + self.grid.scale(axis) - self.last_place;
        let fixed = match u32::try_from(shift) {
            Ok(left) => mantissa.unbounded_shl(left),
            Err(_) => mantissa.unbounded_shr(shift.unsigned_abs()),
        };
        let sign = 1 << self.digits;
        if coordinate < 0.0 { !fixed & (sign - 1) } else { fixed & (sign - 1) | sign }
    }
}
