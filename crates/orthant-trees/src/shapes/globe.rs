//! Distances on the sphere to edges that are straight in longitude and latitude.
//!
//! They are measured as chords of the unit sphere. Such an edge is a curve there, which strays from
//! the straight line between its ends by no more than an eighth of the square of its span. So two
//! edges are halved until those lines leave no room for a nearer pair of points.

use super::distance::Measure;
use super::{Edge, Rect, Vertex};
use crate::metric::RADIUS_METRES;

/// About six millimetres.
const TOLERANCE: f64 = 1e-9;

type Vector = [f64; 3];

#[derive(Clone, Copy)]
pub(super) struct Globe;

impl Globe {
    pub fn metres(chord: f64) -> f64 {
        2.0 * RADIUS_METRES * (chord / 2.0).min(1.0).asin()
    }

    /// A chord a little longer than that of so many metres.
    pub fn chord(metres: f64) -> f64 {
        let angle = metres / RADIUS_METRES;
        if angle < 3.0 { 2.0 * (angle / 2.0).sin() + 2.0 * TOLERANCE } else { f64::INFINITY }
    }
}

impl Measure for Globe {
    /// The haversine formula with each factor at its least, which for two points is exact.
    fn between_rects(self, a: &Rect, b: &Rect) -> f64 {
        let [direct, north] = a.gaps(b);
        let around = 360.0 - (a.high[0] - b.low[0]).max(b.high[0] - a.low[0]);
        let half_sine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let cosine =
            |rect: &Rect| (90.0 - rect.low[1].abs().max(rect.high[1].abs())).to_radians().sin();
        2.0 * (half_sine(north) + cosine(a) * cosine(b) * half_sine(direct.min(around).max(0.0)))
            .sqrt()
    }

    fn between_edges(self, a: &Edge, b: &Edge, best: f64) -> f64 {
        // An edge off the globe, which only a damaged page can hold, would be halved without end.
        let is_on_globe = [a, b].iter().all(|edge| stray(edge) < 12.0);
        let in_order = |edge: &Edge| {
            if edge.from <= edge.to { *edge } else { Edge { from: edge.to, to: edge.from } }
        };
        if is_on_globe { self.halve([in_order(a), in_order(b)], best) } else { best }
    }
}

impl Globe {
    fn halve(self, edges: [Edge; 2], best: f64) -> f64 {
        if self.between_rects(&edges[0].rect(), &edges[1].rect()) >= best {
            return best;
        }
        let (straight, shares) = between_lines(edges.map(|edge| [unit(edge.from), unit(edge.to)]));
        let [near, far] = [0, 1].map(|side| Rect::at(along(&edges[side], shares[side])));
        let (best, strays) =
            (best.min(self.between_rects(&near, &far)), edges.each_ref().map(stray));
        let slack = strays[0] + strays[1];
        if straight - slack >= best - TOLERANCE || slack < TOLERANCE / 4.0 {
            return best;
        }
        let side = usize::from(strays[1] > strays[0]);
        let middle = along(&edges[side], 0.5);
        let mut halves = [Edge { to: middle, ..edges[side] }, Edge { from: middle, ..edges[side] }];
        halves.rotate_left(usize::from(shares[side] > 0.5));
        halves.into_iter().fold(best, |best, half| self.halve([half, edges[1 - side]], best))
    }
}

fn stray(Edge { from, to }: &Edge) -> f64 {
    ((to[0] - from[0]).abs() + (to[1] - from[1]).abs()).to_radians().powi(2) / 8.0
}

fn along(Edge { from, to }: &Edge, share: f64) -> Vertex {
    if share == 1.0 { *to } else { [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])) }
}

fn unit([longitude, latitude]: Vertex) -> Vector {
    let ((y, x), (z, radius)) = (longitude.to_radians().sin_cos(), latitude.to_radians().sin_cos());
    [radius * x, radius * y, z]
}

/// The distance between two straight segments, and how far along each it is least.
fn between_lines([first, second]: [[Vector; 2]; 2]) -> (f64, [f64; 2]) {
    let minus = |a: Vector, b: Vector| [0, 1, 2].map(|axis| a[axis] - b[axis]);
    let dot = |a: Vector, b: Vector| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let (u, v, offset) =
        (minus(first[1], first[0]), minus(second[1], second[0]), minus(first[0], second[0]));
    let (uu, uv, vv, uo, vo) = (dot(u, u), dot(u, v), dot(v, v), dot(u, offset), dot(v, offset));
    // The quotient is NaN where a segment is a point or the two are parallel, and any share will do.
    let share =
        |above: f64, below: f64| if above / below > 0.0 { (above / below).min(1.0) } else { 0.0 };
    let (on_first, on_second) = (|t: f64| share(t * uv - uo, uu), |s: f64| share(s * uv + vo, vv));
    let free = share(uv * vo - vv * uo, uu * vv - uv * uv);
    let candidates = [
        [0.0, on_second(0.0)],
        [1.0, on_second(1.0)],
        [on_first(0.0), 0.0],
        [on_first(1.0), 1.0],
        [free, on_second(free)],
    ];
    let measured = candidates.map(|[s, t]| {
        let gap = [0, 1, 2].map(|axis| offset[axis] + s * u[axis] - t * v[axis]);
        (dot(gap, gap).sqrt(), [s, t])
    });
    measured
        .into_iter()
        .fold((f64::INFINITY, [0.0; 2]), |best, next| if next.0 < best.0 { next } else { best })
}
