//! What parts a shape's vertices form: a list of *tokens*, each a kind and a count, parents first.

use zerocopy::little_endian::F64;

use super::{LARGEST_COORDINATE, Vertex};
use crate::error::InputError;
use crate::node::Word;

/// The most vertices in one geometry.
pub const MAX_VERTICES: usize = 60_000_000;
/// The most points, lines, rings, polygons and collections in one geometry, taken together.
pub const MAX_PARTS: usize = 20_000_000;
/// The most collections within one another.
pub(super) const MAX_NESTING: usize = 32;

/// A vertex among a shape's words.
pub(super) type StoredVertex = [F64; 2];

#[inline(always)]
pub(super) fn vertex([x, y]: &StoredVertex) -> Vertex {
    [x.get(), y.get()]
}

/// What a part is. The numbers up to 7 are those of WKB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Point = 1,
    Line,
    Polygon,
    MultiPoint,
    MultiLine,
    MultiPolygon,
    Collection,
    Ring,
}

impl Kind {
    pub(super) fn from_code(code: u32) -> Option<Self> {
        use Kind::{Collection, Line, MultiLine, MultiPoint, MultiPolygon, Point, Polygon, Ring};
        let all = [Point, Line, Polygon, MultiPoint, MultiLine, MultiPolygon, Collection, Ring];
        all.get(code.checked_sub(1)? as usize).copied()
    }

    /// Whether its count is of vertices, and not of members.
    pub(super) fn is_path(self) -> bool {
        matches!(self, Self::Point | Self::Line | Self::Ring)
    }

    pub(super) fn may_hold(self, member: Self) -> bool {
        match self {
            Self::Polygon => member == Self::Ring,
            Self::MultiPoint => member == Self::Point,
            Self::MultiLine => member == Self::Line,
            Self::MultiPolygon => member == Self::Polygon,
            _ => member != Self::Ring,
        }
    }
}

/// A shape being put together.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    pub(super) coordinates: Vec<Word>,
    pub(super) tokens: Vec<Word>,
    /// Whether its source had a Z or an M.
    pub(super) lost_dimensions: bool,
}

impl Outline {
    /// Starts a part whose `members` follow.
    pub fn open(&mut self, kind: Kind, members: usize) -> Result<(), InputError> {
        if self.tokens.len() == MAX_PARTS || members > MAX_VERTICES {
            return Err(InputError::Geometry("has more than 20 million parts"));
        }
        self.tokens.push(Word::new((members as u64) << u32::BITS | kind as u64));
        Ok(())
    }

    /// Adds a point, a line or a ring. A ring is closed if it is not.
    pub fn path(
        &mut self,
        kind: Kind,
        vertices: impl IntoIterator<Item = Vertex>,
    ) -> Result<(), InputError> {
        let (start, vertices) = (self.coordinates.len(), vertices.into_iter());
        self.coordinates.reserve(2 * vertices.size_hint().0.min(MAX_VERTICES));
        let mut ends = None;
        for next in vertices {
            self.push(next)?;
            ends.get_or_insert((next, next)).1 = next;
        }
        if let Some((first, _)) = ends.filter(|(first, last)| kind == Kind::Ring && first != last) {
            self.push(first)?;
        }
        self.open(kind, (self.coordinates.len() - start) / 2)
    }

    /// Adds a polygon.
    pub fn polygon<R: IntoIterator<Item = Vertex>>(
        &mut self,
        rings: impl IntoIterator<Item = R>,
    ) -> Result<(), InputError> {
        let head = self.tokens.len();
        self.open(Kind::Polygon, 0)?;
        rings.into_iter().try_for_each(|ring| self.path(Kind::Ring, ring))?;
        let rings = (self.tokens.len() - head - 1) as u64;
        self.tokens[head] |= Word::new(rings << u32::BITS);
        Ok(())
    }

    #[inline]
    fn push(&mut self, vertex: Vertex) -> Result<(), InputError> {
        match vertex.iter().position(|at| at.is_nan() || at.abs() > LARGEST_COORDINATE) {
            Some(axis) if vertex[axis].is_finite() => {
                Err(InputError::Geometry("has a coordinate beyond 1e150"))
            }
            Some(axis) => Err(InputError::NotFinite { axis, value: vertex[axis] }),
            None if self.coordinates.len() == 2 * MAX_VERTICES => {
                Err(InputError::Geometry("has more than 60 million vertices"))
            }
            None => {
                self.coordinates.extend(vertex.map(|at| Word::new(at.to_bits())));
                Ok(())
            }
        }
    }
}

/// One token, with the vertices of a point, a line or a ring.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub kind: Kind,
    /// Its members or its vertices.
    pub count: usize,
    /// The number of its first vertex in the shape.
    pub first: usize,
    pub vertices: &'a [StoredVertex],
}

/// The parts of a shape in order. It ends early at a token that cannot be.
#[derive(Clone)]
pub(super) struct Parts<'a> {
    tokens: std::slice::Iter<'a, Word>,
    vertices: &'a [StoredVertex],
    taken: usize,
}

impl<'a> Parts<'a> {
    pub fn new(coordinates: &'a [Word], tokens: &'a [Word]) -> Self {
        let numbers: &[F64] = zerocopy::transmute_ref!(coordinates);
        Self { tokens: tokens.iter(), vertices: numbers.as_chunks().0, taken: 0 }
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Part<'a>;

    fn next(&mut self) -> Option<Part<'a>> {
        let token = self.tokens.next()?.get();
        let (kind, count, first) =
            (Kind::from_code(token as u32)?, (token >> u32::BITS) as usize, self.taken);
        let vertices = self.vertices[first..].get(..if kind.is_path() { count } else { 0 })?;
        self.taken += vertices.len();
        Some(Part { kind, count, first, vertices })
    }
}

impl Parts<'_> {
    /// The same parts as an outline, if they form exactly one shape.
    pub fn into_outline(mut self) -> Option<Outline> {
        let mut outline = Outline::default();
        self.copy(Kind::Collection, 0, &mut outline)?;
        (self.tokens.len() == 0 && self.taken == self.vertices.len()).then_some(outline)
    }

    fn copy(&mut self, parent: Kind, depth: usize, outline: &mut Outline) -> Option<()> {
        let Part { kind, count, vertices, .. } =
            self.next().filter(|part| parent.may_hold(part.kind))?;
        if kind.is_path() {
            return outline
                .path(kind, vertices.iter().map(vertex))
                .ok()
                .filter(|()| kind != Kind::Point || count <= 1);
        }
        let depth = Some(depth + usize::from(kind == Kind::Collection))
            .filter(|&depth| depth <= MAX_NESTING)?;
        outline.open(kind, count).ok()?;
        (0..count).try_for_each(|_| self.copy(kind, depth, outline))
    }
}
