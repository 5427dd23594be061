//! The distance between two shapes, by branch and bound over both indexes.

use smallvec::SmallVec;

use super::globe::Globe;
use super::index::Target;
use super::outline::StoredVertex;
use super::view::{Fuel, View, edges};
use super::{Edge, Rect, Vertex};
use crate::error::Result;
use crate::schema::Space;

/// A way to measure, in any unit that rises with the distance.
pub(super) trait Measure: Copy {
    /// No more than the distance between any points of the two.
    fn between_rects(self, a: &Rect, b: &Rect) -> f64;

    /// The distance between two edges that do not meet, or `best` if that is less.
    fn between_edges(self, a: &Edge, b: &Edge, best: f64) -> f64;
}

#[derive(Clone, Copy)]
struct Plane;

impl Measure for Plane {
    #[inline]
    fn between_rects(self, a: &Rect, b: &Rect) -> f64 {
        length(a.gaps(b))
    }

    #[inline]
    fn between_edges(self, a: &Edge, b: &Edge, best: f64) -> f64 {
        let best = best.min(to_edge(a.from, b));
        if a.from == a.to {
            best
        } else {
            best.min(to_edge(a.to, b)).min(to_edge(b.from, a)).min(to_edge(b.to, a))
        }
    }
}

#[inline]
fn length([x, y]: Vertex) -> f64 {
    (x * x + y * y).sqrt()
}

#[inline]
fn to_edge(point: Vertex, edge: &Edge) -> f64 {
    // Two shapes that share an edge get the same bits for it, whichever way each runs along it.
    let (from, to) = if edge.from <= edge.to { (edge.from, edge.to) } else { (edge.to, edge.from) };
    let [along, start, end] =
        [(from, to), (from, point), (to, point)].map(|(a, b)| [b[0] - a[0], b[1] - a[1]]);
    let ahead = |offset: Vertex| offset[0] * along[0] + offset[1] * along[1];
    if ahead(start) <= 0.0 {
        length(start)
    } else if ahead(end) >= 0.0 {
        length(end)
    } else {
        (start[0] * along[1] - start[1] * along[0]).abs() / length(along)
    }
}

/// No more than the distance between any points of the two, rounding included.
pub(super) fn at_least(a: &Rect, b: &Rect, space: Space) -> f64 {
    const MARGIN: f64 = 1.0 - 1e-9;
    MARGIN
        * if space == Space::Geo {
            Globe::metres(Globe.between_rects(a, b))
        } else {
            Plane.between_rects(a, b)
        }
}

impl View<'_> {
    /// The distance to `other`. If that exceeds `limit`, it may be given as any other that does.
    pub fn distance(&self, other: &View<'_>, space: Space, limit: f64) -> Result<f64> {
        if self.intersects(other)? {
            return Ok(0.0);
        }
        let beyond = limit * (1.0 + 1e-9) + f64::MIN_POSITIVE;
        if space == Space::Planar {
            return Ok(self.least(other, Plane, beyond)?.max(f64::MIN_POSITIVE));
        }
        Ok(Globe::metres(self.least(other, Globe, Globe::chord(beyond))?))
    }

    fn least(&self, other: &View<'_>, measure: impl Measure, mut best: f64) -> Result<f64> {
        let (small, large) =
            if self.word_count() <= other.word_count() { (self, other) } else { (other, self) };
        let mut outer = Search { shape: small, to: large.rect, measure };
        outer.run(small.top, &mut small.fuel(), &mut best, &mut |run, best| {
            let to = edges(run).map(|edge| edge.rect()).fold(Rect::NOTHING, Rect::union);
            Search { shape: large, to, measure }.run(
                large.top,
                &mut large.fuel(),
                best,
                &mut |near, best| {
                    for other in edges(near) {
                        if run.len() == 1 || measure.between_rects(&other.rect(), &to) < *best {
                            edges(run).for_each(|edge| {
                                *best = measure.between_edges(&edge, &other, *best)
                            });
                        }
                    }
                    Ok(())
                },
            )
        })?;
        Ok(best)
    }
}

/// Visits the runs of `shape` that may be nearer to a rectangle than the best so far, nearest first.
struct Search<'a, M> {
    shape: &'a View<'a>,
    to: Rect,
    measure: M,
}

impl<M: Measure> Search<'_, M> {
    fn run(
        &mut self,
        target: Target,
        fuel: &mut Fuel,
        best: &mut f64,
        visit: &mut impl FnMut(&[StoredVertex], &mut f64) -> Result<()>,
    ) -> Result<()> {
        let shape = self.shape;
        if target.is_run() {
            return shape.vertices(target, |vertices| visit(vertices, best));
        }
        shape.links(target, fuel, |links, fuel| {
            let mut bounds: SmallVec<[f64; 16]> = links
                .iter()
                .map(|link| self.measure.between_rects(&link.rect(), &self.to))
                .collect();
            while let Some(next) = (0..bounds.len())
                .filter(|&slot| bounds[slot] < *best)
                .min_by_key(|&slot| bounds[slot].to_bits())
            {
                bounds[next] = f64::INFINITY;
                self.run(links[next].target, fuel, best, visit)?;
            }
            Ok(())
        })
    }
}
