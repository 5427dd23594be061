//! ChooseSubtree: the child that a new row disturbs least.

use smallvec::SmallVec;

use super::extents::{Extents, Rect, compare, include};
use super::node::{Row, cover};
use crate::node::{Lanes, NodePage, STRIP, Spec};
use crate::schema::Rows;
use crate::witness;

/// The slot of the child of `page` to add `row` below.
///
/// Above leaves that is the child whose overlap with its siblings grows least. Elsewhere, and among
/// equals, it is the one whose area grows least, and then the smallest. Margins settle ties between
/// flat boxes, and ids those between copies of one entry.
pub(super) fn choose(spec: &Spec, page: &NodePage<'_>, row: Row<'_>) -> usize {
    let mut slots = enclosing(spec, page, row);
    // A child that holds the row already does not grow at all, so no other can do better.
    let must_grow = match slots[..] {
        [only] => return only,
        [] => true,
        _ => false,
    };
    if must_grow {
        slots.extend(0..page.children.len());
    }
    let links = slots.iter().map(|&slot| page.child_lane(slot));
    let extents = Extents::of_children(spec, links, [row].into_iter());
    let new = extents.rect(slots.len());
    let grown = |index: usize| {
        let mut rect = Rect::from_slice(extents.rect(index));
        include(&mut rect, new);
        rect
    };
    let cost = |index: usize| {
        let (rect, ids) = (extents.rect(index), extents.ids[index]);
        let ((area, margin), grown) = (extents.around(rect, rect), extents.around(rect, new));
        let [low, high] = cover(ids, row.ids());
        let more_ids = (ids[0] - low) as f64 + (high - ids[1]) as f64;
        (
            [
                grown.0 - area,
                grown.1 - margin,
                area,
                margin,
                more_ids,
                high.wrapping_sub(low) as f64,
            ],
            index,
        )
    };
    let mut ranked: Vec<_> = (0..slots.len()).map(cost).collect();
    let mut best = (f64::INFINITY, 0);
    for turn in 0..ranked.len() {
        // Seldom are more than a few looked at, so they are not sorted.
        let next = (turn..ranked.len()).min_by(|&a, &b| compare(&ranked[a].0, &ranked[b].0));
        ranked.swap(turn, next.unwrap_or(turn));
        let index = ranked[turn].1;
        if page.level() > 1 || !must_grow {
            return slots[index];
        }
        let (rect, grown) = (extents.rect(index), grown(index));
        let siblings =
            (0..slots.len()).filter(|&other| other != index).map(|other| extents.rect(other));
        let more: f64 = siblings
            .map(|other| extents.overlap(&grown, other) - extents.overlap(rect, other))
            .sum();
        if more < best.0 {
            best = (more, index);
        }
        if more <= 0.0 || turn + 1 == CANDIDATES {
            break;
        }
    }
    if best.1 != ranked[0].1 {
        witness::note("overlap overruled area");
    }
    slots[best.1]
}

/// The paper's shortcut: overlap is worked out only for so many children, those of least growth.
const CANDIDATES: usize = 32;

/// The slots of the children whose boxes take in that of `row`.
#[inline]
fn enclosing(spec: &Spec, page: &NodePage<'_>, row: Row<'_>) -> SmallVec<[usize; 8]> {
    let (frame, (low, high)) = (spec.frame, row.corners());
    let encloses = |lanes: &Lanes<'_>, lane: usize| {
        (0..frame.dims).all(|axis| {
            let inner = frame.side(Rows::Bounds, axis, |axis| low[axis], |axis| high[axis]);
            let outer = frame.side(
                Rows::Bounds,
                axis,
                |axis| lanes.low(lane, axis),
                |axis| lanes.high(lane, axis),
            );
            (outer.0 <= inner.0) & (inner.1 <= outer.1)
        })
    };
    let (boxes, mut slots) = (page.boxes(page.children), SmallVec::new());
    for strip in 0..page.children.strips() {
        if boxes.is_none_or(|boxes| encloses(&boxes, strip)) {
            let lanes = page.strip(page.children, strip);
            let found = (0..lanes.len()).filter(|&lane| encloses(&lanes, lane));
            slots.extend(found.map(|lane| strip * STRIP + lane));
        }
    }
    slots
}
