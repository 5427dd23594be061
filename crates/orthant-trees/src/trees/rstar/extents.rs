//! The boxes of some rows, and the measures that the R*-tree compares them by.
//!
//! Sides are measured as shares of the box around all the rows, so that no area overflows. An axis
//! on which all the rows agree is left out, since it would make every area zero.

use smallvec::SmallVec;

use super::node::{Ids, Row, ids_below};
use crate::node::{Lanes, Spec};
use crate::schema::Rows;

/// The low and the high end on one axis, halved so that their difference is finite.
pub(super) type Side = [f64; 2];
pub(super) type Rect = SmallVec<[Side; 4]>;

pub(super) struct Extents {
    sides: Vec<Side>,
    pub ids: Vec<Ids>,
    /// The box around them all.
    pub whole: Rect,
    /// For each axis, one over its width, and how much it counts beside the widest.
    units: SmallVec<[(f64, f64); 4]>,
}

impl Extents {
    pub fn of<'a>(spec: &Spec, rows: impl Iterator<Item = Row<'a>>) -> Self {
        Self::of_children(spec, [].into_iter(), rows)
    }

    /// The boxes of some `links`, read in place, and then those of `rows`.
    pub fn of_children<'a>(
        spec: &Spec,
        links: impl Iterator<Item = (Lanes<'a>, usize)>,
        rows: impl Iterator<Item = Row<'a>>,
    ) -> Self {
        let (frame, len) = (spec.frame, links.size_hint().0 + rows.size_hint().0);
        let (mut sides, mut ids) = (Vec::with_capacity(len * frame.dims), Vec::with_capacity(len));
        let halved = |(low, high): (f64, f64)| [low / 2.0, high / 2.0];
        for (lanes, lane) in links {
            let side = |axis| {
                frame.side(
                    Rows::Bounds,
                    axis,
                    |axis| lanes.low(lane, axis),
                    |axis| lanes.high(lane, axis),
                )
            };
            sides.extend((0..frame.dims).map(side).map(halved));
            ids.push(ids_below(&lanes, lane));
        }
        for row in rows {
            let (low, high) = row.corners();
            let side = |axis| frame.side(Rows::Bounds, axis, |axis| low[axis], |axis| high[axis]);
            sides.extend((0..frame.dims).map(side).map(halved));
            ids.push(row.ids());
        }
        let mut whole = Rect::from_elem([f64::INFINITY, f64::NEG_INFINITY], frame.dims);
        sides.chunks_exact(frame.dims).for_each(|rect| include(&mut whole, rect));
        let widths = whole.iter().map(|[low, high]| high - low);
        let sizes = widths
            .clone()
            .zip(spec.grid.scales())
            .map(|(width, &scale)| width.log2() + f64::from(scale));
        let largest = sizes.clone().fold(f64::MIN, f64::max);
        let unit = |(width, size): (f64, f64)| match width > 0.0 {
            true => (width.recip().min(f64::MAX), (size - largest).exp2()),
            false => (0.0, 0.0),
        };
        let units = widths.zip(sizes).map(unit).collect();
        Self { sides, ids, whole, units }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// The axes on which the rows differ, each with how much it counts.
    pub fn axes(&self) -> impl Iterator<Item = (usize, f64)> {
        let axes = self.units.iter().enumerate();
        axes.filter(|(_, unit)| unit.0 > 0.0).map(|(axis, unit)| (axis, unit.1))
    }

    #[inline]
    pub fn rect(&self, row: usize) -> &[Side] {
        &self.sides[row * self.units.len()..][..self.units.len()]
    }

    #[inline]
    pub fn area(&self, rect: &[Side]) -> f64 {
        self.overlap(rect, rect)
    }

    /// The area that two boxes share.
    #[inline]
    pub fn overlap(&self, a: &[Side], b: &[Side]) -> f64 {
        let axes = a.iter().zip(b).zip(&self.units).filter(|(_, unit)| unit.0 > 0.0);
        axes.map(|((a, b), unit)| (a[1].min(b[1]) - a[0].max(b[0])).max(0.0) * unit.0).product()
    }

    /// The sum of a box's sides.
    #[inline]
    pub fn margin(&self, rect: &[Side]) -> f64 {
        rect.iter().zip(&self.units).map(|([low, high], unit)| (high - low) * unit.0 * unit.1).sum()
    }

    /// The area and the margin of the box around `a` and `b`.
    #[inline]
    pub fn around(&self, a: &[Side], b: &[Side]) -> (f64, f64) {
        let axes = a.iter().zip(b).zip(&self.units).filter(|(_, unit)| unit.0 > 0.0);
        axes.fold((1.0, 0.0), |(area, margin), ((&a, b), unit)| {
            let mut both = [a];
            include(&mut both, &[*b]);
            let side = (both[0][1] - both[0][0]) * unit.0;
            (area * side, margin + side * unit.1)
        })
    }

    /// The square of the distance from the centre of a row to that of them all.
    pub fn remoteness(&self, row: usize) -> f64 {
        let axes = self.rect(row).iter().zip(&self.whole).zip(&self.units);
        let gap = |own: &Side, whole: &Side| ((own[0] - whole[0]) + (own[1] - whole[1])) / 2.0;
        axes.map(|((own, whole), unit)| (gap(own, whole) * unit.0 * unit.1).powi(2)).sum()
    }
}

/// Widens `rect` to take in `other`.
#[inline]
pub(super) fn include(rect: &mut [Side], other: &[Side]) {
    for (own, other) in rect.iter_mut().zip(other) {
        *own = [
            if other[0] < own[0] { other[0] } else { own[0] },
            if other[1] > own[1] { other[1] } else { own[1] },
        ];
    }
}

/// Orders lists of costs, the first cost first.
#[inline]
pub(super) fn compare<const N: usize>(a: &[f64; N], b: &[f64; N]) -> std::cmp::Ordering {
    a.iter()
        .zip(b)
        .map(|(a, b)| a.total_cmp(b))
        .find(|order| order.is_ne())
        .unwrap_or(std::cmp::Ordering::Equal)
}
