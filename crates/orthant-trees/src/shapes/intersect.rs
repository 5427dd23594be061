//! Whether two shapes meet, and where. This is asked far more often than any other relation, and needs no
//! interiors, so it does without the matrix.

use super::outline::vertex;
use super::steps::Steps;
use super::view::View;
use super::{Rect, Vertex};
use crate::error::Result;
use crate::schema::Space;

impl View<'_> {
    /// A point of this shape that is at no distance from `other`. On the globe their coordinates may differ there.
    #[inline]
    pub(super) fn meeting_point(&self, other: &View<'_>, space: Space) -> Result<Option<Vertex>> {
        let common = self.common_point(other)?;
        let may_meet_on_rim =
            space == Space::Geo && self.rect.reaches_rim() && other.rect.reaches_rim();
        if common.is_some() || !may_meet_on_rim {
            return Ok(common);
        }
        // Two stretches of the antimeridian meet only if one holds an end of the other.
        match self.vertex_met_on_rim(other)? {
            None => Ok(other.vertex_met_on_rim(self)?.map(|[x, y]| [-x, y])),
            own => Ok(own),
        }
    }

    /// A vertex at a pole that `other` reaches too, or one on the antimeridian that it has from the other side.
    fn vertex_met_on_rim(&self, other: &View<'_>) -> Result<Option<Vertex>> {
        let mut found = None;
        self.any_run_where(Rect::reaches_rim, |run| {
            for [x, y] in run.vertices.iter().map(vertex).filter(|&at| Rect::at(at).reaches_rim()) {
                let same_place = match y.abs() == 90.0 {
                    true => Rect { low: [-180.0, y], high: [180.0, y] },
                    false => Rect::at([-x, y]),
                };
                if other.boundary_touches(&same_place)? {
                    found = Some([x, y]);
                    break;
                }
            }
            Ok(found.is_some())
        })?;
        Ok(found)
    }

    /// A point of both shapes, if they have one.
    ///
    /// Either two edges meet, or a whole line or ring of one lies within the other.
    pub(super) fn common_point(&self, other: &View<'_>) -> Result<Option<Vertex>> {
        let (small, large) =
            if self.is_smaller_than(other) { (self, other) } else { (other, self) };
        if small.rect.is_point() {
            return Ok(large.holds(small.rect.low)?.then_some(small.rect.low));
        }
        let mut steps = Steps::new([self, other]);
        let mut found = None;
        small.any_run(&large.rect, |run| {
            steps.take(run.vertices.len())?;
            let [first, _] = run.ends();
            found = large.holds(first)?.then_some(first);
            if found.is_some() || !large.has_run_near(&run.rect)? {
                return Ok(found.is_some());
            }
            for edge in run.edges() {
                let meets = large.any_run(&edge.rect(), |near| {
                    steps.take(1)?;
                    let met = near.edges().find(|other| other.meets(&edge));
                    found = met.map(|other| edge.common_point(&other));
                    Ok(found.is_some())
                })?;
                if meets {
                    return Ok(true);
                }
            }
            Ok(false)
        })?;
        if found.is_none() {
            large.any_run(&small.rect, |run| {
                steps.take(1)?;
                let [first, _] = run.ends();
                found = small.holds(first)?.then_some(first);
                Ok(found.is_some())
            })?;
        }
        Ok(found)
    }
}
