//! The one nearest point in the plane, in a tree that divides space by planes.
//!
//! The search follows the planes to the leaf whose region holds the query, and measures no boxes on the
//! way. The best entry there is the answer if it is nearer than every plane that was passed. In two
//! dimensions that is so for most queries. It gives up on the others, and on ties.

use fearless_simd::Simd;

use super::query::Terms;
use super::rank::{Rank, Ranks};
use super::scorer::{Scorer, Squares};
use super::shortlist::{TOP_SCORE, just_above};
use crate::error::Result;
use crate::node::{Lanes, NodePage};
use crate::schema::Rows;
use crate::search::Neighbor;
use crate::search::visitor::{Link, Visitor};
use crate::simd::Kernel;
use crate::spatial::SpatialTree;
use crate::trees::route_with_margin;

const DIMS: usize = 2;
/// The leaves of a smaller tree stay in the processor's cache, where a guess at a strip only takes time.
const FEWEST_ENTRIES_TO_GUESS: u64 = 100_000;

/// Whether this search can answer the query.
#[inline(always)]
pub(super) fn serves(tree: &SpatialTree, terms: &Terms<'_>) -> bool {
    tree.spec.dims == DIMS
        && terms.point.len() == DIMS
        && terms.measure.is_euclidean()
        && terms.region.is_none()
        && terms.predicate.is_none()
        && tree.schema().tree().structure().divides_by_planes()
}

/// Appends the nearest entry to `found`, if it is within the radius, and says so. Or else it gives up.
#[inline(always)]
pub(super) fn search(
    visitor: &mut Visitor<'_>,
    root: Link,
    terms: &Terms<'_>,
    found: &mut Vec<Neighbor>,
) -> Result<bool> {
    let Some(&point) = terms.point.first_chunk() else { return Ok(false) };
    visitor.isa.run_plain(Search { visitor, root, terms, point, found })
}

struct Search<'s, 'a> {
    visitor: &'s mut Visitor<'a>,
    root: Link,
    terms: &'s Terms<'s>,
    point: [f64; DIMS],
    found: &'s mut Vec<Neighbor>,
}

/// The best entry of a leaf. Scores are squares of distances.
struct Best {
    rank: Rank,
    strip: usize,
    /// No other entry of the leaf ranks lower.
    runner_up: Rank,
}

impl Kernel for Search<'_, '_> {
    type Output = Result<bool>;

    #[inline(always)]
    fn run<S: Simd, const ANY: usize>(mut self, simd: S) -> Result<bool> {
        let Some((leaf, margin)) = self.descend()? else { return Ok(false) };
        let scorer = Squares::new(self.terms);
        let best = best_entry(simd, scorer, &leaf);
        if best.rank == Rank::NONE
            || just_above(best.rank.key()) >= best.runner_up.key().min(margin * margin)
        {
            return Ok(false);
        }
        let lanes = leaf.strip(leaf.entries, best.strip);
        let lane = best.rank.lane();
        let Some(distance) = scorer.key(self.score(&lanes, lane), &lanes, lane) else {
            return Ok(false);
        };
        if distance <= self.terms.limit {
            let point = lanes.point(lane, DIMS);
            self.found.push(Neighbor { id: lanes.id(lane), point, distance });
        }
        Ok(true)
    }
}

impl<'a> Search<'_, 'a> {
    /// The leaf whose region holds the point, and the distance from the point to that region's edge.
    /// There is none if the way shows that the leaf cannot settle the matter.
    #[inline(always)]
    fn descend(&mut self) -> Result<Option<(NodePage<'a>, f64)>> {
        let mut link = self.root;
        let mut margin = f64::INFINITY;
        loop {
            let page = self.visitor.visit(link)?;
            if page.children.len() == 0 {
                return Ok(Some((page, margin)));
            }
            page.prefetch_structure();
            let Some((slot, own_margin)) = route_with_margin(page.structure(), &self.point) else {
                return Ok(None);
            };
            if slot >= page.children.len()
                || page.entries.len() > 0
                || page.continuation().is_some()
            {
                return Ok(None);
            }
            margin = margin.min(own_margin);
            let (lanes, lane) = page.child_lane(slot);
            if self.root.count >= FEWEST_ENTRIES_TO_GUESS {
                self.visitor.expect_near(&lanes, lane, self.point);
            }
            if self.score(&lanes, lane) >= margin * margin {
                return Ok(None);
            }
            link = Link::to(&lanes, lane);
        }
    }

    /// The score of one row, with the bits that the scorer gives it.
    #[inline(always)]
    fn score(&self, lanes: &Lanes<'_>, lane: usize) -> f64 {
        let gap = |axis: usize| {
            let at = self.point[axis];
            at.max(lanes.low(lane, axis)).min(lanes.high(lane, axis)) - at
        };
        gap(0) * gap(0) + gap(1) * gap(1)
    }
}

/// Measures the strips of `leaf`, nearest first, until no other can hold an entry as near as the best.
#[inline(always)]
fn best_entry<S: Simd>(simd: S, scorer: Squares<'_>, leaf: &NodePage<'_>) -> Best {
    let strips = match leaf.boxes(leaf.entries) {
        Some(boxes) => {
            let scores = scorer.scores::<S, DIMS>(simd, &boxes, Rows::Bounds, f64::INFINITY);
            Ranks::new(simd, scores, boxes.mask(), TOP_SCORE)
        }
        None => Ranks::in_order(simd, leaf.entries.strips()),
    };
    let mut best = Best { rank: Rank::NONE, strip: 0, runner_up: Rank::NONE };
    let mut next = strips.least();
    while next.key() <= just_above(best.rank.key()) {
        let lanes = leaf.strip(leaf.entries, next.lane());
        lanes.prefetch(DIMS, 1);
        let scores = scorer.scores::<S, DIMS>(simd, &lanes, Rows::Entries, f64::INFINITY);
        let entries = Ranks::new(simd, scores, lanes.mask(), TOP_SCORE);
        let least = entries.least();
        best.runner_up = best.runner_up.min(best.rank.max(least)).min(entries.after(least));
        if least < best.rank {
            best.rank = least;
            best.strip = next.lane();
        }
        next = strips.after(next);
    }
    best
}
