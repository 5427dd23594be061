//! Ranks, by which the nearest of 16 rows is found, and then the next, without sorting them.

use fearless_simd::{Bytes, Select, Simd, SimdBase, SimdMask, f64x4, mask64x4, u64x4};

use crate::node::STRIP;

const LANE_BITS: u64 = STRIP as u64 - 1;
const SIGN_BIT: u64 = 1 << 63;

/// A row's key, with its lane in place of the last four bits, so that the least of a run names its
/// row. A lower key never has a higher rank, but keys within 16 ulps may come in either order.
///
/// Ranks are never negative, so they order alike as numbers and as bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(pub u64);

impl Rank {
    /// Above every row, and the rank of a lane that holds none.
    pub const NONE: Self = Self(f64::INFINITY.to_bits());

    /// The highest rank that a row with this key can have.
    #[inline(always)]
    pub fn last_of(key: f64) -> Self {
        Self((key.to_bits() & !SIGN_BIT).min(f64::MAX.to_bits()) | LANE_BITS)
    }

    #[inline(always)]
    pub fn lane(self) -> usize {
        (self.0 & LANE_BITS) as usize
    }

    /// The row's key, or a little less.
    #[inline(always)]
    pub fn key(self) -> f64 {
        f64::from_bits(self.0 & !LANE_BITS)
    }
}

/// The ranks of 16 rows.
#[derive(Clone, Copy)]
pub(super) struct Ranks<S: Simd>(S, [f64x4<S>; 4]);

impl<S: Simd> Ranks<S> {
    /// Ranks the `wanted` rows, with any key above `largest` taken as that.
    #[inline(always)]
    pub fn new(simd: S, keys: [f64x4<S>; 4], wanted: u16, largest: f64) -> Self {
        let (none, largest) = (f64x4::splat(simd, f64::INFINITY), f64x4::splat(simd, largest));
        let mut ranks = [none; 4];
        for (quad, ranks) in ranks.iter_mut().enumerate() {
            // The comparison also catches NaN, which empty or damaged bounds can give.
            let bits: u64x4<S> = keys[quad].simd_lt(largest).select(keys[quad], largest).bitcast();
            let ranked = bits & !(LANE_BITS | SIGN_BIT)
                | u64x4::from_fn(simd, |lane| (4 * quad + lane) as u64);
            *ranks = mask64x4::from_bitmask(simd, (wanted >> (4 * quad)).into())
                .select(ranked.bitcast(), none);
        }
        Self(simd, ranks)
    }

    /// The first `len` rows, all at a key of zero.
    #[inline(always)]
    pub fn in_order(simd: S, len: usize) -> Self {
        Self::new(simd, [f64x4::splat(simd, 0.0); 4], ((1_u32 << len) - 1) as u16, f64::MAX)
    }

    #[inline(always)]
    pub fn load(simd: S, stored: &[f64; STRIP]) -> Self {
        let mut ranks = [f64x4::splat(simd, 0.0); 4];
        for (quad, ranks) in ranks.iter_mut().enumerate() {
            *ranks = f64x4::from_slice(simd, &stored[4 * quad..][..4]);
        }
        Self(simd, ranks)
    }

    #[inline(always)]
    pub fn store(self, stored: &mut [f64; STRIP]) {
        for (quad, ranks) in self.1.iter().enumerate() {
            ranks.store_slice(&mut stored[4 * quad..][..4]);
        }
    }

    #[inline(always)]
    pub fn least(self) -> Rank {
        let [a, b, c, d] = self.1;
        Rank(a.min(b).min(c.min(d)).reduce_min().to_bits())
    }

    /// The least that is above `rank`.
    #[inline(always)]
    pub fn after(mut self, rank: Rank) -> Rank {
        let none = f64x4::splat(self.0, f64::INFINITY);
        for ranks in &mut self.1 {
            *ranks = ranks.simd_gt(f64::from_bits(rank.0)).select(*ranks, none);
        }
        self.least()
    }
}
