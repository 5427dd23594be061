//! [`Grid::order`] for places that lie in record pages: the order that clusters records.

use std::cmp::Ordering;

use orthant_records::{Coordinate, PlaceOrder, PlaceRange, Ranker};

use super::cell::{Parting, last_place, parting_place};
use super::cell_order::CellOrder;
use super::{Bounds, EntryRef, Grid, MAX_DIMS, Point};

/// A magnitude in fixed point must stay below two to this power.
const FIXED_BITS: i32 = 62;

/// The digits of each magnitude that an abbreviation has room for, beside the signs.
#[inline(always)]
fn digits(axes: usize) -> u32 {
    u32::BITS / axes as u32 - 1
}

/// The digits of one axis that an abbreviation holds.
#[derive(Clone, Copy, Debug)]
struct AxisWindow {
    /// Makes the last of them the units.
    factor: f64,
    /// What the higher digits must be worth. NaN if no magnitude can be abbreviated.
    base: f64,
}

impl Grid {
    /// The smallest cell around two places, which also holds every place between them in this order.
    pub fn cell_around(&self, places: PlaceRange<'_>) -> Bounds {
        let [first, last] = places.map(|place| place.iter().map(|at| at.get()).collect::<Point>());
        let level =
            self.parting(EntryRef { point: &first, id: 0 }, EntryRef { point: &last, id: 0 });
        self.bounds(&first, level)
    }

    #[inline(always)]
    fn window(
        &self,
        axis: usize,
        resolution: i16,
        digits: u32,
        reference: &[Coordinate],
    ) -> AxisWindow {
        let exponent = self.scale(axis) - i32::from(resolution);
        let factor = f64::from_bits(((exponent + f64::MAX_EXP - 1) as u64) << 52);
        let fixed = reference.get(axis).map_or(f64::NAN, |at| at.get().abs() * factor);
        let is_exact = (f64::MIN_EXP - 1..f64::MAX_EXP).contains(&exponent)
            & (fixed < (1_u64 << FIXED_BITS) as f64);
        let base = (fixed as i64 >> digits << digits) as f64;
        AxisWindow { factor, base: if is_exact { base } else { f64::NAN } }
    }

    /// The abbreviation of a place of any dimensions.
    #[inline(never)]
    fn abbreviate(
        &self,
        resolution: i16,
        reference: &[Coordinate],
        place: &[Coordinate],
    ) -> Option<u32> {
        let (axes, digits, mut all) = (self.dims() as u32, digits(self.dims()), 0_u32);
        for (axis, at) in place.iter().enumerate() {
            let own = self.window(axis, resolution, digits, reference).read(digits, *at)?;
            all = (0..=digits).fold(all << 1, |all, bit| all | (own >> bit & 1) << (bit * axes));
        }
        Some(all)
    }
}

impl AxisWindow {
    /// The sign and the digits of a coordinate, rising with it, unless its higher digits differ.
    #[inline(always)]
    fn read(self, digits: u32, coordinate: Coordinate) -> Option<u32> {
        let (own, sign) = (coordinate.get().abs() * self.factor - self.base, 1_u32 << digits);
        let mirror = (coordinate.get().to_bits() as i64 >> 63) as u32 & (sign | (sign - 1));
        ((own >= 0.0) & (own < f64::from(sign))).then_some((own as i32 as u32 | sign) ^ mirror)
    }
}

/// The bits of two 16-bit numbers by turns, those of `x` first.
#[inline(always)]
fn interleave(x: u32, y: u32) -> u32 {
    let mut both = u64::from(x) << 32 | u64::from(y);
    both = (both | both << 8) & 0x00FF_00FF_00FF_00FF;
    both = (both | both << 4) & 0x0F0F_0F0F_0F0F_0F0F;
    both = (both | both << 2) & 0x3333_3333_3333_3333;
    both = (both | both << 1) & 0x5555_5555_5555_5555;
    (both >> 31 | both) as u32
}

impl PlaceOrder for Grid {
    #[inline(always)]
    fn axes(&self) -> usize {
        self.dims()
    }

    #[inline]
    fn compare_places(&self, a: &[Coordinate], b: &[Coordinate]) -> Ordering {
        let mut first = (u32::MAX, 0.0, 0.0);
        for (axis, (a, b)) in a.iter().zip(b).enumerate() {
            let round = self.parting_round(axis, a.get(), b.get());
            if round < first.0 {
                first = (round, a.get(), b.get());
            }
        }
        first.1.total_cmp(&first.2)
    }

    /// The scaled place of an abbreviation's last digit, if its first is the first at which the
    /// magnitudes differ.
    fn resolution<'a>(&self, mut places: impl Iterator<Item = &'a [Coordinate]>) -> i16 {
        let Some(reference) = places.next() else { return 0 };
        let leading =
            |(axis, at): (usize, &Coordinate)| last_place(at.get()) + 52 + self.scale(axis);
        let mut resolution =
            reference.iter().enumerate().map(leading).max().unwrap_or(0) + 1 - FIXED_BITS;
        for place in places {
            for (axis, (a, b)) in reference.iter().zip(place).enumerate() {
                if let Parting::At(first) = parting_place(a.get().abs(), b.get().abs()) {
                    let last = first + self.scale(axis) + 1 - digits(self.dims()) as i32;
                    resolution = resolution.max(last);
                }
            }
        }
        resolution as i16
    }

    /// A window on the bit string of `cell`: the signs, then the rounds down to `resolution`.
    #[inline(always)]
    fn abbreviator(
        &self,
        resolution: i16,
        reference: &[Coordinate],
    ) -> impl Fn(&[Coordinate]) -> Option<u32> {
        let [across, up] = [0, 1].map(|axis| self.window(axis, resolution, digits(2), reference));
        move |place| match place {
            [x, y] => Some(interleave(across.read(digits(2), *x)?, up.read(digits(2), *y)?)),
            _ => self.abbreviate(resolution, reference, place),
        }
    }

    fn ranker(&self, places: &mut dyn Iterator<Item = &[Coordinate]>) -> Ranker<'_> {
        let (mut low, mut high) = ([f64::MAX; MAX_DIMS], [f64::MIN; MAX_DIMS]);
        for place in places {
            for ((low, high), at) in low.iter_mut().zip(&mut high).zip(place) {
                (*low, *high) = (low.min(at.get()), high.max(at.get()));
            }
        }
        let cells = CellOrder::new(self, &low, &high);
        Box::new(move |key| cells.key_of(key.place.iter().map(|at| at.get())))
    }
}
