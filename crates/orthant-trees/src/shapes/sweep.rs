//! Walks along one edge, and finds where each stretch of it, and what is on either side, lies to two shapes.
//!
//! Think of two lines, infinitely close to the edge on its left and on its right. Neither passes
//! through a vertex, so each enters or leaves a polygon exactly where it crosses one of its edges.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::exact::{Fraction, turn};
use super::locate::Polygons;
use super::matrix::{Facts, Location};
use super::steps::Steps;
use super::view::{Run, View};
use super::{Edge, Vertex};
use crate::error::Result;

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// What one shape has at a stretch of the edge.
struct Around {
    /// The polygons just to its left, and just to its right.
    sides: [Polygons; 2],
    /// The numbers of the edges of rings, and of lines, that run along it.
    rings: i64,
    lines: i64,
}

/// Something that happens strictly between the ends of the edge.
#[derive(Clone, Copy)]
struct Event {
    /// The position of the shape that it happens to.
    shape: usize,
    /// The polygon whose edge causes it; `None` for the edge of a line.
    polygon: Option<usize>,
    change: Change,
}

#[derive(Clone, Copy)]
enum Change {
    /// An edge along this one starts, which is 1, or ends, which is -1.
    Along(i64),
    /// An edge that runs from right to left crosses the line on the left, or that on the right, or both.
    Cross { edge: Edge, sides: [bool; 2] },
}

/// What the stretches of `edge`, the faces beside them and the crossings between them show. The edge must
/// have some length.
pub(super) fn sweep(edge: &Edge, shapes: [&View<'_>; 2], steps: &mut Steps) -> Result<Facts> {
    let mut events = Vec::new();
    // Unlike a sort, a heap cannot panic on the numbers of a damaged page.
    let mut queue = BinaryHeap::new();
    let mut start = |shape: usize| -> Result<Around> {
        let left = shapes[shape].polygons_left_of(edge)?;
        let mut around = Around { sides: [left.clone(), left], rings: 0, lines: 0 };
        shapes[shape].any_run(&edge.rect(), |run| {
            steps.take(1)?;
            for other in run.edges().filter(|other| other.meets(edge) && other.has_length()) {
                meet(edge, &other, &run, &mut around, |place, change| {
                    queue.push(Reverse((place, events.len())));
                    events.push(Event {
                        shape,
                        polygon: run.is_ring.then_some(run.polygon),
                        change,
                    });
                });
            }
            Ok(false)
        })?;
        Ok(around)
    };
    let mut around = [start(0)?, start(1)?];
    let mut facts = facts_of_stretch(&around);
    let mut at_node = Vec::new();
    while let Some(Reverse((place, number))) = queue.pop() {
        steps.take(1)?;
        at_node.push(events[number]);
        if queue.peek().is_some_and(|Reverse((next, _))| *next == place) {
            continue;
        }
        // Any other node is a vertex, and is located as such.
        if at_node
            .iter()
            .all(|event| matches!(event.change, Change::Cross { sides: [true, true], .. }))
        {
            let [first, second] =
                [0, 1].map(|shape| around[shape].locate_crossing(shape, &at_node));
            facts = facts | Facts::sharing(first, second, 0);
        }
        at_node.drain(..).for_each(|event| around[event.shape].apply(event));
        facts = facts | facts_of_stretch(&around);
    }
    Ok(facts)
}

fn facts_of_stretch([first, second]: &[Around; 2]) -> Facts {
    let face = |side: usize| {
        let [first, second] = [first, second].map(|shape| Location::by_area(shape.has_area(side)));
        Facts::sharing(first, second, 2)
    };
    Facts::sharing(first.locate_stretch(), second.locate_stretch(), 1) | face(LEFT) | face(RIGHT)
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
        let along = if is_before(other.from, other.to) { *other } else { other.reversed() };
        for (end, more) in [(along.from, 1), (along.to, -1)] {
            if !is_before(edge.from, end) {
                start.run_along(run.is_ring, more);
                if run.is_ring {
                    toggle(&mut start.sides[RIGHT], run.polygon);
                }
            } else if is_before(end, edge.to) {
                later(Fraction::of_vertex(edge, end), Change::Along(more));
            }
        }
    } else if other.side(edge.from).is_ne() && other.side(edge.to).is_ne() {
        let leftwards = if sides[0] < sides[1] { *other } else { other.reversed() };
        let sides = [Ordering::Greater, Ordering::Less].map(|side| sides.contains(&side));
        later(Fraction::of_crossing(edge, other), Change::Cross { edge: leftwards, sides });
    }
}

fn toggle(polygons: &mut Polygons, polygon: usize) {
    match polygons.iter().position(|&within| within == polygon) {
        Some(place) => drop(polygons.swap_remove(place)),
        None => polygons.push(polygon),
    }
}

impl Around {
    fn has_area(&self, side: usize) -> bool {
        !self.sides[side].is_empty()
    }

    fn run_along(&mut self, is_ring: bool, more: i64) {
        *(if is_ring { &mut self.rings } else { &mut self.lines }) += more;
    }

    fn apply(&mut self, Event { polygon, change, .. }: Event) {
        match (change, polygon) {
            (Change::Along(more), _) => self.run_along(polygon.is_some(), more),
            (Change::Cross { sides, .. }, Some(polygon)) => {
                for side in [LEFT, RIGHT].into_iter().filter(|&side| sides[side]) {
                    toggle(&mut self.sides[side], polygon);
                }
            }
            (Change::Cross { .. }, None) => {}
        }
    }

    fn locate_stretch(&self) -> Location {
        Location::of(self.has_area(LEFT) && self.has_area(RIGHT), self.rings > 0, self.lines > 0)
    }

    /// Where the end of the stretch lies to this `shape`. Each of `events` crosses the edge there.
    fn locate_crossing(&self, shape: usize, events: &[Event]) -> Location {
        let own = || events.iter().filter(|event| event.shape == shape);
        let is_surrounded =
            [LEFT, RIGHT].into_iter().all(|side| self.has_area_all_round(side, own()));
        let is_on_ring = self.rings > 0 || own().any(|event| event.polygon.is_some());
        Location::of(is_surrounded, is_on_ring, self.lines > 0 || own().next().is_some())
    }

    /// Whether the shape's area fills each of the wedges into which `events` cut one side of their node.
    fn has_area_all_round<'e>(&self, side: usize, events: impl Iterator<Item = &'e Event>) -> bool {
        if !self.has_area(side) {
            return false;
        }
        let ring_edge = |event: &Event| match event.change {
            Change::Cross { edge, .. } => Some((edge, event.polygon?)),
            Change::Along(_) => None,
        };
        let mut edges: Vec<_> = events.filter_map(ring_edge).collect();
        // From the stretch before the node to the one after it, the way round on the left is clockwise.
        let sooner = if side == LEFT { Ordering::Less } else { Ordering::Greater };
        let mut polygons = self.sides[side].clone();
        while !edges.is_empty() {
            let first_of =
                |a: usize, b: usize| if turn(&edges[b].0, &edges[a].0) == sooner { b } else { a };
            let (next, polygon) = edges.swap_remove((1..edges.len()).fold(0, first_of));
            toggle(&mut polygons, polygon);
            for (_, polygon) in edges.extract_if(.., |(edge, _)| turn(edge, &next).is_eq()) {
                toggle(&mut polygons, polygon);
            }
            if polygons.is_empty() {
                return false;
            }
        }
        true
    }
}
