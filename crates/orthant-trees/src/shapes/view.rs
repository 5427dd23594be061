//! A shape as the tests see it, wherever its words are, and the walk through its index.

use orthant_pager::PageId;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::index::{LINK_WORDS, Link, Role, Target};
use super::outline::{Kind, StoredVertex, vertex};
use super::stored::StoredShape;
use super::{Edge, Geometry, LARGEST_COORDINATE, Rect, Vertex};
use crate::error::{Error, Result};
use crate::node::Word;

/// Parts, rings and stretches each add at most seven levels.
const MAX_DEPTH: u32 = 24;

/// A shape in memory or in pages. Those are not trusted: whatever they hold, a test ends.
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    /// The last words, which are all of them in memory.
    tail: &'a [Word],
    /// The number of words before those.
    paged: usize,
    stored: Option<&'a StoredShape<'a>>,
    /// Holds the shape, though perhaps with room to spare.
    pub(super) rect: Rect,
    pub(super) top: Target,
}

/// What is left of the links that one walk of a sound index can meet.
pub(super) struct Fuel {
    links: usize,
    depth: u32,
}

/// Up to 16 edges of one line or ring, or one point.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub is_ring: bool,
    /// The same for all the runs of one polygon, and for no others.
    pub polygon: usize,
    /// The number of its first vertex in the shape.
    pub first: usize,
    pub(super) target: Target,
    pub rect: Rect,
    pub vertices: &'a [StoredVertex],
}

impl Run<'_> {
    /// A point counts as an edge of no length.
    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        edges(self.vertices)
    }

    /// Its first vertex and its last.
    #[inline]
    pub fn ends(&self) -> [Vertex; 2] {
        [0, self.vertices.len() - 1].map(|position| vertex(&self.vertices[position]))
    }
}

#[inline(always)]
pub(super) fn edges(vertices: &[StoredVertex]) -> impl Iterator<Item = Edge> {
    let ends = vertices.iter().skip(usize::from(vertices.len() > 1));
    vertices.iter().zip(ends).map(|(from, to)| Edge { from: vertex(from), to: vertex(to) })
}

impl<'a> View<'a> {
    #[inline]
    pub(super) fn in_memory(words: &'a [Word], rect: Rect, top: Target) -> Self {
        Self { tail: words, paged: 0, stored: None, rect, top }
    }

    #[inline]
    pub(super) fn of_stored(
        stored: &'a StoredShape<'a>,
        paged: usize,
        tail: &'a [Word],
        rect: Rect,
        top: Target,
    ) -> Self {
        Self { tail, paged, stored: Some(stored), rect, top }
    }

