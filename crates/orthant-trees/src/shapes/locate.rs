//! Where a point lies, by counting the edges that a ray from it to the right crosses.
//!
//! A whole ring whose box misses the point is crossed an even number of times. A stretch of a ring
//! that lies wholly to the right is crossed an odd number if its ends are on either side of the ray.
//! So only the boxes around the point are opened.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::index::{Role, Target};
use super::matrix::Location;
use super::outline::StoredVertex;
use super::steps::Steps;
use super::view::{Fuel, View, edges};
use super::{Edge, Rect, Vertex};
use crate::error::Result;
use crate::witness;

/// A point from which a ray is cast.
trait Probe: Copy {
    fn at(self) -> Vertex;

    fn is_below(self, y: f64) -> bool;

    /// As [`Edge::side`].
    fn side_of(self, edge: &Edge) -> Ordering;
}

impl Probe for Vertex {
    #[inline(always)]
    fn at(self) -> Vertex {
        self
    }

    #[inline(always)]
    fn is_below(self, y: f64) -> bool {
        self[1] < y
    }

    #[inline(always)]
    fn side_of(self, edge: &Edge) -> Ordering {
        edge.side(self)
    }
}

/// The point an infinitely short way along an edge, and then a far shorter way to its left. It lies on no
/// edge at all.
#[derive(Clone, Copy)]
struct LeftOf(Edge);

impl Probe for LeftOf {
    fn at(self) -> Vertex {
        self.0.from
    }

    fn is_below(self, y: f64) -> bool {
        let Edge { from, to } = self.0;
        let sinks = if to[1] == from[1] { to[0] < from[0] } else { to[1] < from[1] };
        from[1] < y || (from[1] == y && sinks)
    }

    fn side_of(self, edge: &Edge) -> Ordering {
        let Edge { from, to } = self.0;
        edge.side(from).then_with(|| edge.side(to)).then_with(|| {
            let runs_alike = (from < to) == (edge.from < edge.to);
            if runs_alike { Ordering::Greater } else { Ordering::Less }
        })
    }
}

/// How a point lies to one polygon, line or point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Crossings {
    pub is_odd: bool,
    pub is_on: bool,
}

/// The polygons that hold a point, as [`super::view::Run::polygon`] names them.
pub(super) type Polygons = SmallVec<[usize; 2]>;

