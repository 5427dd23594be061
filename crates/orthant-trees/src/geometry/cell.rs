//! Regular cells over all finite numbers, with no declared bounds.
//!
//! Think of an entry as one long string of bits, and of a cell as a prefix of that string. The
//! string runs in *rounds* of one bit from each axis. Round 0 holds the signs. Each later round
//! holds the next lower binary digit of every magnitude, written in fixed point and shifted by its
//! axis's scale, so a cell's side is [m·2^e, (m+1)·2^e) or its mirror image. The 64 bits of the id
//! come last. The string is never built: the first bit at which two numbers part follows from their
//! exponents and the XOR of their mantissas.

use std::cmp::Ordering;

use super::{Bounds, EntryRef, MAX_DIMS};

/// The largest power of two by which an axis can be scaled, up or down.
pub(crate) const MAX_SCALE: i16 = 1024;

const MANTISSA_BITS: i32 = 52;
const EXPONENT_BIAS: i32 = 1023;
/// The places of the highest and lowest binary digits that an `f64` can have.
const HIGHEST_PLACE: i32 = 1023;
const LOWEST_PLACE: i32 = -1074;
/// The scaled place that round 1 holds.
const FIRST_PLACE: i32 = HIGHEST_PLACE + MAX_SCALE as i32;
/// The signs and every scaled place, made even so that a level of two bits never straddles the end.
const ROUNDS: u32 =
    ((FIRST_PLACE - LOWEST_PLACE + MAX_SCALE as i32 + 2) as u32).next_multiple_of(2);

/// How many leading bits the entries of a cell share. Higher levels are smaller cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Level(pub u32);

impl Level {
    /// The cell that holds everything.
    pub const ROOT: Self = Self(0);
}

/// The system of cells for one schema.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    dims: usize,
    scales: [i16; MAX_DIMS],
}

impl Grid {
    /// Cells that are square once each axis is multiplied by two to the power of its scale.
    pub(crate) fn new(scales: &[i16]) -> Self {
        let padded = std::array::from_fn(|axis| scales.get(axis).copied().unwrap_or(0));
        Self { dims: scales.len(), scales: padded }
    }

    #[inline(always)]
    pub(crate) fn dims(&self) -> usize {
        self.dims
    }

    /// Replaces the scales of the axes from `first` on.
    pub(crate) fn set_scales_from(&mut self, first: usize, scales: &[i16]) {
        self.scales[first..self.dims].copy_from_slice(scales);
    }

    /// The power of two by which each axis counts as multiplied.
    pub(crate) fn scales(&self) -> &[i16] {
        &self.scales[..self.dims]
    }

    #[inline(always)]
    pub(super) fn scale(&self, axis: usize) -> i32 {
        self.scales[axis].into()
    }

    /// The level at which a cell is one point, and only ids are left to split on.
    pub(crate) fn point_level(&self) -> Level {
        Level(ROUNDS * self.dims as u32)
    }

    /// The level at which a cell is one entry.
    pub(crate) fn entry_level(&self) -> Level {
        Level(self.point_level().0 + u64::BITS)
    }

    /// The level of the smallest cell that holds both entries.
    #[inline]
    pub(crate) fn parting(&self, a: EntryRef<'_>, b: EntryRef<'_>) -> Level {
        self.compare_by(a, |axis| b.point[axis], b.id).0
    }

    /// The order in which every cell's entries are consecutive, lower halves first.
    #[inline]
    pub(crate) fn order(&self, a: EntryRef<'_>, b: EntryRef<'_>) -> Ordering {
        self.compare_by(a, |axis| b.point[axis], b.id).1
    }

    /// [`Self::parting`] and [`Self::order`] at once, for a second entry that lies in a page.
    #[inline]
    pub(crate) fn compare_by(
        &self,
        entry: EntryRef<'_>,
        coordinate: impl Fn(usize) -> f64,
        id: u64,
    ) -> (Level, Ordering) {
        let mut first = (ROUNDS, 0);
        for (axis, &own) in entry.point.iter().enumerate() {
            let round = self.parting_round(axis, own, coordinate(axis));
            if round < first.0 {
                first = (round, axis);
            }
        }
        let (round, axis) = first;
        if round == ROUNDS {
            let shared = (entry.id ^ id).leading_zeros();
            return (Level(self.point_level().0 + shared), entry.id.cmp(&id));
        }
        let level = Level(round * self.dims as u32 + axis as u32);
        (level, entry.point[axis].total_cmp(&coordinate(axis)))
    }

