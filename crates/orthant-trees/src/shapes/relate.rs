//! Finds the DE-9IM matrix of two shapes, or as much of it as one relation needs. Neither has to be valid.
//!
//! Together the edges of the two cut the plane into faces, stretches and nodes. Each of those lies wholly in
//! one cell of the matrix.
//!
//! 1. Every face but the outermost lies beside a stretch, and every stretch lies on an edge. So a
//!    [sweep](super::sweep) along each edge finds both, and the nodes at which edges cross.
//! 2. A vertex tells more than its stretches only if it is on an edge of the other shape, ends a line, or
//!    stands alone. Those vertices are located one by one.
//! 3. An edge that does not meet the other shape between its ends lies in one part of it. It is passed over if
//!    that leaves it nothing to tell, as it soon does for most edges.

use super::matrix::Location::{self, Boundary, Exterior, Interior};
use super::matrix::{Facts, Findings, Pattern};
use super::steps::Steps;
use super::sweep::sweep;
use super::view::{Run, View};
use super::{Edge, Vertex};
use crate::error::Result;
use crate::region::Relation;

impl View<'_> {
    /// Whether the shape stands in `relation` to `other`.
    pub fn relates(&self, relation: Relation, other: &View<'_>) -> Result<bool> {
        let mut dimensions = [0; 2];
        match relation {
            _ if !self.rect.meets(&other.rect) => return Ok(false),
            Relation::Intersects => return Ok(self.common_point(other)?.is_some()),
            Relation::Within if self.rect.is_point() => return other.holds(self.rect.low),
            // The inner shape is walked first, since any part of it that sticks out settles the matter.
            Relation::Contains | Relation::OgcContains => {
                return other.relates(relation.converse(), self);
            }
            Relation::Crosses | Relation::Overlaps => {
                dimensions = [self.dimension()?, other.dimension()?];
            }
            _ => {}
        }
        let Some(pattern) = Pattern::of(relation, dimensions) else { return Ok(false) };
        Ok(pattern.is_met_by(Overlay::explore([self, other], Some(pattern))?))
    }

    /// The whole matrix.
    pub(super) fn matrix(&self, other: &View<'_>) -> Result<Facts> {
        Overlay::explore([self, other], None)
    }

    fn contact_with(&self, edge: &Edge) -> Result<Contact> {
        let mut contact = Contact::default();
        self.any_run(&edge.rect(), |run| {
            for other in run.edges().filter(|other| other.meets(edge)) {
                let (has_start, has_end) = (other.holds(edge.from), other.holds(edge.to));
                let is_between =
                    |end: Vertex| end != edge.from && end != edge.to && edge.holds(end);
                contact.starts_on_edge |= has_start;
                contact.starts_on_ring |= has_start && run.is_ring;
                contact.is_met_between_ends |=
                    has_start == has_end || is_between(other.from) || is_between(other.to);
                contact.lies_on_one_edge |= has_start && has_end;
            }
            Ok(false)
        })?;
        Ok(contact)
    }
}

/// How an edge meets the edges and points of the other shape.
#[derive(Default)]
struct Contact {
    starts_on_edge: bool,
    starts_on_ring: bool,
    is_met_between_ends: bool,
    lies_on_one_edge: bool,
}

struct Overlay<'a> {
    shapes: [&'a View<'a>; 2],
    /// The position in `shapes` of the one that is being walked.
    own: usize,
    findings: Findings,
    steps: Steps,
}

impl<'a> Overlay<'a> {
    fn explore(shapes: [&'a View<'a>; 2], pattern: Option<Pattern>) -> Result<Facts> {
        let findings = Findings::new(pattern);
        let mut overlay = Self { shapes, own: 0, findings, steps: Steps::new(shapes) };
        for own in [0, 1] {
            overlay.own = own;
            overlay.walk()?;
        }
        Ok(overlay.findings.found)
    }

    fn other(&self) -> &'a View<'a> {
        self.shapes[1 - self.own]
    }

    /// What follows if a part of the walked shape shares something with a part of the other.
    #[inline]
    fn facts(&self, own: Location, other: Location, dimension: u8) -> Facts {
        match self.own {
            0 => Facts::sharing(own, other, dimension),
            _ => Facts::sharing(other, own, dimension),
        }
    }

