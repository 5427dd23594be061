//! A shape's outline in the units of one tile.
//!
//! Each vertex is snapped by its own coordinates alone, and only vertices that change nothing are dropped. That
//! is all the simplifying there is, and it is why polygons that share a border still do afterwards.

use orthant_trees::search::Extent;
use orthant_trees::shapes::{Pen, Piece};

use super::clip::{clip_line, clip_ring};
use super::frame::{Area, Frame, MARGIN, Spot, is_within};

/// An edge is halved no more often than this.
const MAX_HALVINGS: u32 = 48;

/// The parts of one shape that lie within the margin.
#[derive(Debug, Default)]
pub struct Outline {
    pub points: Vec<Spot>,
    pub lines: Vec<Vec<Spot>>,
    /// The rings of each polygon, which may touch and cross.
    pub polygons: Vec<Vec<Vec<Spot>>>,
    /// Where lines have shrunk to nothing.
    pub specks: Vec<Spot>,
}

/// A vertex, and where it lies in the world.
#[derive(Clone, Copy)]
struct Vertex {
    coordinates: [f64; 2],
    place: [f64; 2],
}

pub struct TilePen<'f> {
    frame: &'f Frame,
    snap: i64,
    draws_rings_as_lines: bool,
    /// It stops reading once it has drawn this many more.
    vertices_left: usize,
    outline: Outline,
    /// The rings so far of the polygon in hand.
    rings: Vec<Vec<Spot>>,
    /// The line or the ring in hand, and its latest vertex.
    path: Vec<Spot>,
    is_in_ring: bool,
    previous: Option<Vertex>,
}

impl<'f> TilePen<'f> {
    pub fn new(frame: &'f Frame, snap: i64, most_vertices: usize) -> Self {
        Self {
            frame,
            snap,
            draws_rings_as_lines: false,
            vertices_left: most_vertices,
            outline: Outline::default(),
            rings: Vec::new(),
            path: Vec::new(),
            is_in_ring: false,
            previous: None,
        }
    }

    /// Whether the shapes that follow give the lines of their rings, and no polygons.
    pub fn draw_rings_as_lines(&mut self, as_lines: bool) {
        self.draws_rings_as_lines = as_lines;
    }

    /// The shape that it has drawn since the last call. `None` once it has run out of vertices.
    pub fn take_outline(&mut self) -> Option<Outline> {
        self.end_path();
        (self.vertices_left > 0).then(|| std::mem::take(&mut self.outline))
    }

    fn vertex(&self, coordinates: [f64; 2]) -> Vertex {
        Vertex { coordinates, place: self.frame.project(coordinates) }
    }

    /// Whether the path in hand matters only by what it encloses.
    fn is_in_area(&self) -> bool {
        self.is_in_ring && !self.draws_rings_as_lines
    }

    fn is_out_of_view(&self, area: &Area) -> bool {
        !self.frame.is_near(area, MARGIN + self.snap)
    }

    fn extend_path(&mut self, vertices: &[[f64; 2]]) {
        for &coordinates in vertices {
            let next = self.vertex(coordinates);
            match self.previous.replace(next) {
                Some(previous) => self.follow_edge(previous, next, 0),
                None => self.push(next),
            }
        }
    }

    /// An edge is straight in the coordinates, so in Web Mercator a long one is a curve.
    fn follow_edge(&mut self, from: Vertex, to: Vertex, halvings: u32) {
        if halvings < MAX_HALVINGS && self.vertices_left > 0 && self.bends(from, to) {
            let middle = self.between(from, to, 0.5);
            self.follow_edge(from, middle, halvings + 1);
            self.follow_edge(middle, to, halvings + 1);
        } else {
            self.push(to);
        }
    }

