//! Finds one entry in a page, which every insert and removal does.

use fearless_simd::{Simd, SimdBase, SimdMask};

use super::{NodePage, STRIP};
use crate::geometry::EntryRef;
use crate::simd::{Bits, Isa, Kernel, dims_or};

impl NodePage<'_> {
    /// The slot that holds `entry`.
    #[inline]
    pub fn find(&self, entry: EntryRef<'_>) -> Option<usize> {
        Isa::detect().run(entry.point.len(), Find { page: self, entry })
    }
}

struct Find<'a> {
    page: &'a NodePage<'a>,
    entry: EntryRef<'a>,
}

impl Kernel for Find<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<S: Simd, const DIMS: usize>(self, simd: S) -> Option<usize> {
        let Self { page, entry: EntryRef { point, id } } = self;
        let point = &point[..dims_or::<DIMS>(point.len())];
        // Whoever looks for an entry goes on to add or remove one, at the end.
        let (last, end) = (page.entries.len() / STRIP, page.entries.len() % STRIP);
        page.strip(page.entries, last).prefetch_row(end, point.len() + 1);

        let mut strips = ((1_u32 << page.entries.strips()) - 1) as u16;
        if let Some(boxes) = page.boxes(page.entries) {
            let mut spanning = 0;
            for quad in 0..4 {
                let mut spans = SimdMask::splat(simd, true);
                for (axis, &at) in point.iter().enumerate() {
                    let (low, high) =
                        (boxes.low_quad(simd, quad, axis), boxes.high_quad(simd, quad, axis));
                    spans = low.simd_le(at) & high.simd_ge(at) & spans;
                }
                spanning |= (spans.to_bitmask() as u16) << (4 * quad);
            }
            strips &= spanning;
        }
        // Asked for together, the strips arrive together.
        for strip in Bits(strips) {
            page.strip(page.entries, strip).prefetch(point.len(), 1);
        }
        for strip in Bits(strips) {
            let lanes = page.strip(page.entries, strip);
            let ids = lanes.ids().iter().enumerate();
            if !ids.clone().fold(false, |any, (_, held)| any | (held.get() == id)) {
                continue;
            }
            for (lane, held) in ids {
                let is_at = |(axis, &at): (usize, &f64)| lanes.low(lane, axis) == at;
                if held.get() == id && point.iter().enumerate().all(is_at) {
                    return Some(strip * STRIP + lane);
                }
            }
        }
        None
    }
}
