//! The distance between two shapes, by branch and bound over both indexes.
//!
//! The boxes of an index fit a slanted line badly, so that two such lines side by side would have each run
//! compared with many. A search that has cost as much as reading both shapes goes on with [`sleeves`].

use smallvec::SmallVec;

use super::globe::Globe;
use super::index::Target;
use super::measure::{Best, Measure, Plane, closest_point};
use super::outline::StoredVertex;
use super::steps::Steps;
use super::view::{Fuel, View, edges};
use super::{Edge, Rect, Vertex, sleeves};
use crate::error::Result;
use crate::schema::Space;

/// No search of fewer steps is given up.
const FEW_STEPS: usize = 4096;

impl View<'_> {
    /// The distance to `other`. If that exceeds `limit`, it may be given as any other that does.
    pub fn distance(&self, other: &View<'_>, space: Space, limit: f64) -> Result<f64> {
        if self.meeting_point(other, space)?.is_some() {
            return Ok(0.0);
        }
        let beyond = limit * (1.0 + 1e-9) + f64::MIN_POSITIVE;
        if space == Space::Planar {
            return Ok(self.nearest_edges(other, Plane, beyond)?.distance.max(f64::MIN_POSITIVE));
        }
        Ok(Globe::metres(self.nearest_edges(other, Globe, Globe::chord(beyond))?.distance))
    }

    /// The point of this shape that is nearest to `other`.
    pub fn closest_point(&self, other: &View<'_>, space: Space) -> Result<Vertex> {
        if let Some(point) = self.meeting_point(other, space)? {
            return Ok(point);
        }
        let best = match space {
            Space::Planar => self.nearest_edges(other, Plane, f64::INFINITY)?,
            _ => self.nearest_edges(other, Globe, f64::INFINITY)?,
        };
        Ok(closest_point(&best.edges))
    }

    /// Its own edge comes first. If no pair is nearer than `beyond`, that is given as the distance.
    pub(super) fn nearest_edges(
        &self,
        other: &View<'_>,
        measure: impl Measure,
        beyond: f64,
    ) -> Result<Best> {
        let is_smaller = self.is_smaller_than(other);
        let (small, large) = if is_smaller { (self, other) } else { (other, self) };
        let mut best =
            Best { distance: beyond, edges: [small, large].map(|it| Edge::at(it.rect.low)) };
        let mut steps = Steps::new([self, other]);
        let budget = FEW_STEPS + (small.word_count() + large.word_count()) / 4;
        let mut has_given_up = false;
        small.each_run_near(&large.rect, measure, &mut best, &mut |run, best| {
            has_given_up = steps.taken > budget;
            if has_given_up {
                return steps.take(1);
            }
            let rect = rect_around(run);
            large.each_run_near(&rect, measure, best, &mut |near, best| {
                compare_runs((run, &rect), near, measure, best, &mut steps)
            })
        })?;
        if has_given_up {
            sleeves::search([small, large], measure, &mut best, &mut steps)?;
        }
        best.edges.rotate_left(usize::from(!is_smaller));
        Ok(best)
    }

    /// Visits the runs that may be nearer to `rect` than the best pair so far, nearest first.
    #[inline]
    pub(super) fn each_run_near(
        &self,
        rect: &Rect,
        measure: impl Measure,
        best: &mut Best,
        visit: &mut impl FnMut(&[StoredVertex], &mut Best) -> Result<()>,
    ) -> Result<()> {
        Search { shape: self, to: rect, measure }.run(self.top, &mut self.fuel(), best, visit)
    }
}

fn rect_around(run: &[StoredVertex]) -> Rect {
    edges(run).map(|edge| edge.rect()).fold(Rect::NOTHING, Rect::union)
}

/// Tries each edge of `run`, which comes with its box, against each of `near`.
#[inline]
pub(super) fn compare_runs<M: Measure>(
    (run, rect): (&[StoredVertex], &Rect),
    near: &[StoredVertex],
    measure: M,
    best: &mut Best,
    steps: &mut Steps,
) -> Result<()> {
    for other in edges(near) {
        let to_beat = best.distance * M::SHARE_TO_BEAT;
        if run.len() == 1 || measure.between_rects(&other.rect(), rect) < to_beat {
            steps.take(run.len())?;
            edges(run).try_for_each(|edge| measure.between_edges([edge, other], best, steps))?;
        }
    }
    steps.take(1)
}

struct Search<'a, M> {
    shape: &'a View<'a>,
    to: &'a Rect,
    measure: M,
}

impl<M: Measure> Search<'_, M> {
    fn run(
        &self,
        target: Target,
        fuel: &mut Fuel,
        best: &mut Best,
        visit: &mut impl FnMut(&[StoredVertex], &mut Best) -> Result<()>,
    ) -> Result<()> {
        if target.is_run() {
            return self.shape.vertices(target, |vertices| visit(vertices, best));
        }
        self.shape.links(target, fuel, |links, fuel| {
            let mut bounds: SmallVec<[f64; 16]> = links
                .iter()
                .map(|link| self.measure.between_rects(&link.rect(), self.to))
                .collect();
            while let Some(next) = (0..bounds.len())
                .filter(|&slot| bounds[slot] < best.distance * M::SHARE_TO_BEAT)
                .min_by_key(|&slot| bounds[slot].to_bits())
            {
                bounds[next] = f64::INFINITY;
                self.run(links[next].target, fuel, best, visit)?;
            }
            Ok(())
        })
    }
}