    /// Whether the edge strays visibly from the straight line between its ends.
    #[inline]
    fn bends(&self, from: Vertex, to: Vertex) -> bool {
        // It stays within the box of its ends, so it cannot stray further than that is narrow.
        let area = Area::between(from.place, to.place);
        let [width, height] = [0, 1].map(|axis| area.high[axis] - area.low[axis]);
        if width.min(height) <= self.snap as f64 || self.is_out_of_view(&area) {
            return false;
        }
        // The neighbour that has this edge the other way round must get the same answer.
        let [from, to] = if from.coordinates < to.coordinates { [from, to] } else { [to, from] };
        let offset = |vertex: Vertex| [0, 1].map(|axis| vertex.place[axis] - from.place[axis]);
        let [across, down] = offset(to);
        [0.25, 0.5, 0.75].into_iter().any(|share| {
            let [x, y] = offset(self.between(from, to, share));
            (across * y - down * x).abs() > width.hypot(height) * self.snap as f64 / 2.0
        })
    }

    fn between(&self, from: Vertex, to: Vertex, share: f64) -> Vertex {
        let mix =
            |axis: usize| from.coordinates[axis] * (1.0 - share) + to.coordinates[axis] * share;
        self.vertex([mix(0), mix(1)])
    }

    #[inline]
    fn push(&mut self, vertex: Vertex) {
        let spot = self.frame.snapped(vertex.place, self.snap);
        let is_area = self.is_in_area();
        match self.path[..] {
            [.., last] if last == spot => {}
            // There and back again encloses nothing.
            [.., before, _] if is_area && before == spot => {
                self.path.pop();
            }
            [.., before, ref mut last] if goes_straight_on(before, *last, spot) => *last = spot,
            _ => {
                self.path.push(spot);
                self.vertices_left = self.vertices_left.saturating_sub(1);
            }
        }
    }

    fn end_path(&mut self) {
        let path = std::mem::take(&mut self.path);
        self.previous = None;
        match path[..] {
            [] => {}
            _ if self.is_in_area() => {
                self.rings.extend(Some(clip_ring(path)).filter(|it| it.len() > 2))
            }
            [speck] if is_within(speck, MARGIN) => self.outline.specks.push(speck),
            _ => clip_line(&path, &mut self.outline.lines),
        }
        self.is_in_ring = false;
    }
}

impl Pen for TilePen<'_> {
    fn can_skip(&self, extent: Extent) -> bool {
        let area = self.frame.area(extent);
        self.vertices_left == 0
            || self.is_out_of_view(&area)
            || area.collapses(self.snap) == [true; 2]
    }

    fn draw(&mut self, piece: Piece<'_>) {
        match piece {
            Piece::Point(coordinates) => {
                let spot = self.frame.spot(self.frame.project(coordinates));
                if is_within(spot, MARGIN) {
                    self.outline.points.push(spot);
                    self.vertices_left = self.vertices_left.saturating_sub(1);
                }
            }
            Piece::Line(vertices) => {
                let start = vertices.first().map(|&first| self.vertex(first).place);
                if self.path.last().copied() != start.map(|it| self.frame.snapped(it, self.snap)) {
                    self.end_path();
                }
                self.extend_path(vertices);
            }
            Piece::Ring(vertices) => {
                if !self.is_in_ring {
                    self.end_path();
                    self.is_in_ring = true;
                }
                self.extend_path(vertices);
            }
            Piece::EndOfRing => self.end_path(),
            Piece::EndOfPolygon if self.rings.is_empty() => {}
            Piece::EndOfPolygon => self.outline.polygons.push(std::mem::take(&mut self.rings)),
        }
    }
}

/// Whether `middle` lies on the straight way from `start` to `end`.
#[inline]
fn goes_straight_on(start: Spot, middle: Spot, end: Spot) -> bool {
    let step = |from: Spot, to: Spot| [0, 1].map(|axis| i128::from(to[axis] - from[axis]));
    let [first, second] = [step(start, middle), step(middle, end)];
    first[0] * second[1] == first[1] * second[0] && first[0] * second[0] + first[1] * second[1] > 0
}
