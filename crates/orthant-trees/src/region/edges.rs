//! The edges of a polygon, indexed so that a test looks only at those nearby.
//!
//! Neighbours along a ring are neighbours in space, so boxes around runs of edges make a hierarchy
//! with no sorting. Every test rests on exact orientation predicates.

use std::cmp::Ordering;

use super::rects::{Rect, Rects, Vertex};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Edge {
    pub from: Vertex,
    pub to: Vertex,
    pub ring: usize,
}

impl Edge {
    fn rect(&self) -> Rect {
        Rect { low: self.from, high: self.from }.union(Rect { low: self.to, high: self.to })
    }

    /// Greater if `vertex` lies to the left of the edge, less to the right, and equal in line.
    pub fn side(&self, vertex: Vertex) -> Ordering {
        let coord = |[x, y]: Vertex| robust::Coord { x, y };
        let area = robust::orient2d(coord(self.from), coord(self.to), coord(vertex));
        area.partial_cmp(&0.0).unwrap_or(Ordering::Equal)
    }

    /// Whether the edge touches `rect`, given that its own box does.
    fn touches(&self, rect: Rect) -> bool {
        // Clipping keeps far corners from overflowing the predicate.
        let Rect { low, high } = rect.intersection(self.rect());
        let sides =
            [low, high, [low[0], high[1]], [high[0], low[1]]].map(|corner| self.side(corner));
        sides != [Ordering::Less; 4] && sides != [Ordering::Greater; 4]
    }

    fn separates(&self, other: &Self) -> bool {
        let sides = (self.side(other.from), self.side(other.to));
        sides.0 != Ordering::Equal && sides.0 == sides.1.reverse()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Edges {
    edges: Vec<Edge>,
    rects: Rects,
}

impl Edges {
    pub fn new(edges: Vec<Edge>) -> Self {
        Self { rects: Rects::new(edges.iter().map(Edge::rect).collect()), edges }
    }

    pub fn rect(&self) -> Rect {
        self.rects.whole().unwrap_or(Rect { low: [f64::INFINITY; 2], high: [f64::NEG_INFINITY; 2] })
    }

    /// Whether `test` holds of any edge whose box meets `rect`.
    fn any_near(&self, rect: &Rect, test: &mut impl FnMut(&Edge) -> bool) -> bool {
        self.rects.any_near(rect, &mut |index| test(&self.edges[index]))
    }

    pub fn touch(&self, rect: Rect) -> bool {
        self.any_near(&rect, &mut |edge| edge.touches(rect))
    }

    /// Calls `visit` with each ring that has `point` on it or within it, and whether on it.
    pub fn rings_around(&self, point: Vertex, mut visit: impl FnMut(usize, bool)) {
        if !self.rect().meets(&Rect { low: point, high: point }) {
            return;
        }
        // A ray from a point within a ring crosses it an odd number of times. Edges come ring by ring.
        let ray = Rect { low: point, high: [f64::INFINITY, point[1]] };
        let (mut ring, mut odd, mut on_edge) = (0, false, false);
        self.any_near(&ray, &mut |edge| {
            if edge.ring != ring {
                if odd || on_edge {
                    visit(ring, on_edge);
                }
                (ring, odd, on_edge) = (edge.ring, false, false);
            }
            let (side, rises) = (edge.side(point), edge.to[1] > point[1]);
            if rises != (edge.from[1] > point[1]) {
                odd ^= side == if rises { Ordering::Greater } else { Ordering::Less };
            }
            on_edge |= side == Ordering::Equal && edge.rect().low[0] <= point[0];
            false
        });
        if odd || on_edge {
            visit(ring, on_edge);
        }
    }

    /// The rings of two edges that cross each other. Touching is not crossing.
    pub fn crossing(&self) -> Option<(usize, usize)> {
        self.edges.iter().find_map(|edge| {
            let mut ring = 0;
            let crossed = self.any_near(&edge.rect(), &mut |other| {
                ring = other.ring;
                edge.separates(other) && other.separates(edge)
            });
            crossed.then_some((edge.ring, ring))
        })
    }
}
