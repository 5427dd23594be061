//! What a search for a distance needs to know of its space, and the answers for the plane.

use super::steps::Steps;
use super::{Edge, Rect, Vertex};
use crate::error::Result;

/// A point of the plane, whose third coordinate is 0, or of the unit sphere.
pub(super) type Vector = [f64; 3];

/// A bound gives up this share of the lengths that it was made from, for the rounding in it and in the distances
/// that it is compared with.
pub(super) const ROUNDING: f64 = 1e-14;

/// The nearest pair so far: an edge of each shape, or a part of one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Best {
    pub distance: f64,
    pub edges: [Edge; 2],
}

/// A way to measure. Its distances are those between [`Measure::vector`]s.
pub(super) trait Measure: Copy {
    /// A pair that is no more than this nearer than the best is not worth finding.
    const TOLERANCE: f64;

    /// A box is opened only if its bound is below this share of the best distance. Otherwise rounding would
    /// have every part of two parallel edges opened.
    const SHARE_TO_BEAT: f64;

    /// No more than the distance between any points of the two.
    fn between_rects(self, a: &Rect, b: &Rect) -> f64;

    /// The same for an edge, given that of its box. It is better for an edge that is long and slanted.
    fn between_edge_and_rect(self, edge: &Edge, rect: &Rect, between_rects: f64) -> f64;

    /// Makes two edges that do not meet the best pair, if they are nearer than that.
    fn between_edges(self, edges: [Edge; 2], best: &mut Best, steps: &mut Steps) -> Result<()>;

    fn vector(self, vertex: Vertex) -> Vector;

    /// How far `edge` may lie from the straight line between the vectors of its ends.
    fn stray(self, edge: &Edge) -> f64;
}

#[derive(Clone, Copy)]
pub(super) struct Plane;

impl Measure for Plane {
    const TOLERANCE: f64 = 0.0;
    const SHARE_TO_BEAT: f64 = 1.0;

    #[inline]
    fn between_rects(self, a: &Rect, b: &Rect) -> f64 {
        length(a.gaps(b))
    }

    #[inline]
    fn between_edge_and_rect(self, edge: &Edge, rect: &Rect, between_rects: f64) -> f64 {
        between_rects.max(from_line_to_rect(edge, rect, 1.0))
    }

    #[inline]
    fn between_edges(self, edges: [Edge; 2], best: &mut Best, _: &mut Steps) -> Result<()> {
        let [a, b] = &edges;
        let distance = if !a.has_length() {
            to_edge(a.from, b)
        } else if !b.has_length() {
            to_edge(b.from, a)
        } else {
            to_edge(a.from, b).min(to_edge(a.to, b)).min(to_edge(b.from, a)).min(to_edge(b.to, a))
        };
        if distance < best.distance {
            *best = Best { distance, edges };
        }
        Ok(())
    }

    fn vector(self, [x, y]: Vertex) -> Vector {
        [x, y, 0.0]
    }

    fn stray(self, _: &Edge) -> f64 {
        0.0
    }
}

/// The point of the first edge that is nearest to the second, which it does not meet.
pub(super) fn closest_point([own, other]: &[Edge; 2]) -> Vertex {
    let own = own.in_order();
    let foot = |point: Vertex| {
        let [along, offset] = [own.to, point].map(|to| [to[0] - own.from[0], to[1] - own.from[1]]);
        let share = (offset[0] * along[0] + offset[1] * along[1])
            / (along[0] * along[0] + along[1] * along[1]);
        (to_edge(point, &own), if share > 0.0 { own.along(share) } else { own.from })
    };
    let end = |end: Vertex| (to_edge(end, other), end);
    let others = [foot(other.to), end(own.from), end(own.to)];
    // An end that is only just beside the foot may round to the same distance, so the feet go first.
    let nearer =
        |best: (f64, Vertex), next: (f64, Vertex)| if next.0 < best.0 { next } else { best };
    others.into_iter().take(if other.has_length() { 3 } else { 0 }).fold(foot(other.from), nearer).1
}

#[inline]
fn length([x, y]: Vertex) -> f64 {
    (x * x + y * y).sqrt()
}

#[inline]
fn to_edge(point: Vertex, edge: &Edge) -> f64 {
    let Edge { from, to } = edge.in_order();
    let [along, start, end] =
        [(from, to), (from, point), (to, point)].map(|(a, b)| [b[0] - a[0], b[1] - a[1]]);
    let ahead = |offset: Vertex| offset[0] * along[0] + offset[1] * along[1];
    if ahead(start) <= 0.0 {
        length(start)
    } else if ahead(end) >= 0.0 {
        length(end)
    } else {
        (start[0] * along[1] - start[1] * along[0]).abs() / length(along)
    }
}

/// No more than the distance from `rect` to the endless line through `edge`, once every x is multiplied by
/// `x_scale`. It is 0 if the edge has no length.
#[inline]
pub(super) fn from_line_to_rect(edge: &Edge, rect: &Rect, x_scale: f64) -> f64 {
    let from_start = |[x, y]: Vertex| [(x - edge.from[0]) * x_scale, y - edge.from[1]];
    let [along, low, high] = [edge.to, rect.low, rect.high].map(from_start);
    let span = length(along);
    // The squares of so short an edge have lost their digits.
    if span < 1e-150 {
        return 0.0;
    }
    // How far a corner lies to the left is the sum of one of each of these pairs.
    let by_x = [low[0], high[0]].map(|x| -x * (along[1] / span));
    let by_y = [low[1], high[1]].map(|y| y * (along[0] / span));
    let least = by_x[0].min(by_x[1]) + by_y[0].min(by_y[1]);
    let most = by_x[0].max(by_x[1]) + by_y[0].max(by_y[1]);
    let size = span + low[0].abs() + low[1].abs() + high[0].abs() + high[1].abs();
    (least.max(-most) - ROUNDING * size).max(0.0)
}

#[inline]
pub(super) fn minus(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

#[inline]
pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `above / below`, held between 0 and 1. Where that is NaN, any share will do.
#[inline]
pub(super) fn share(above: f64, below: f64) -> f64 {
    if above / below > 0.0 { (above / below).min(1.0) } else { 0.0 }
}

/// The shortest way from the second of two straight segments to the first, and how far along each it ends.
pub(super) fn between_segments([first, second]: [[Vector; 2]; 2]) -> (Vector, [f64; 2]) {
    let (u, v, offset) =
        (minus(first[1], first[0]), minus(second[1], second[0]), minus(first[0], second[0]));
    let (uu, uv, vv, uo, vo) = (dot(u, u), dot(u, v), dot(v, v), dot(u, offset), dot(v, offset));
    let (on_first, on_second) = (|t: f64| share(t * uv - uo, uu), |s: f64| share(s * uv + vo, vv));
    let free = share(uv * vo - vv * uo, uu * vv - uv * uv);
    let candidates = [
        [0.0, on_second(0.0)],
        [1.0, on_second(1.0)],
        [on_first(0.0), 0.0],
        [on_first(1.0), 1.0],
        [free, on_second(free)],
    ];
    let [first, others @ ..] = candidates.map(|[s, t]| {
        let gap = [0, 1, 2].map(|axis| offset[axis] + s * u[axis] - t * v[axis]);
        (dot(gap, gap).sqrt(), gap, [s, t])
    });
    let (_, gap, shares) =
        others.into_iter().fold(first, |best, next| if next.0 < best.0 { next } else { best });
    (gap, shares)
}
