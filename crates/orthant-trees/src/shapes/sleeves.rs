//! The search for the distance between two shapes that run side by side for a long way.
//!
//! A *sleeve* is everything within some radius of a straight segment. Unlike a box it fits a run at any angle,
//! and the finer a smooth curve is cut, the more tightly. The stored index has none, so each shape gets a
//! binary tree of them for this one search, at about 14 bytes for each vertex.

use smallvec::SmallVec;

use super::Rect;
use super::distance::compare_runs;
use super::index::Target;
use super::measure::{Best, Measure, ROUNDING, Vector, between_segments, dot, minus, share};
use super::outline::vertex;
use super::steps::Steps;
use super::view::{Run, View};
use crate::error::Result;

#[derive(Clone, Copy)]
struct Sleeve {
    axis: [Vector; 2],
    radius: f64,
    /// Around the same edges. It is the better bound for scattered parts.
    rect: Rect,
    content: Content,
}

#[derive(Clone, Copy)]
enum Content {
    Run(Target),
    /// The positions of two smaller sleeves in the same tree.
    Halves([usize; 2]),
}

impl Sleeve {
    fn of_run(run: &Run<'_>, measure: impl Measure) -> Self {
        let vectors: SmallVec<[Vector; 17]> =
            run.vertices.iter().map(|at| measure.vector(vertex(at))).collect();
        let axis = [vectors[0], vectors[vectors.len() - 1]];
        let stray = run.edges().map(|edge| measure.stray(&edge)).fold(0.0, f64::max);
        let radius = reach(axis, &vectors) + stray;
        Self { axis, radius, rect: run.rect, content: Content::Run(run.target) }
    }

    fn around(tree: &[Self], halves: [usize; 2]) -> Self {
        let [first, second] = halves.map(|position| &tree[position]);
        let axis = [first.axis[0], second.axis[1]];
        let [one, other] = [first, second].map(|half| reach(axis, &half.axis) + half.radius);
        let rect = first.rect.union(second.rect);
        Self { axis, radius: one.max(other), rect, content: Content::Halves(halves) }
    }

    fn size(&self) -> f64 {
        length(minus(self.axis[1], self.axis[0])) + self.radius
    }

    /// No more than the distance between anything in the two. The gap between their shadows on any one line is
    /// such a bound, so it holds however the direction of that line was rounded.
    fn least_distance(&self, other: &Self, measure: impl Measure) -> f64 {
        let (gap, _) = between_segments([self.axis, other.axis]);
        let direction = gap.map(|part| part / length(gap));
        let [own, others] = [self, other]
            .map(|sleeve| sleeve.axis.map(|end| dot(minus(end, self.axis[0]), direction)));
        let between_axes = own[0].min(own[1]) - others[0].max(others[1]);
        let rounding = ROUNDING * (self.size() + other.size() + length(gap));
        // That is NaN if the axes meet, and `max` then takes the other.
        let between_sleeves = between_axes - self.radius - other.radius - rounding;
        measure.between_rects(&self.rect, &other.rect).max(between_sleeves)
    }
}

fn length(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

/// How far the furthest of `points` is from the segment `axis`.
fn reach([from, to]: [Vector; 2], points: &[Vector]) -> f64 {
    let along = minus(to, from);
    let distance = |&point: &Vector| {
        let offset = minus(point, from);
        let share = share(dot(offset, along), dot(along, along));
        length(minus(offset, along.map(|part| share * part)))
    };
    points.iter().map(distance).fold(0.0, f64::max)
}

/// The sleeves of the runs of `shape` that are nearer to `near` than `beyond`. The one around them all is last.
fn build_tree(
    shape: &View<'_>,
    near: &Rect,
    beyond: f64,
    measure: impl Measure,
    steps: &mut Steps,
) -> Result<Vec<Sleeve>> {
    let mut tree = Vec::new();
    shape.any_run_where(
        |rect| measure.between_rects(rect, near) < beyond,
        |run| {
            tree.push(Sleeve::of_run(&run, measure));
            steps.take(run.vertices.len()).map(|()| false)
        },
    )?;
    let mut level: Vec<usize> = (0..tree.len()).collect();
    while level.len() > 1 {
        let (pairs, odd) = level.as_chunks::<2>();
        let mut above = Vec::with_capacity(pairs.len() + odd.len());
        for &halves in pairs {
            steps.take(1)?;
            above.push(tree.len());
            tree.push(Sleeve::around(&tree, halves));
        }
        above.extend(odd);
        level = above;
    }
    Ok(tree)
}

/// Makes `best` the nearest pair of edges of the two shapes, if there is a nearer one.
pub(super) fn search<M: Measure>(
    shapes: [&View<'_>; 2],
    measure: M,
    best: &mut Best,
    steps: &mut Steps,
) -> Result<()> {
    let trees = [
        build_tree(shapes[0], &shapes[1].rect, best.distance, measure, steps)?,
        build_tree(shapes[1], &shapes[0].rect, best.distance, measure, steps)?,
    ];
    let (Some(first_top), Some(second_top)) = (trees[0].last(), trees[1].last()) else {
        return Ok(());
    };
    // Depth first, with the nearer of two pairs on top.
    let mut pending = vec![(0.0, [first_top, second_top])];
    while let Some((least, pair)) = pending.pop() {
        steps.take(1)?;
        if least >= best.distance - M::TOLERANCE {
            continue;
        }
        let (side, halves) = match pair.map(|sleeve| sleeve.content) {
            [Content::Run(first), Content::Run(second)] => {
                shapes[0].vertices(first, |run| {
                    shapes[1].vertices(second, |near| {
                        compare_runs((run, &pair[0].rect), near, measure, best, steps)
                    })
                })?;
                continue;
            }
            [Content::Halves(halves), Content::Run(_)] => (0, halves),
            [Content::Halves(halves), _] if pair[0].size() >= pair[1].size() => (0, halves),
            [_, Content::Halves(halves)] => (1, halves),
        };
        let [one, other] = halves.map(|half| {
            let mut smaller = pair;
            smaller[side] = &trees[side][half];
            (smaller[0].least_distance(smaller[1], measure), smaller)
        });
        pending.extend(if one.0 < other.0 { [other, one] } else { [one, other] });
    }
    Ok(())
}
