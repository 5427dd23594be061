//! Where a point lies, by counting the edges that a ray from it to the right crosses.
//!
//! A whole ring whose box misses the point is crossed an even number of times. A stretch of a ring
//! that lies wholly to the right is crossed an odd number if its ends are on either side of the ray.
//! So only the boxes around the point are opened.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::index::{Role, Target};
use super::outline::StoredVertex;
use super::view::{Fuel, View, edges};
use super::{Edge, Rect, Vertex};
use crate::error::Result;
use crate::witness;

/// A point from which a ray is cast.
pub(super) trait Probe: Copy {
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

/// The point an infinitely short way along an edge, and then a far shorter way to one side of it.
/// It lies on no edge at all.
#[derive(Clone, Copy)]
pub(super) struct Beside {
    pub edge: Edge,
    pub is_left: bool,
}

impl Probe for Beside {
    fn at(self) -> Vertex {
        self.edge.from
    }

    fn is_below(self, y: f64) -> bool {
        let Edge { from, to } = self.edge;
        let sinks =
            if to[1] == from[1] { (to[0] < from[0]) == self.is_left } else { to[1] < from[1] };
        from[1] < y || (from[1] == y && sinks)
    }

    fn side_of(self, edge: &Edge) -> Ordering {
        let Edge { from, to } = self.edge;
        edge.side(from).then_with(|| edge.side(to)).then_with(|| {
            let runs_alike = (from < to) == (edge.from < edge.to);
            if runs_alike == self.is_left { Ordering::Greater } else { Ordering::Less }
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

    pub(super) fn polygons_around(&self, point: Beside) -> Result<Polygons> {
        let mut around = Polygons::new();
        self.any_part(point, &mut |polygon, found| {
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
