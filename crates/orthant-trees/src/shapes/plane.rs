//! Vertices, edges and rectangles, and the exact tests between them.

use std::cmp::Ordering;

pub(crate) type Vertex = [f64; 2];

/// Beyond this, products of coordinates overflow and no test of a side is exact.
pub(crate) const LARGEST_COORDINATE: f64 = 1e150;

/// A rectangle with its boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rect {
    pub low: Vertex,
    pub high: Vertex,
}

impl Rect {
    pub const NOTHING: Self = Self { low: [f64::INFINITY; 2], high: [f64::NEG_INFINITY; 2] };

    #[inline]
    pub fn at(vertex: Vertex) -> Self {
        Self { low: vertex, high: vertex }
    }

    /// From the first two coordinates of each corner.
    #[inline]
    pub fn between(low: &[f64], high: &[f64]) -> Self {
        Self { low: [low[0], low[1]], high: [high[0], high[1]] }
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let on = |axis: usize| {
            (self.low[axis] <= other.high[axis]) & (other.low[axis] <= self.high[axis])
        };
        on(0) & on(1)
    }

    /// What a point or a box of an index takes up: the same rectangle twice, unless it crosses the antimeridian.
    pub fn halves(low: &[f64], high: &[f64]) -> [Self; 2] {
        let whole = Self::between(low, high);
        if low[0] <= high[0] {
            return [whole; 2];
        }
        [Self { high: [180.0, high[1]], ..whole }, Self { low: [-180.0, low[1]], ..whole }]
    }

    #[inline]
    pub fn is_point(&self) -> bool {
        self.low == self.high
    }

    /// Whether, as degrees, it reaches a pole or the antimeridian, where one place has several coordinates.
    #[inline]
    pub fn reaches_rim(&self) -> bool {
        self.low[0] <= -180.0
            || self.high[0] >= 180.0
            || self.low[1] <= -90.0
            || self.high[1] >= 90.0
    }

    #[inline]
    pub fn covers(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.low[axis] && other.high[axis] <= self.high[axis])
    }

    /// Of 0.0 and -0.0 it keeps its own, so that a box has the same bits on every machine.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        let pick = |own: f64, other: f64, is_beyond: bool| if is_beyond { other } else { own };
        Self {
            low: [0, 1].map(|axis| {
                pick(self.low[axis], other.low[axis], other.low[axis] < self.low[axis])
            }),
            high: [0, 1].map(|axis| {
                pick(self.high[axis], other.high[axis], other.high[axis] > self.high[axis])
            }),
        }
    }

    /// How far the two are apart on each axis.
    #[inline]
    pub fn gaps(&self, other: &Self) -> Vertex {
        [0, 1].map(|axis| {
            (self.low[axis] - other.high[axis]).max(other.low[axis] - self.high[axis]).max(0.0)
        })
    }

    /// Its corners in turn, and the first again.
    pub fn ring(&self) -> [Vertex; 5] {
        let Self { low, high } = *self;
        [low, [high[0], low[1]], high, [low[0], high[1]], low]
    }
}

/// A straight edge, which may have no length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub from: Vertex,
    pub to: Vertex,
}

impl Edge {
    #[inline]
    pub fn rect(&self) -> Rect {
        Rect::at(self.from).union(Rect::at(self.to))
    }

    /// The edge of no length at `vertex`.
    #[inline]
    pub fn at(vertex: Vertex) -> Self {
        Self { from: vertex, to: vertex }
    }

    #[inline]
    pub fn has_length(&self) -> bool {
        self.from != self.to
    }

    #[must_use]
    pub fn reversed(&self) -> Self {
        Self { from: self.to, to: self.from }
    }

    /// The same edge from its lower end, so that two shapes which share it get the same bits from it.
    #[inline]
    #[must_use]
    pub fn in_order(&self) -> Self {
        if self.from <= self.to { *self } else { self.reversed() }
    }

    /// The point that lies `share` of the way along it, to within rounding, and never beyond its box.
    pub fn along(&self, share: f64) -> Vertex {
        let Self { from, to } = *self;
        if share >= 1.0 {
            return to;
        }
        let Rect { low, high } = self.rect();
        [0, 1].map(|axis| {
            (from[axis] + share * (to[axis] - from[axis])).max(low[axis]).min(high[axis])
        })
    }

    #[inline]
    pub fn holds(&self, vertex: Vertex) -> bool {
        self.rect().meets(&Rect::at(vertex)) && self.side(vertex).is_eq()
    }

    /// Greater if `vertex` lies to the left of the edge, less to the right, and equal in line.
    #[inline]
    pub fn side(&self, vertex: Vertex) -> Ordering {
        let coord = |[x, y]: Vertex| robust::Coord { x, y };
        let area = robust::orient2d(coord(self.from), coord(self.to), coord(vertex));
        area.partial_cmp(&0.0).unwrap_or(Ordering::Equal)
    }

    /// Whether the edge has a point in `rect`.
    pub fn touches(&self, rect: &Rect) -> bool {
        let own = self.rect();
        // Clipping keeps far corners from overflowing the predicate.
        let clipped = || Rect {
            low: [0, 1].map(|axis| rect.low[axis].max(own.low[axis])),
            high: [0, 1].map(|axis| rect.high[axis].min(own.high[axis])),
        };
        own.meets(rect) && {
            let [corners @ .., _] = clipped().ring();
            let sides = corners.map(|corner| self.side(corner));
            sides != [Ordering::Less; 4] && sides != [Ordering::Greater; 4]
        }
    }

    /// Whether the two share a point.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let avoids = |edge: &Self, other: &Self| {
            let side = edge.side(other.from);
            side.is_ne() && side == edge.side(other.to)
        };
        self.rect().meets(&other.rect()) && !avoids(self, other) && !avoids(other, self)
    }

    /// A point of both, given that they meet. It is rounded where they cross.
    pub fn common_point(&self, other: &Self) -> Vertex {
        let ends = [(self.from, other), (self.to, other), (other.from, self), (other.to, self)];
        if let Some((end, _)) = ends.into_iter().find(|(end, edge)| edge.holds(*end)) {
            return end;
        }
        let coord = |[x, y]: Vertex| robust::Coord { x, y };
        let height = |end| robust::orient2d(coord(other.from), coord(other.to), coord(end)).abs();
        self.along(height(self.from) / (height(self.from) + height(self.to)))
    }

    /// Whether each passes through the other. Touching is not crossing.
    pub fn crosses(&self, other: &Self) -> bool {
        let separates = |edge: &Self, other: &Self| {
            let side = edge.side(other.from);
            side.is_ne() && side == edge.side(other.to).reverse()
        };
        self.rect().meets(&other.rect()) && separates(self, other) && separates(other, self)
    }
}
