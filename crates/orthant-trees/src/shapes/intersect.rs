//! Whether two shapes meet, and where. This is asked far more often than any other relation, and needs no
//! interiors, so it does without the matrix.

use super::Vertex;
use super::steps::Steps;
use super::view::View;
use crate::error::Result;

impl View<'_> {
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
