//! Whether two shapes meet, and whether one covers the other. Neither needs a valid polygon.

use super::outline::vertex;
use super::sweep::{Around, all_stretches};
use super::view::{Run, View};
use crate::error::Result;
use crate::region::Relation;

impl View<'_> {
    /// Whether the shape stands in `relation` to `other`.
    pub fn relates(&self, relation: Relation, other: &View<'_>) -> Result<bool> {
        match relation {
            Relation::Intersects => self.intersects(other),
            Relation::Within => other.covers(self),
            Relation::Contains => self.covers(other),
        }
    }

    /// Either two edges meet, or a whole line or ring of one lies within the other.
    pub(super) fn intersects(&self, other: &View<'_>) -> Result<bool> {
        let (small, large) =
            if self.word_count() <= other.word_count() { (self, other) } else { (other, self) };
        let meets = small.any_run(&large.rect, |run| {
            if large.holds(vertex(&run.vertices[0]))? {
                return Ok(true);
            }
            if !large.is_near(&run)? {
                return Ok(false);
            }
            any(run.edges(), |edge| {
                large.any_run(&edge.rect(), |near| Ok(near.edges().any(|other| other.meets(&edge))))
            })
        })?;
        Ok(meets || large.any_run(&small.rect, |run| small.holds(vertex(&run.vertices[0])))?)
    }

    fn is_near(&self, run: &Run<'_>) -> Result<bool> {
        self.any_run(&run.rect, |_| Ok(true))
    }

    /// Every edge of `inner` must lie in the shape. Any of its area that did not would then be
    /// bounded by edges of rings, and so lie beside one.
    fn covers(&self, inner: &View<'_>) -> Result<bool> {
        let has_its_area = |[outer, inner]: &[Around; 2]| {
            outer.areas().into_iter().zip(inner.areas()).all(|(outer, inner)| outer || !inner)
        };
        let mut has_rings = false;
        let strays = inner.any_run(&inner.rect, |run| {
            has_rings |= run.is_ring;
            if !self.holds(vertex(&run.vertices[0]))? {
                return Ok(true);
            }
            if !self.is_near(&run)? {
                return Ok(false);
            }
            let passes = |around: &[Around; 2]| around[0].holds_it() && has_its_area(around);
            any(run.edges().filter(|edge| edge.from != edge.to), |edge| {
                Ok(!all_stretches(edge, [self, inner], passes)?)
            })
        })?;
        if strays || !has_rings {
            return Ok(!strays);
        }
        let cuts_into_it = self.any_run(&inner.rect, |run| {
            if !run.is_ring || !(inner.is_near(&run)? || inner.holds(vertex(&run.vertices[0]))?) {
                return Ok(false);
            }
            let edges =
                run.edges().filter(|edge| edge.from != edge.to && edge.rect().meets(&inner.rect));
            any(edges, |edge| Ok(!all_stretches(edge, [self, inner], has_its_area)?))
        })?;
        Ok(!cuts_into_it)
    }
}

fn any<T>(items: impl Iterator<Item = T>, mut test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    for item in items {
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}
