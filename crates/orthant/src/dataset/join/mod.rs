//! Joins of two datasets of any kinds.
//!
//! Where neither side has a condition and only pairs are wanted, the low-level joins answer. Otherwise
//! each row on the left is a query on the right, so a side that few rows meet costs little. In a join with
//! geometries, the two sides change places if the right has far fewer rows.

mod row_by_row;

use std::fmt;
use std::iter::FusedIterator;

use row_by_row::RowByRow;

use super::plan::{Order, Origin, Plan};
use crate::{
    DatasetRef, GeometryJoin, Join, Kind, Metric, Pair, Query, QueryOption, Relation, Result, Shape,
};

/// The right side asks only if the left has this many times its rows. Counting the left stops there.
const FAR_MORE: u64 = 4;

/// Which pairs a join finds: by a relation, or else by a distance, by `k`, or by both.
///
/// ```
/// let mut pairing = orthant::Pairing::nearest(3);
/// pairing.within = Some(5_000.0);
/// pairing.left = true;
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Pairing {
    /// How the left side must stand to the right.
    pub relation: Option<Relation>,
    /// The greatest distance.
    pub within: Option<f64>,
    /// For each row on the left, only so many of its nearest, in order of distance and then id.
    pub k: Option<usize>,
    /// How to measure planar distances between points and boxes.
    pub metric: Option<Metric>,
    /// Where both sides have one name: no row with itself, and a pair that holds both ways round once.
    pub distinct: bool,
    /// Makes it a left join: a row on the left that pairs with nothing comes once, without a right side.
    pub left: bool,
    /// The most threads to use; 0 is one for each core.
    pub threads: usize,
}

impl Pairing {
    /// The pairs whose left side stands in `relation` to the right. Their distance is 0.
    pub fn related(relation: Relation) -> Self {
        Self { relation: Some(relation), ..Self::default() }
    }

    /// The pairs at most `distance` apart.
    pub fn within(distance: f64) -> Self {
        Self { within: Some(distance), ..Self::default() }
    }

    /// Each row on the left with its `k` nearest on the right.
    pub fn nearest(k: usize) -> Self {
        Self { k: Some(k), ..Self::default() }
    }

    /// Whether it asks which geometries hold each point, which a batch answers sooner than any other way.
    fn locates_points(&self, [left, right]: [DatasetRef<'_>; 2]) -> bool {
        left.schema().shape() == Shape::Point
            && right.kind() == Kind::Geometries
            && matches!(self.relation, Some(Relation::Intersects | Relation::Within))
    }

    /// Whether it goes by the geometries of `sides`, and not by their coordinates alone.
    fn needs_shapes(&self, sides: [DatasetRef<'_>; 2]) -> bool {
        sides.iter().any(|side| side.kind() == Kind::Geometries)
            || (self.k.is_some() && sides[0].schema().shape() == Shape::Box)
    }
}

/// A row on the left and one on the right.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JoinedPair {
    /// The id on the left.
    pub left: u64,
    /// The id on the right; `None` only in a left join, for a row that pairs with nothing.
    pub right: Option<u64>,
    /// How far apart they are; infinite where there is no right side.
    pub distance: f64,
}

impl JoinedPair {
    /// The pair as the low-level joins give it, if it has a right side.
    #[doc(hidden)]
    pub fn pair(self) -> Option<Pair> {
        Some(orthant_trees::search::pair(self.left, self.right?, self.distance))
    }
}

impl From<Pair> for JoinedPair {
    #[inline]
    fn from(pair: Pair) -> Self {
        Self { left: pair.left, right: Some(pair.right), distance: pair.distance }
    }
}

type Pairs<'a> = Box<dyn Iterator<Item = Result<JoinedPair>> + Send + 'a>;

/// The pairs of a join. It ends after its first error.
#[must_use = "a query reads nothing until it is iterated"]
pub struct JoinedPairs<'a>(Pairs<'a>);