    /// Whether a line or a ring that lies in `part` of the other shape could tell anything new.
    #[inline]
    fn wants_edges_in(&self, part: Location, is_ring: bool) -> bool {
        let mut possible = self.facts(Interior, part, 1);
        if is_ring {
            let faces = self.facts(Interior, part, 2) | self.facts(Exterior, part, 2);
            possible = faces | self.facts(Boundary, part, 1);
        }
        self.findings.wants_any_of(possible)
    }

    /// The same for a vertex that lies in one of `parts`.
    fn wants_vertices_in(&self, parts: &[Location]) -> bool {
        let possible =
            |&part: &Location| self.facts(Interior, part, 0) | self.facts(Boundary, part, 0);
        parts.iter().any(|part| self.findings.wants_any_of(possible(part)))
    }

    /// The runs that are away from the other's box come first, and only for as long as they can tell anything.
    fn walk(&mut self) -> Result<()> {
        let (shape, near) = (self.shapes[self.own], self.other().rect);
        if self.wants_edges_in(Exterior, true) {
            shape.any_run_where(
                |rect| !near.covers(rect),
                |run| {
                    if !run.rect.meets(&near) {
                        self.visit_run(&run)?;
                    }
                    Ok(!self.wants_edges_in(Exterior, true))
                },
            )?;
        }
        if !self.findings.is_settled() {
            shape.any_run(&near, |run| {
                self.visit_run(&run)?;
                Ok(self.findings.is_settled())
            })?;
        }
        Ok(())
    }

    fn visit_run(&mut self, run: &Run<'_>) -> Result<()> {
        self.steps.take(run.vertices.len())?;
        let edges = || run.edges().filter(Edge::has_length);
        let mut parts = &[Interior, Boundary, Exterior][..];
        if self.other().has_run_near(&run.rect)? {
            let mut part = None;
            for edge in edges() {
                if self.findings.is_settled() {
                    return Ok(());
                }
                part = self.visit_near_edge(&edge, run.is_ring, part)?;
            }
        } else {
            let part = Location::by_area(self.other().holds(run.ends()[0])?);
            parts = if part == Interior { &[Interior] } else { &[Exterior] };
            for edge in edges() {
                if self.wants_edges_in(part, run.is_ring) {
                    self.sweep(&edge)?;
                }
            }
        }
        if !run.is_ring || edges().next().is_none() {
            for end in run.ends() {
                if self.wants_vertices_in(parts) {
                    self.locate(end)?;
                }
            }
        }
        Ok(())
    }

    /// Gives the part of the other shape that the edge lies in, if that is one. `previous` is that of the edge
    /// before it.
    fn visit_near_edge(
        &mut self,
        edge: &Edge,
        is_ring: bool,
        previous: Option<Location>,
    ) -> Result<Option<Location>> {
        let contact = self.other().contact_with(edge)?;
        // Where two rings meet and an area surrounds the place, the stretches there tell more.
        let wants_start = match is_ring && contact.starts_on_ring {
            true => self.findings.wants_any_of(self.facts(Boundary, Boundary, 0)),
            false => contact.starts_on_edge && self.wants_vertices_in(&[Interior, Boundary]),
        };
        if wants_start {
            self.locate(edge.from)?;
        }
        if contact.is_met_between_ends {
            let has_been_swept = self.own == 1 && contact.lies_on_one_edge;
            if !has_been_swept {
                self.sweep(edge)?;
            }
            return Ok(None);
        }
        let part = match previous.filter(|_| !contact.starts_on_edge) {
            Some(part) => part,
            None => Location::by_area(self.other().has_area_left_of(edge)?),
        };
        if self.wants_edges_in(part, is_ring) {
            self.sweep(edge)?;
        }
        Ok(Some(part))
    }

    fn sweep(&mut self, edge: &Edge) -> Result<()> {
        let facts = sweep(edge, self.shapes, &mut self.steps)?;
        self.findings.add(facts);
        Ok(())
    }

    fn locate(&mut self, vertex: Vertex) -> Result<()> {
        let [first, second] = self.shapes;
        let first = first.locate(vertex, &mut self.steps)?;
        let second = second.locate(vertex, &mut self.steps)?;
        self.findings.add(Facts::sharing(first, second, 0));
        Ok(())
    }
}