    /// The round in which two numbers on `axis` part, or `ROUNDS` if they are equal.
    #[inline]
    pub(super) fn parting_round(&self, axis: usize, a: f64, b: f64) -> u32 {
        match parting_place(a, b) {
            Parting::Never => ROUNDS,
            Parting::Sign => 0,
            Parting::At(place) => (1 + FIRST_PLACE - place - self.scale(axis)) as u32,
        }
    }

    /// What tells the two halves of the cell at `level` around `point` apart.
    #[inline]
    pub(crate) fn divider(&self, point: &[f64], level: Level) -> Divider {
        if let Some(bit) = level.0.checked_sub(self.point_level().0) {
            return Divider::IdBit((1_u64 << 63).unbounded_shr(bit));
        }
        let (round, axis) = (level.0 / self.dims as u32, level.0 as usize % self.dims);
        if round == 0 {
            return Divider::Sign { axis };
        }
        // Where the sum rounds or is no number, the cell is one number wide and any divider will do.
        let half = power_of_two(FIRST_PLACE + 1 - round as i32 - self.scale(axis));
        let magnitude = point[axis].abs();
        Divider::Magnitude { axis, middle: magnitude - magnitude % (2.0 * half) + half }
    }

    /// The bits of `id` that the cell at `level` fixes, the others cleared.
    pub(crate) fn id_prefix(&self, id: u64, level: Level) -> u64 {
        let fixed = level.0.saturating_sub(self.point_level().0);
        id & !u64::MAX.checked_shr(fixed).unwrap_or(0)
    }

    /// The closure of the cell at `level` around `point`.
    pub(crate) fn bounds(&self, point: &[f64], level: Level) -> Bounds {
        Bounds::from_fn(self.dims, |axis| {
            let Some(exponent) = self.side_exponent(axis, level) else {
                return (f64::NEG_INFINITY, f64::INFINITY);
            };
            let width = power_of_two(exponent);
            let magnitude = point[axis].abs();
            let near = if width > 0.0 { magnitude - magnitude % width } else { magnitude };
            if point[axis] < 0.0 { (-(near + width), -near) } else { (near, near + width) }
        })
    }

    /// The power of two that a cell at `level` measures on `axis`, unless it has not split on the sign.
    pub(super) fn side_exponent(&self, axis: usize, level: Level) -> Option<i32> {
        let bits = level.0.min(self.point_level().0);
        let rounds = bits.saturating_sub(axis as u32).div_ceil(self.dims as u32);
        (rounds > 0).then(|| FIRST_PLACE + 2 - rounds as i32 - self.scale(axis))
    }
}

/// The bit on which a cell is halved, in a form that is quick to test.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Divider {
    Sign { axis: usize },
    Magnitude { axis: usize, middle: f64 },
    IdBit(u64),
}

impl Divider {
    /// Which half of the cell an entry in it lies in.
    #[inline(always)]
    pub fn side(self, coordinate: impl Fn(usize) -> f64, id: impl Fn() -> u64) -> bool {
        match self {
            Self::Sign { axis } => coordinate(axis) < 0.0,
            Self::Magnitude { axis, middle } => coordinate(axis).abs() >= middle,
            Self::IdBit(bit) => id() & bit != 0,
        }
    }
}

/// Where two numbers first differ, reading their signs and then their digits from the top.
pub(super) enum Parting {
    Sign,
    /// At the digit worth two to this power.
    At(i32),
    Never,
}

#[inline]
pub(super) fn parting_place(a: f64, b: f64) -> Parting {
    let difference = a.to_bits() ^ b.to_bits();
    if difference == 0 {
        return Parting::Never;
    }
    if difference >> 63 == 1 {
        return Parting::Sign;
    }
    // With unequal exponents the larger number's leading one is the first difference.
    let bit = (difference.ilog2() as i32).min(MANTISSA_BITS);
    Parting::At(last_place(a).max(last_place(b)) + bit)
}

/// The place of the last digit of a number's mantissa.
#[inline]
pub(super) fn last_place(number: f64) -> i32 {
    let exponent = (number.to_bits() >> MANTISSA_BITS) as i32 & 0x7FF;
    exponent.clamp(1, 0x7FE) - EXPONENT_BIAS - MANTISSA_BITS
}

/// Exactly 2^`exponent`, or zero or infinity beyond what an `f64` holds.
pub(super) fn power_of_two(exponent: i32) -> f64 {
    match exponent {
        ..LOWEST_PLACE => 0.0,
        LOWEST_PLACE..-1022 => f64::from_bits(1 << (exponent - LOWEST_PLACE)),
        -1022..=HIGHEST_PLACE => {
            f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << MANTISSA_BITS)
        }
        _ => f64::INFINITY,
    }
}