    /// Lends `test` what a point or a box of an index covers. A point costs no allocation.
    #[inline]
    pub fn of_entry<T>(entry: &[f64], test: impl FnOnce(&View<'_>) -> Result<T>) -> Result<T> {
        match *entry {
            [x, y] if x.abs() <= LARGEST_COORDINATE && y.abs() <= LARGEST_COORDINATE => {
                let words = [x, y].map(|at| Word::new(at.to_bits()));
                test(&View::in_memory(&words, Rect::at([x, y]), Target::single(0)))
            }
            _ => test(&Geometry::covered_by_entry(entry)?.view()),
        }
    }

    pub(super) fn is_stored(&self) -> bool {
        self.stored.is_some()
    }

    /// Whether a test of the two should walk this one, and search `other`. Which of two is given first
    /// makes no difference, so that a distance has the same bits both ways round.
    #[inline]
    pub(super) fn is_smaller_than(&self, other: &View<'_>) -> bool {
        let size = |shape: &View<'_>| (shape.word_count(), shape.rect.low, shape.rect.high);
        size(self) <= size(other)
    }

    /// The highest of its parts: 0 for a point, 1 for a line, and 2 for a polygon.
    pub(super) fn dimension(&self) -> Result<u8> {
        let has_rings = match self.top.role() {
            Role::Line => false,
            Role::Parts => match self.kind()? {
                Some(Kind::Point | Kind::MultiPoint) => return Ok(0),
                Some(Kind::Line | Kind::MultiLine) => false,
                _ => self.any_run(&self.rect, |run| Ok(run.is_ring))?,
            },
            _ => true,
        };
        if has_rings {
            return Ok(2);
        }
        self.any_run(&self.rect, |run| Ok(!run.rect.is_point())).map(u8::from)
    }

    /// That of its first token, which follows the vertices.
    pub(super) fn kind(&self) -> Result<Option<Kind>> {
        let low_half =
            |at: usize| self.read(Target::single(at), |words: &[Word]| Ok(words[0].get() as u32));
        let vertex_count = low_half(self.word_count().saturating_sub(2))?;
        low_half(2 * vertex_count as usize).map(Kind::from_code)
    }

    #[inline]
    pub(super) fn word_count(&self) -> usize {
        self.paged + self.tail.len()
    }

    #[inline]
    pub(super) fn fuel(&self) -> Fuel {
        Fuel { links: self.word_count() / LINK_WORDS, depth: MAX_DEPTH }
    }

    /// Lends the items that `target` leads to.
    #[inline(always)]
    fn read<I: FromBytes + Immutable + KnownLayout, T>(
        &self,
        target: Target,
        read: impl FnOnce(&[I]) -> Result<T>,
    ) -> Result<T> {
        let (start, len) = (target.start(), target.len() * size_of::<I>() / size_of::<Word>());
        let mut held = None;
        let words = match (start.checked_sub(self.paged), self.stored) {
            (Some(start), _) => self.tail.get(start..start + len),
            (None, Some(stored)) => Some(held.insert(stored.words(start, len)?).as_slice()),
            (None, None) => None,
        };
        let items = words.and_then(|words| <[I]>::ref_from_bytes(words.as_bytes()).ok());
        read(items.filter(|items| !items.is_empty()).ok_or_else(|| self.damaged())?)
    }

    #[inline(always)]
    pub(super) fn vertices<T>(
        &self,
        run: Target,
        read: impl FnOnce(&[StoredVertex]) -> Result<T>,
    ) -> Result<T> {
        self.read(run, read)
    }

    #[inline(always)]
    pub(super) fn links<T>(
        &self,
        node: Target,
        fuel: &mut Fuel,
        read: impl FnOnce(&[Link], &mut Fuel) -> Result<T>,
    ) -> Result<T> {
        let (Some(links), Some(depth)) =
            (fuel.links.checked_sub(node.len()), fuel.depth.checked_sub(1))
        else {
            return Err(self.damaged());
        };
        *fuel = Fuel { links, depth };
        let value = self.read(node, |links| read(links, fuel));
        fuel.depth += 1;
        value
    }

    #[cold]
    fn damaged(&self) -> Error {
        self.stored
            .map_or_else(|| Error::corrupt(PageId(0), "a shape is malformed"), StoredShape::damaged)
    }

    /// Whether `test` holds of any run whose box meets `near`.
    #[inline]
    pub(crate) fn any_run(
        &self,
        near: &Rect,
        test: impl FnMut(Run<'_>) -> Result<bool>,
    ) -> Result<bool> {
        self.any_run_where(|rect| rect.meets(near), test)
    }

    /// Whether `test` holds of any run whose box `is_wanted`, as are the boxes around it.
    #[inline]
    pub(super) fn any_run_where(
        &self,
        is_wanted: impl Fn(&Rect) -> bool + Copy,
        mut test: impl FnMut(Run<'_>) -> Result<bool>,
    ) -> Result<bool> {
        Ok(is_wanted(&self.rect)
            && self.any_below(
                (self.top, self.rect),
                None,
                is_wanted,
                &mut self.fuel(),
                &mut test,
            )?)
    }

    fn any_below(
        &self,
        (target, rect): (Target, Rect),
        polygon: Option<usize>,
        is_wanted: impl Fn(&Rect) -> bool + Copy,
        fuel: &mut Fuel,
        test: &mut impl FnMut(Run<'_>) -> Result<bool>,
    ) -> Result<bool> {
        let polygon = polygon.or((target.role() != Role::Parts).then(|| target.start()));
        if target.is_run() {
            let (is_ring, polygon, first) =
                (target.role() == Role::Ring, polygon.unwrap_or(0), target.start() / 2);
            return self.vertices(target, |vertices| {
                test(Run { is_ring, polygon, first, target, rect, vertices })
            });
        }
        self.links(target, fuel, |links, fuel| {
            for link in links.iter().filter(|link| is_wanted(&link.rect())) {
                if self.any_below((link.target, link.rect()), polygon, is_wanted, fuel, test)? {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// Whether the box of any of its runs meets `rect`.
    pub(super) fn has_run_near(&self, rect: &Rect) -> Result<bool> {
        self.any_run(rect, |_| Ok(true))
    }

    /// Whether any edge or point of the shape lies in `rect`.
    pub(crate) fn boundary_touches(&self, rect: &Rect) -> Result<bool> {
        self.any_run(rect, |run| Ok(run.edges().any(|edge| edge.touches(rect))))
    }
}