impl<'a> JoinedPairs<'a> {
    pub(super) fn new(
        sides: [DatasetRef<'a>; 2],
        [left_query, right_query]: [Query; 2],
        mut pairing: Pairing,
    ) -> Result<Self> {
        sides[0].compare_systems(sides[1])?;
        pairing.distinct &= sides[0].name() == sides[1].name();
        // This reads nothing yet, but checks that the two sides can be paired so.
        let unconditional = low_level(sides, pairing)?;
        let plans = [Plan::of_query(sides[0], left_query)?, Plan::of_query(sides[1], right_query)?];
        plans.iter().try_for_each(Plan::ensure_no_columns)?;
        if plans.iter().all(Plan::is_unconditional) && !pairing.left {
            return Ok(Self(unconditional));
        }
        if !is_quicker_from_the_right(sides, &plans, &pairing)? {
            return Ok(Self(Box::new(RowByRow::new(sides, plans, pairing)?)));
        }
        let [left_plan, right_plan] = plans;
        pairing.relation = pairing.relation.map(Relation::converse);
        let swapped = RowByRow::new([sides[1], sides[0]], [right_plan, left_plan], pairing)?;
        let restore = |pair: JoinedPair| {
            Some(JoinedPair { left: pair.right?, right: Some(pair.left), distance: pair.distance })
        };
        Ok(Self(Box::new(swapped.filter_map(move |pair| pair.map(restore).transpose()))))
    }
}

/// Whether the rows on the right should be the queries. That is never so where the answer goes row by row of
/// the left side, as with the nearest, a left join or an order.
fn is_quicker_from_the_right(
    sides: [DatasetRef<'_>; 2],
    [left_plan, right_plan]: &[Plan; 2],
    pairing: &Pairing,
) -> Result<bool> {
    let [left, right] = sides;
    let has_no_order = matches!(left_plan.order, Order::Default)
        && left_plan.nearest.is_none()
        && left_plan.limit.is_none();
    let may_swap = has_no_order && pairing.k.is_none() && !pairing.left && !pairing.distinct;
    if !may_swap || !pairing.needs_shapes(sides) || pairing.locates_points(sides) {
        return Ok(false);
    }
    if left_plan.is_unconditional() && right.len() <= left.len().saturating_mul(FAR_MORE) {
        // Counting the right side then costs less than the queries that it may save.
        return Ok(right_plan.count(right)?.0 < left.len() / FAR_MORE);
    }
    let enough = right.len().saturating_mul(FAR_MORE);
    let capped = Plan { limit: Some(enough), ..left_plan.clone() };
    Ok(left.len() >= enough && capped.count(left)?.0 == enough)
}

/// The low-level join that suits two whole datasets.
fn low_level<'a>(sides: [DatasetRef<'a>; 2], pairing: Pairing) -> Result<Pairs<'a>> {
    fn boxed<'a>(pairs: impl Iterator<Item = Result<Pair>> + Send + 'a) -> Pairs<'a> {
        Box::new(pairs.map(|pair| pair.map(JoinedPair::from)))
    }
    let [left, right] = sides.map(DatasetRef::index);
    let radius = pairing.within.unwrap_or(f64::INFINITY);
    let mut exact = match (pairing.relation, pairing.k, pairing.within) {
        (Some(relation), None, None) => GeometryJoin::related(relation),
        (Some(_), ..) => {
            return Err(QueryOption::Relation.refusal("goes without a distance and without k"));
        }
        (None, None, None) => {
            return Err(QueryOption::Relation.refusal("is needed, or else a distance, k or both"));
        }
        (None, Some(k), _) if pairing.needs_shapes(sides) => GeometryJoin::nearest(k, radius),
        (None, None, _) if pairing.needs_shapes(sides) => GeometryJoin::within(radius),
        (None, Some(k), _) => {
            let mut batch = right.batch().threads(pairing.threads).max_distance(radius);
            if let Some(metric) = pairing.metric {
                batch = batch.with_metric(metric);
            }
            return Ok(match pairing.distinct {
                true => boxed(batch.nearest_self_join(k)?),
                false => boxed(batch.nearest_join(left, k)?),
            });
        }
        (None, None, _) => {
            let mut join = Join::within(radius);
            if let Some(metric) = pairing.metric {
                join = join.with_metric(metric);
            }
            return Ok(match pairing.distinct {
                true => boxed(left.self_join(join)?),
                false => boxed(left.join(right, join)?),
            });
        }
    };
    Origin::ensure_suits_shapes(sides[0], pairing.metric)?;
    if pairing.distinct {
        exact = exact.distinct();
    }
    Ok(boxed(left.geometry_join(right, exact.threads(pairing.threads))?))
}

impl Iterator for JoinedPairs<'_> {
    type Item = Result<JoinedPair>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl FusedIterator for JoinedPairs<'_> {}

impl fmt::Debug for JoinedPairs<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("JoinedPairs").finish_non_exhaustive()
    }
}
