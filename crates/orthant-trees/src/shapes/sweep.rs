//! Walks along one edge, and says for each stretch of it what two shapes have on either side.
//!
//! Think of two lines, infinitely close to the edge on its left and on its right. Neither passes
//! through a vertex, so each enters or leaves a polygon exactly where it crosses one of its edges.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::exact::Fraction;
use super::locate::{Beside, Polygons};
use super::view::{Run, View};
use super::{Edge, Vertex};
use crate::error::Result;

/// What one shape has at a stretch of the edge.
#[derive(Clone, Debug)]
pub(super) struct Around {
    /// The polygons just to its left, and just to its right.
    sides: [Polygons; 2],
    /// The number of the shape's own edges that run along it.
    along: i64,
}

impl Around {
    /// Whether the shape's area is on the left, and whether on the right.
    pub fn areas(&self) -> [bool; 2] {
        self.sides.each_ref().map(|polygons| !polygons.is_empty())
    }

    /// Whether the shape holds the stretch itself.
    pub fn holds_it(&self) -> bool {
        self.along > 0 || self.areas() != [false; 2]
    }

    fn apply(&mut self, change: Change) {
        match change {
            Change::Along(more) => self.along += more,
            Change::Cross { polygon, sides } => {
                for (polygons, _) in
                    self.sides.iter_mut().zip(sides).filter(|(_, crossed)| *crossed)
                {
                    match polygons.iter().position(|&within| within == polygon) {
                        Some(place) => drop(polygons.swap_remove(place)),
                        None => polygons.push(polygon),
                    }
                }
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    /// An edge along this one starts or ends.
    Along(i64),
    /// The line on the left, or that on the right, crosses an edge of `polygon`.
    Cross { polygon: usize, sides: [bool; 2] },
}

/// What happens strictly between the ends of the edge: where, to which shape, and what.
type Events = BinaryHeap<Reverse<(Fraction, usize, Change)>>;

/// Whether `test` holds at every stretch of `edge`, which must have some length.
pub(super) fn all_stretches(
    edge: Edge,
    shapes: [&View<'_>; 2],
    test: impl Fn(&[Around; 2]) -> bool,
) -> Result<bool> {
    let mut events = Events::new();
    let mut start = |shape: usize| -> Result<Around> {
        let side = |is_left| shapes[shape].polygons_around(Beside { edge, is_left });
        let mut around = Around { sides: [side(true)?, side(false)?], along: 0 };
        shapes[shape].any_run(&edge.rect(), |run| {
            for other in run.edges().filter(|other| other.from != other.to && other.meets(&edge)) {
                meet(&edge, &other, &run, &mut around, |place, change| {
                    events.push(Reverse((place, shape, change)))
                });
            }
            Ok(false)
        })?;
        Ok(around)
    };
    let mut around = [start(0)?, start(1)?];
    let mut passes = test(&around);
    while passes && let Some(Reverse((place, shape, change))) = events.pop() {
        around[shape].apply(change);
        passes = events.peek().is_some_and(|next| next.0.0 == place) || test(&around);
    }
    Ok(passes)
}

/// Notes what `other`, an edge of `run` that meets `edge`, means at its start or further along it.
fn meet(
    edge: &Edge,
    other: &Edge,
    run: &Run<'_>,
    start: &mut Around,
    mut later: impl FnMut(Fraction, Change),
) {
    // Points in line are in the order of their coordinates, or in the reverse.
    let is_before = |a: Vertex, b: Vertex| if edge.from < edge.to { a < b } else { b < a };
    let sides = [edge.side(other.from), edge.side(other.to)];
    if sides == [Ordering::Equal; 2] {
        let ends = if is_before(other.from, other.to) {
            [other.from, other.to]
        } else {
            [other.to, other.from]
        };
        for (end, more) in ends.into_iter().zip([1, -1]) {
            if !is_before(edge.from, end) {
                start.along += more;
            } else if is_before(end, edge.to) {
                later(Fraction::of_vertex(edge, end), Change::Along(more));
            }
        }
    } else if run.is_ring && other.side(edge.from).is_ne() && other.side(edge.to).is_ne() {
        let sides = [Ordering::Greater, Ordering::Less].map(|side| sides.contains(&side));
        later(Fraction::of_crossing(edge, other), Change::Cross { polygon: run.polygon, sides });
    }
}
