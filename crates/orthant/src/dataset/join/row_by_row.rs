//! A join in which each row on the left is a query on the right.

use std::num::NonZeroUsize;
use std::sync::Arc;

use orthant_pager::check_interrupt;

use super::{JoinedPair, Pairing};
use crate::dataset::plan::{Condition, Matcher, Order, Origin, Plan};
use crate::geometries::geometry_of;
use crate::index::{next_round_len, share_out_slow};
use crate::{DatasetBatch, DatasetRef, Places, Relation, Result, Row, Rows, Window};

pub(super) struct RowByRow<'a> {
    /// `None` after an error.
    left_rows: Option<Rows<'a>>,
    pairer: Pairer<'a>,
    /// How many rows the next round takes.
    round_len: usize,
    ready: std::vec::IntoIter<JoinedPair>,
}

/// Finds the pairs of a row on the left.
struct Pairer<'a> {
    left: DatasetRef<'a>,
    right: DatasetRef<'a>,
    /// What the right side must meet, with no origin, order or limit.
    right_plan: Plan,
    pairing: Pairing,
    /// For a pair that is to come only once: the ids of each side in order, or `None` for all.
    members: Option<[Option<Vec<u64>>; 2]>,
}

impl<'a> RowByRow<'a> {
    pub fn new(sides: [DatasetRef<'a>; 2], plans: [Plan; 2], pairing: Pairing) -> Result<Self> {
        let [left, right] = sides;
        let [left_plan, right_plan] = plans;
        let is_symmetric =
            pairing.k.is_none() && pairing.relation.is_none_or(|it| it == it.converse());
        let members = match pairing.distinct && is_symmetric {
            true => Some([ids_unless_all(left, &left_plan)?, ids_unless_all(right, &right_plan)?]),
            false => None,
        };
        let keeps_order = !matches!(left_plan.order, Order::Default);
        let left_plan = if keeps_order { left_plan } else { left_plan.unordered() };
        let right_plan = as_conditions(right, right_plan)?;
        Ok(Self {
            left_rows: Some(left_plan.entries(left, false)?),
            pairer: Pairer { left, right, right_plan, pairing, members },
            round_len: 1,
            ready: Vec::new().into_iter(),
        })
    }

    /// The pairs of the next rows, unless there are no more of those.
    fn next_round(&mut self, left_rows: &mut Rows<'a>) -> Result<Option<Vec<JoinedPair>>> {
        let rows: Vec<Row<'a>> = left_rows.take(self.round_len).collect::<Result<_>>()?;
        if rows.is_empty() {
            return Ok(None);
        }
        let pairs = self.pairer.pair_all(&rows)?;
        self.round_len = next_round_len(rows.len(), pairs.len());
        Ok(Some(pairs))
    }
}

/// A plan that admits the same rows as `plan` wherever it searches.
fn as_conditions(dataset: DatasetRef<'_>, mut plan: Plan) -> Result<Plan> {
    // The tree refuses a bad condition now, and not only once a row on the left is paired.
    drop(plan.entries(dataset, false)?);
    if plan.nearest.is_some() || plan.limit.is_some() {
        // Whether a row is among the first cannot be seen from the row.
        plan.matcher = Some(Arc::new(Matcher::among(sorted_ids(dataset, &plan)?)));
    }
    plan.conditions.extend(plan.ball());
    Ok(Plan {
        origin: None,
        radius: None,
        nearest: None,
        metric: None,
        epsilon: None,
        order: Order::Any,
        limit: None,
        ..plan
    })
}

fn ids_unless_all(dataset: DatasetRef<'_>, plan: &Plan) -> Result<Option<Vec<u64>>> {
    if plan.is_unconditional() { Ok(None) } else { sorted_ids(dataset, plan).map(Some) }
}

fn sorted_ids(dataset: DatasetRef<'_>, plan: &Plan) -> Result<Vec<u64>> {
    let rows = plan.clone().unordered().entries(dataset, false)?;
    let mut ids: Vec<u64> = rows.map(|row| Ok(row?.id)).collect::<Result<_>>()?;
    ids.sort_unstable();
    Ok(ids)
}

impl Pairer<'_> {
    fn pair_all(&self, rows: &[Row<'_>]) -> Result<Vec<JoinedPair>> {
        if self.pairing.locates_points([self.left, self.right]) {
            return self.locate(rows);
        }
        let mut jobs: Vec<_> = rows.iter().map(|row| (row, Vec::new())).collect();
        share_out_slow(NonZeroUsize::new(self.pairing.threads), &mut jobs, |jobs, (): &mut ()| {
            check_interrupt()?;
            jobs.iter_mut().try_for_each(|(row, pairs)| self.pair(row, pairs))
        })?;
        let mut all = Vec::new();
        all.try_reserve_exact(jobs.iter().map(|(_, pairs)| pairs.len()).sum())?;
        all.extend(jobs.into_iter().flat_map(|(_, pairs)| pairs));
        Ok(all)
    }

    /// Points in geometries, for which a batch is several times faster than a query each.
    fn locate(&self, rows: &[Row<'_>]) -> Result<Vec<JoinedPair>> {
        let points: Vec<f64> = rows.iter().flat_map(|row| row.point.iter().copied()).collect();
        let batch = DatasetBatch::of_plan(self.right, self.right_plan.clone());
        let batch = batch.threads(self.pairing.threads);
        let found = batch.related(Relation::Intersects, Places::Points(&points))?;
        let mut pairs = Vec::new();
        pairs.try_reserve_exact(found.ids.len() + rows.len())?;
        for (query, row) in rows.iter().enumerate() {
            let ids = &found.ids[found.range(query)];
            pairs.extend(ids.iter().map(|&id| pair(row, id, 0.0)));
            pairs.extend(self.unpaired(row).filter(|_| ids.is_empty()));
        }
        Ok(pairs)
    }

    fn pair(&self, row: &Row<'_>, pairs: &mut Vec<JoinedPair>) -> Result<()> {
        let mut partners = 0;
        for other in self.plan_for(row)?.entries(self.right, true)? {
            let other = other?;
            if self.pairing.distinct && other.id == row.id && other.point == row.point {
                continue;
            }
            if Some(partners) == self.pairing.k {
                break;
            }
            partners += 1;
            if !self.comes_the_other_way_round(row, &other) {
                pairs.try_reserve(1)?;
                pairs.push(pair(row, other.id, other.distance.unwrap_or(0.0)));
            }
        }
        pairs.extend(self.unpaired(row).filter(|_| partners == 0));
        Ok(())
    }

    fn unpaired(&self, row: &Row<'_>) -> Option<JoinedPair> {
        let alone = JoinedPair { left: row.id, right: None, distance: f64::INFINITY };
        self.pairing.left.then_some(alone)
    }

    /// Whether the join also finds `other` on the left and `row` on the right, and gives that pair.
    fn comes_the_other_way_round(&self, row: &Row<'_>, other: &Row<'_>) -> bool {
        let Some([left_ids, right_ids]) = &self.members else { return false };
        let has = |ids: &Option<Vec<u64>>, id: u64| {
            ids.as_ref().is_none_or(|ids| ids.binary_search(&id).is_ok())
        };
        // An index may hold one id at several places.
        let is_later = (row.id, &*row.point) > (other.id, &*other.point);
        is_later && has(left_ids, other.id) && has(right_ids, row.id)
    }

    fn plan_for(&self, row: &Row<'_>) -> Result<Plan> {
        let mut plan = self.right_plan.clone();
        let needs_shape = self.pairing.needs_shapes([self.left, self.right]);
        let shape = needs_shape.then(|| geometry_of(self.left.index(), row.id, &row.point));
        let dims = self.left.schema().dims();
        match (self.pairing.relation.map(Relation::converse), shape.transpose()?) {
            (Some(relation), Some(shape)) => {
                plan.conditions.push(Condition::Related(relation, shape))
            }
            (Some(relation), None) => {
                let window = Window::new(&row.point[..dims], &row.point[row.point.len() - dims..]);
                plan.conditions.push(Condition::Window(window.with_relation(relation)));
            }
            (None, Some(shape)) => plan.origin = Some(Origin::Shape(shape)),
            (None, None) if row.point.len() == dims => {
                plan.origin = Some(Origin::Point(row.point.clone(), self.pairing.metric));
            }
            (None, None) => plan.origin = Some(Origin::Box(row.point.clone(), self.pairing.metric)),
        }
        plan.radius = self.pairing.within;
        // One of the nearest may be the row itself.
        plan.nearest = self.pairing.k.map(|k| k.saturating_add(self.pairing.distinct.into()));
        Ok(plan)
    }
}

fn pair(left: &Row<'_>, right: u64, distance: f64) -> JoinedPair {
    JoinedPair { left: left.id, right: Some(right), distance }
}

impl Iterator for RowByRow<'_> {
    type Item = Result<JoinedPair>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(pair) = self.ready.next() {
                return Some(Ok(pair));
            }
            let mut left_rows = self.left_rows.take()?;
            match self.next_round(&mut left_rows).transpose()? {
                Ok(pairs) => self.ready = pairs.into_iter(),
                Err(error) => return Some(Err(error)),
            }
            self.left_rows = Some(left_rows);
        }
    }
}
