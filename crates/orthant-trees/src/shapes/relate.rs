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
//! 4. Along a border that the two share edge for edge, nothing changes until a third edge comes in. So only
//!    the first edge of such a stretch is swept.

use super::contact::Nearby;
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
}

/// What is known of the edge before the one that is visited.
#[derive(Clone, Copy, PartialEq)]
enum Previous {
    /// It lies wholly in this part of the other shape.
    In(Location),
    /// The other shape has the same edge, and what lies along it has been found.
    Shared,
    Unknown,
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
        let mut own = Nearby::new(self.shapes[self.own], run.rect);
        let mut other = Nearby::new(self.other(), run.rect);
        if !other.is_empty()? {
            let mut previous = Previous::Unknown;
            for edge in edges() {
                if self.findings.is_settled() {
                    return Ok(());
                }
                previous =
                    self.visit_near_edge(&edge, run.is_ring, previous, [&mut own, &mut other])?;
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

    /// Gives what the next edge may know of this one.
    fn visit_near_edge(
        &mut self,
        edge: &Edge,
        is_ring: bool,
        previous: Previous,
        [own, other]: [&mut Nearby<'_>; 2],
    ) -> Result<Previous> {
        let contact = other.contact_with(edge)?;
        // Where two rings meet and an area surrounds the place, the stretches there tell more.
        let wants_start = match is_ring && contact.starts_on_ring {
            true => self.findings.wants_any_of(self.facts(Boundary, Boundary, 0)),
            false => contact.at_start > 0 && self.wants_vertices_in(&[Interior, Boundary]),
        };
        if wants_start {
            self.locate(edge.from)?;
        }
        if self.own == 1 && contact.lies_on_one_edge {
            // That edge has been swept.
            return Ok(Previous::Unknown);
        }
        if contact.between_ends > 0 {
            let goes_on_alike = previous == Previous::Shared
                && contact.is_twin_alone()
                && own.contact_with(edge)?.is_twin_alone();
            if !goes_on_alike {
                self.sweep(edge)?;
            }
            return Ok(if contact.has_twin { Previous::Shared } else { Previous::Unknown });
        }
        let part = match previous {
            Previous::In(part) if contact.at_start == 0 => part,
            _ => Location::by_area(self.other().has_area_left_of(edge)?),
        };
        if self.wants_edges_in(part, is_ring) {
            self.sweep(edge)?;
        }
        Ok(Previous::In(part))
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
