//! Distances on the sphere to edges that are straight in longitude and latitude.
//!
//! They are measured as chords of the unit sphere. Such an edge is a curve there, which strays from
//! the straight line between its ends by no more than an eighth of the square of its span. So two
//! edges are halved until those lines leave no room for a nearer pair of points.

use std::f64::consts::FRAC_2_PI;

use super::measure::{Best, Measure, Vector, between_segments, dot, from_line_to_rect};
use super::steps::Steps;
use super::{Edge, Rect, Vertex};
use crate::error::Result;
use crate::metric::RADIUS_METRES;

#[derive(Clone, Copy)]
pub(super) struct Globe;

impl Globe {
    pub fn metres(chord: f64) -> f64 {
        2.0 * RADIUS_METRES * (chord / 2.0).min(1.0).asin()
    }

    /// A chord a little longer than that of so many metres.
    pub fn chord(metres: f64) -> f64 {
        let angle = metres / RADIUS_METRES;
        if angle < 3.0 { 2.0 * (angle / 2.0).sin() + 2.0 * Self::TOLERANCE } else { f64::INFINITY }
    }

    /// The middle of `rect`, and a chord from there that reaches all of it.
    pub fn ball_around(Rect { low, high }: &Rect) -> (Vertex, f64) {
        let [across, up] = [0, 1].map(|axis| (high[axis] - low[axis]).to_radians() / 2.0);
        ([0, 1].map(|axis| low[axis].midpoint(high[axis])), across.hypot(up))
    }

    fn halve(self, edges: [Edge; 2], best: &mut Best, steps: &mut Steps) -> Result<()> {
        let between_rects = least_chord(&edges[0].rect(), &edges[1].rect(), f64::sin);
        if between_rects >= best.distance * Self::SHARE_TO_BEAT {
            return Ok(());
        }
        let ends = edges.map(|edge| [self.vector(edge.from), self.vector(edge.to)]);
        let (gap, shares) = between_segments(ends);
        let points = [0, 1].map(|side| edges[side].along(shares[side]));
        let distance = least_chord(&Rect::at(points[0]), &Rect::at(points[1]), f64::sin);
        if distance < best.distance {
            *best = Best { distance, edges: points.map(Edge::at) };
        }
        let strays = edges.map(|edge| self.stray(&edge));
        let slack = strays[0] + strays[1];
        let least = between_rects.max(dot(gap, gap).sqrt() - slack);
        if least >= best.distance - Self::TOLERANCE || slack < Self::TOLERANCE / 4.0 {
            return Ok(());
        }
        steps.take(2)?;
        let side = usize::from(strays[1] > strays[0]);
        let middle = edges[side].along(0.5);
        let mut halves = [Edge { to: middle, ..edges[side] }, Edge { from: middle, ..edges[side] }];
        halves.rotate_left(usize::from(shares[side] > 0.5));
        for half in halves {
            let mut smaller = edges;
            smaller[side] = half;
            self.halve(smaller, best, steps)?;
        }
        Ok(())
    }
}

impl Measure for Globe {
    /// About six millimetres.
    const TOLERANCE: f64 = 1e-9;
    const SHARE_TO_BEAT: f64 = 1.0 - 1e-10;

    #[inline]
    fn between_rects(self, a: &Rect, b: &Rect) -> f64 {
        least_chord(a, b, sine_at_most)
    }

    /// With its longitudes shrunk by the least cosine, the map is nowhere larger than the globe, but for the
    /// difference between an arc and its chord.
    fn between_edge_and_rect(self, edge: &Edge, rect: &Rect, between_rects: f64) -> f64 {
        let own = edge.rect();
        let both = own.union(*rect);
        let [across, up] = [0, 1].map(|axis| both.high[axis] - both.low[axis]);
        let x_scale = (least_cosine(&own, sine_at_most) * least_cosine(rect, sine_at_most)).sqrt();
        let mut degrees = from_line_to_rect(edge, rect, x_scale);
        if across > 180.0 {
            // The shortest way may lead across the antimeridian.
            degrees = degrees.min((360.0 - across).max(0.0) * x_scale);
        }
        let half_angle = across.max(up).to_radians() / 2.0;
        let chord_of_arc = (1.0 - half_angle * half_angle / 6.0).max(FRAC_2_PI);
        between_rects.max(degrees.to_radians() * chord_of_arc)
    }

    fn between_edges(self, edges: [Edge; 2], best: &mut Best, steps: &mut Steps) -> Result<()> {
        // An edge off the globe, which only a damaged page can hold, would be halved without end.
        if edges.iter().all(|edge| self.stray(edge) < 12.0) {
            self.halve(edges.map(|edge| edge.in_order()), best, steps)?;
        }
        Ok(())
    }

    fn vector(self, [longitude, latitude]: Vertex) -> Vector {
        let (y, x) = longitude.to_radians().sin_cos();
        let (z, radius) = latitude.to_radians().sin_cos();
        [radius * x, radius * y, z]
    }

    fn stray(self, Edge { from, to }: &Edge) -> f64 {
        ((to[0] - from[0]).abs() + (to[1] - from[1]).abs()).to_radians().powi(2) / 8.0
    }
}

/// The haversine formula with each factor at its least, which for two points is as exact as `sine`.
#[inline]
fn least_chord(a: &Rect, b: &Rect, sine: impl Fn(f64) -> f64 + Copy) -> f64 {
    let [direct, north] = a.gaps(b);
    let around = 360.0 - (a.high[0] - b.low[0]).max(b.high[0] - a.low[0]);
    let haversine = |degrees: f64| sine(degrees.to_radians() / 2.0).powi(2);
    let cosines = least_cosine(a, sine) * least_cosine(b, sine);
    2.0 * (haversine(north) + cosines * haversine(direct.min(around).max(0.0))).sqrt()
}

#[inline]
fn least_cosine(rect: &Rect, sine: impl Fn(f64) -> f64) -> f64 {
    sine((90.0 - rect.low[1].abs().max(rect.high[1].abs())).to_radians())
}

/// The sine of an angle from 0 to π/2 by its series, which ends here on a negative term. So it is a little too
/// small, by 1e-11 at most, and several times quicker.
#[inline]
fn sine_at_most(angle: f64) -> f64 {
    const FACTORS: [f64; 7] =
        [1.0 / 210.0, 1.0 / 156.0, 1.0 / 110.0, 1.0 / 72.0, 1.0 / 42.0, 1.0 / 20.0, 1.0 / 6.0];
    let square = angle * angle;
    angle * FACTORS.into_iter().fold(1.0, |rest, factor| 1.0 - square * factor * rest)
}
