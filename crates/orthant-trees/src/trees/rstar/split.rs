//! The two ways to relieve a node with a row too many: a split, and forced reinsertion.

use super::extents::{Extents, Rect, compare, include};
use super::node::{allowed_rows, pick, rows};
use crate::node::{Node, Spec};

/// The share of a node's rows that is inserted again: the paper's p.
const REINSERTED_PERCENT: usize = 30;

/// The rows that stay, and those farthest from the node's centre, the closest of them first.
pub(super) fn evict(spec: &Spec, node: &Node) -> [Node; 2] {
    let extents = Extents::of(spec, rows(node));
    let mut order: Vec<usize> = (0..extents.len()).collect();
    order.sort_by_cached_key(|&row| (extents.remoteness(row).to_bits(), extents.ids[row]));
    let (kept, evicted) =
        order.split_at(order.len() - (order.len() * REINSERTED_PERCENT / 100).max(1));
    [pick(node, kept), pick(node, evicted)]
}

/// Splits on the axis whose distributions have the least margin in all, by the one there with the
/// least overlap, and then the least area. Gives that axis and the two halves.
pub(super) fn split(spec: &Spec, node: &Node) -> (usize, [Node; 2]) {
    let (extents, least) = (Extents::of(spec, rows(node)), *allowed_rows(spec, node.level).start());
    let sortings = |axis: usize| {
        // The two ends of a point are the same, and so would their orders be.
        let ends = if node.level == 0 && !spec.frame.boxes { 0..1 } else { 0..2 };
        ends.map(|end| Sorting::new(&extents, axis, end)).collect::<Vec<_>>()
    };
    let cuts = least..=extents.len() - least;
    let margins = |sortings: &[Sorting]| -> f64 {
        let halves =
            sortings.iter().flat_map(|sorting| cuts.clone().flat_map(|cut| sorting.halves(cut)));
        halves.map(|half| extents.margin(half)).sum()
    };
    let axes = extents
        .axes()
        .map(|(axis, _)| sortings(axis))
        .map(|sortings| (margins(&sortings), sortings));
    let chosen = axes.min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(|| sortings(0), |best| best.1);
    let mut best = ([f64::INFINITY; 3], &chosen[0], extents.len() / 2);
    for sorting in &chosen {
        for cut in cuts.clone() {
            let [low, high] = sorting.halves(cut);
            let unevenness = (2 * cut).abs_diff(extents.len()) as f64;
            let cost =
                [extents.overlap(low, high), extents.area(low) + extents.area(high), unevenness];
            if compare(&cost, &best.0).is_lt() {
                best = (cost, sorting, cut);
            }
        }
    }
    let (low, high) = best.1.order.split_at(best.2);
    (best.1.axis, [pick(node, low), pick(node, high)])
}

/// The rows in order of one end of their sides, with the boxes of every head and tail of that list.
struct Sorting {
    axis: usize,
    order: Vec<usize>,
    heads: Vec<Rect>,
    tails: Vec<Rect>,
}

impl Sorting {
    fn new(extents: &Extents, axis: usize, end: usize) -> Self {
        let mut order: Vec<usize> = (0..extents.len()).collect();
        order.sort_unstable_by(|&a, &b| {
            let (first, second) = (extents.rect(a), extents.rect(b));
            let key = |rect: &[[f64; 2]]| [rect[axis][end], rect[axis][1 - end]];
            // Equal boxes come together, in order of id.
            let sides =
                || first.iter().zip(second).map(|(a, b)| compare(a, b)).find(|order| order.is_ne());
            let tie = || sides().unwrap_or_else(|| extents.ids[a].cmp(&extents.ids[b]));
            compare(&key(first), &key(second)).then_with(tie)
        });
        let running = |rows: &mut dyn Iterator<Item = &usize>| -> Vec<Rect> {
            let mut rect = Rect::from_elem([f64::INFINITY, f64::NEG_INFINITY], extents.whole.len());
            let widened = |&row: &usize| {
                include(&mut rect, extents.rect(row));
                Rect::from_slice(&rect)
            };
            rows.map(widened).collect()
        };
        Self {
            axis,
            heads: running(&mut order.iter()),
            tails: running(&mut order.iter().rev()),
            order,
        }
    }

    /// The boxes of the first `cut` rows and of the rest.
    fn halves(&self, cut: usize) -> [&Rect; 2] {
        [&self.heads[cut - 1], &self.tails[self.order.len() - cut - 1]]
    }
}
