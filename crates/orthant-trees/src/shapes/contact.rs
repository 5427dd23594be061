//! How the edges of one run meet the edges and points of a shape.

use smallvec::SmallVec;

use super::view::View;
use super::{Edge, Rect, Vertex};
use crate::error::Result;

/// Among more edges than this, a search of the shape's index is quicker than a look at each.
const FEW_EDGES: usize = 64;

/// How one edge meets a shape.
#[derive(Default)]
pub(super) struct Contact {
    /// The number of the shape's edges and points that hold its start.
    pub at_start: usize,
    /// The number that meet it between its ends.
    pub between_ends: usize,
    pub starts_on_ring: bool,
    pub lies_on_one_edge: bool,
    /// Whether an edge of the shape has the same two ends.
    pub has_twin: bool,
}

impl Contact {
    /// Whether the shape has the very edge, one more at its start, and nothing else before its end.
    pub fn is_twin_alone(&self) -> bool {
        self.has_twin && self.at_start == 2 && self.between_ends == 1
    }

    fn add(&mut self, edge: &Edge, other: &Edge, is_ring: bool) {
        if !other.meets(edge) {
            return;
        }
        let (has_start, has_end) = (other.holds(edge.from), other.holds(edge.to));
        let is_between = |end: Vertex| end != edge.from && end != edge.to && edge.holds(end);
        self.at_start += usize::from(has_start);
        self.between_ends +=
            usize::from(has_start == has_end || is_between(other.from) || is_between(other.to));
        self.starts_on_ring |= has_start && is_ring;
        self.lies_on_one_edge |= has_start && has_end;
        self.has_twin |= other == edge || other.reversed() == *edge;
    }
}

/// The edges of a shape that are near one run. They are sought once, for all the edges of that run.
pub(super) struct Nearby<'a> {
    shape: &'a View<'a>,
    /// The box of the run, until the edges have been sought.
    to_seek: Option<Rect>,
    /// Each comes with its box, and with whether it is of a ring. The search stops once they are not few.
    edges: SmallVec<[(Rect, Edge, bool); FEW_EDGES + 1]>,
}

impl<'a> Nearby<'a> {
    #[inline]
    pub fn new(shape: &'a View<'a>, run: Rect) -> Self {
        Self { shape, to_seek: Some(run), edges: SmallVec::new() }
    }

    pub fn is_empty(&mut self) -> Result<bool> {
        self.seek()?;
        Ok(self.edges.is_empty())
    }

    /// `edge` must be one of the run's.
    pub fn contact_with(&mut self, edge: &Edge) -> Result<Contact> {
        self.seek()?;
        let (mut contact, rect) = (Contact::default(), edge.rect());
        if self.edges.len() <= FEW_EDGES {
            for (_, other, is_ring) in self.edges.iter().filter(|near| near.0.meets(&rect)) {
                contact.add(edge, other, *is_ring);
            }
        } else {
            self.shape.any_run(&rect, |run| {
                run.edges().for_each(|other| contact.add(edge, &other, run.is_ring));
                Ok(false)
            })?;
        }
        Ok(contact)
    }

    fn seek(&mut self) -> Result<()> {
        let Some(rect) = self.to_seek.take() else { return Ok(()) };
        self.shape.any_run(&rect, |run| {
            Ok(run.edges().filter(|edge| edge.rect().meets(&rect)).any(|edge| {
                self.edges.push((edge.rect(), edge, run.is_ring));
                self.edges.len() > FEW_EDGES
            }))
        })?;
        Ok(())
    }
}