impl View<'_> {
    /// Whether the shape holds `point`.
    #[inline]
    pub fn holds(&self, point: Vertex) -> Result<bool> {
        self.any_part(point, &mut |_, found| found.is_odd | found.is_on)
    }

    /// Whether `point` lies within some polygon and not on its boundary.
    pub(crate) fn holds_strictly(&self, point: Vertex) -> Result<bool> {
        self.any_part(point, &mut |_, found| found.is_odd && !found.is_on)
    }

    /// Whether `point` lies in its interior, on its boundary or outside it.
    pub(super) fn locate(&self, point: Vertex, steps: &mut Steps) -> Result<Location> {
        let (mut is_on_ring, mut is_on_line, mut ends_a_line) = (false, false, false);
        // The other ends of the edges of rings that leave the point.
        let mut spokes = SmallVec::<[Vertex; 4]>::new();
        self.any_run(&Rect::at(point), |run| {
            for edge in run.edges().filter(|edge| edge.holds(point)) {
                is_on_ring |= run.is_ring;
                is_on_line |= !run.is_ring;
                spokes.extend(
                    [edge.from, edge.to].into_iter().filter(|&end| run.is_ring && end != point),
                );
            }
            // Where a line goes on in another run, the two ends there cancel out.
            let [first, last] = run.ends();
            ends_a_line ^= !run.is_ring && (first == point) != (last == point);
            Ok(false)
        })?;
        if spokes.is_empty() {
            spokes.push([point[0] + point[0].abs() + 1.0, point[1]]);
        }
        // Each wedge around the point lies to the left of some spoke.
        let mut is_surrounded = true;
        while is_surrounded && let Some(to) = spokes.pop() {
            steps.take(1)?;
            is_surrounded = self.has_area_left_of(&Edge { from: point, to })?;
        }
        Ok(Location::of(is_surrounded, is_on_ring || ends_a_line, is_on_line))
    }

    /// Whether any polygon lies just to the left of the start of `edge`, which must have some length.
    pub(super) fn has_area_left_of(&self, edge: &Edge) -> Result<bool> {
        self.any_part(LeftOf(*edge), &mut |_, found| found.is_odd)
    }

    /// All the polygons that do.
    pub(super) fn polygons_left_of(&self, edge: &Edge) -> Result<Polygons> {
        let mut around = Polygons::new();
        self.any_part(LeftOf(*edge), &mut |polygon, found| {
            around.extend(found.is_odd.then_some(polygon));
            false
        })?;
        Ok(around)
    }

    /// Whether `test` holds of any part whose box is around `probe`.
    #[inline(always)]
    fn any_part(
        &self,
        probe: impl Probe,
        test: &mut impl FnMut(usize, Crossings) -> bool,
    ) -> Result<bool> {
        Ok(self.rect.meets(&Rect::at(probe.at()))
            && self.any_part_below(self.top, probe, &mut self.fuel(), test)?)
    }

    fn any_part_below(
        &self,
        target: Target,
        probe: impl Probe,
        fuel: &mut Fuel,
        test: &mut impl FnMut(usize, Crossings) -> bool,
    ) -> Result<bool> {
        if target.role() != Role::Parts {
            witness::note("part tested");
            let mut found = Crossings::default();
            self.cross(target, None, probe, fuel, &mut found)?;
            return Ok(test(target.start(), found));
        }
        self.links(target, fuel, |links, fuel| {
            for link in links.iter().filter(|link| link.rect().meets(&Rect::at(probe.at()))) {
                if self.any_part_below(link.target, probe, fuel, test)? {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// Adds the crossings with `target`, which ends at `last_y` unless it is closed.
    fn cross(
        &self,
        target: Target,
        last_y: Option<f64>,
        probe: impl Probe,
        fuel: &mut Fuel,
        found: &mut Crossings,
    ) -> Result<()> {
        if target.is_run() {
            let run = self.vertices(target, |vertices| Ok(cross_run(vertices, probe)))?;
            found.is_odd ^= run.is_odd && target.role() == Role::Ring;
            found.is_on |= run.is_on;
            return Ok(());
        }
        let (at, is_stretches) = (probe.at(), target.role() == Role::Stretches);
        self.links(target, fuel, |links, fuel| {
            // No branch depends on a link until all have been loaded.
            let last_y = last_y.unwrap_or_else(|| links[0].first_y.get());
            let (mut ends_below, mut around) = (probe.is_below(last_y), 0_u32);
            for link in links.iter().rev() {
                let (rect, starts_below) = (link.rect(), probe.is_below(link.first_y.get()));
                found.is_odd ^= is_stretches & (starts_below != ends_below) & (rect.low[0] > at[0]);
                (ends_below, around) =
                    (starts_below, around << 1 | u32::from(rect.meets(&Rect::at(at))));
            }
            while around != 0 {
                let position = around.trailing_zeros() as usize;
                let end = links.get(position + 1).map_or(last_y, |next| next.first_y.get());
                self.cross(
                    links[position].target,
                    is_stretches.then_some(end),
                    probe,
                    fuel,
                    found,
                )?;
                around &= around - 1;
            }
            Ok(())
        })
    }
}

#[inline(always)]
fn cross_run(vertices: &[StoredVertex], probe: impl Probe) -> Crossings {
    let (mut found, at) = (Crossings::default(), probe.at());
    for edge in edges(vertices) {
        let (rect, rises) = (edge.rect(), probe.is_below(edge.to[1]));
        let spans = rises != probe.is_below(edge.from[1]);
        if rect.meets(&Rect::at(at)) {
            let side = probe.side_of(&edge);
            found.is_on |= side.is_eq();
            found.is_odd ^= spans && side == if rises { Ordering::Greater } else { Ordering::Less };
        } else {
            found.is_odd ^= spans & (rect.low[0] > at[0]);
        }
    }
    found
}
