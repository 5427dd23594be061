//! Many queries in one call, which share their conditions and differ in their place.
//!
//! Where the shared query has no conditions, the low-level batches answer. Otherwise each place gets a
//! plan of its own.

mod places;

use std::collections::HashMap;
use std::num::NonZeroUsize;

use orthant_pager::check_interrupt;

pub use places::Places;

use super::plan::{Matcher, Origin, Plan};
use crate::index::{Part, restore, share_out, share_out_slow};
use crate::{
    Batch, ClosestPoint, DatasetRef, Geometries, Matches, Query, QueryOption, Relation, Result,
};

/// Runs many queries on one dataset. If any fails, so does the call.
///
/// Each query has its own place, and all the conditions, the order and the limit of the shared query.
/// The results are those of single calls, in the caller's order.
///
/// ```
/// # use orthant::{Database, Filter, Places, Query, Schema};
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::create(folder.path().join("line.db"))?;
/// db.write(|tx| {
///     let mut line = tx.open_dataset("line", Schema::planar(1))?;
///     (0..100_u32).try_for_each(|i| line.insert_bytes(i.into(), [f64::from(i)], "").map(drop))
/// })?;
///
/// let line = db.dataset("line")?;
/// let tens = line.batch(Query::all().filter(Filter::parse("id % 10 = 0")?))?;
/// assert_eq!(tens.nearest(Places::Points(&[14.0, 99.0]), 2, &[])?.ids, [10, 20, 90, 80]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a batch does nothing until it is given places"]
pub struct DatasetBatch<'a> {
    dataset: DatasetRef<'a>,
    shared: Plan,
    threads: usize,
}

impl<'a> DatasetBatch<'a> {
    pub(super) fn new(dataset: DatasetRef<'a>, shared: Query) -> Result<Self> {
        let shared = Plan::of_shared(dataset, shared)?;
        shared.ensure_no_columns()?;
        // What is wrong whatever the places are is refused now, and so not blamed on one of them.
        let schema = dataset.schema();
        for condition in &shared.conditions {
            condition.region().validate(schema.space(), schema.dims())?;
        }
        if shared.metric.is_some() {
            Origin::new(dataset, vec![0.0; schema.dims()].into(), shared.metric)?;
        }
        Ok(Self::of_plan(dataset, shared))
    }

    pub(super) fn of_plan(dataset: DatasetRef<'a>, shared: Plan) -> Self {
        Self { dataset, shared, threads: 0 }
    }

    /// Uses at most this many threads, the caller's included. The default, and 0, mean one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// For each place, the ids of the records that stand in `relation` to it.
    pub fn related(&self, relation: Relation, places: Places<'_>) -> Result<Matches> {
        self.shared.ensure_origin_where_needed(self.dataset)?;
        let dims = self.dims();
        places.count(dims)?;
        let is_plain = self.shared.is_unconditional();
        match (self.dataset.geometries(), places, relation) {
            (Some(geometries), Places::Points(points), Relation::Intersects)
                if self.shared.is_only_filtered() =>
            {
                self.locate(geometries, points.as_chunks().0)
            }
            (Some(geometries), Places::Geometries(shapes), _) if is_plain => {
                geometries.batch().threads(self.threads).related(relation, shapes)
            }
            (None, Places::Points(points), Relation::Intersects) if is_plain => {
                self.low_level().at(&Vec::from_iter(points.chunks(dims)))
            }
            (None, Places::Windows(lows, highs), Relation::Intersects) if is_plain => {
                self.low_level().windows(&Vec::from_iter(lows.chunks(dims).zip(highs.chunks(dims))))
            }
            _ => self.gather(places, false, |query| Ok(self.plan_related(relation, places, query))),
        }
    }

    /// For each place, the number of records that stand in `relation` to it.
    pub fn count(&self, relation: Relation, places: Places<'_>) -> Result<Vec<u64>> {
        self.shared.ensure_origin_where_needed(self.dataset)?;
        let found = self.each(places, |query, found| {
            found.ids.push(self.plan_related(relation, places, query).count(self.dataset)?.0);
            Ok(())
        });
        Ok(found?.ids)
    }

    /// For each point or shape, the ids of the records within its distance. There is one of
    /// `distances` for each place, or one for all.
    pub fn within(&self, places: Places<'_>, distances: &[f64]) -> Result<Matches> {
        let count = self.count_centers(places, distances)?;
        if distances.is_empty() && count > 0 {
            return Err(QueryOption::Radius.refusal("is needed for each place, or one for all"));
        }
        let dims = self.dims();
        let is_plain = self.shared.is_unconditional();
        match (self.dataset.geometries(), places, distances) {
            (Some(geometries), Places::Geometries(shapes), &[distance]) if is_plain => {
                geometries.batch().threads(self.threads).within(shapes, distance)
            }
            (None, Places::Points(points), _) if is_plain => {
                let radii = distances.iter().copied().cycle();
                self.low_level().within(&Vec::from_iter(points.chunks(dims).zip(radii)))
            }
            _ => self.gather(places, false, |query| self.plan_around(places, distances, query)),
        }
    }

    /// For each point or shape, the ids and distances of the `k` nearest records, nearest first. Of
    /// `max_distances` there may be none, one for all places, or one for each.
    pub fn nearest(&self, places: Places<'_>, k: usize, max_distances: &[f64]) -> Result<Matches> {
        self.count_centers(places, max_distances)?;
        let is_plain = self.shared.is_unconditional() && max_distances.len() <= 1;
        match (self.dataset.geometries(), places) {
            (None, Places::Points(points)) if is_plain => {
                let batch = (self.low_level())
                    .max_distance(max_distances.first().copied().unwrap_or(f64::INFINITY))
                    .approximate(self.shared.epsilon.unwrap_or(0.0));
                match self.dims() {
                    2 => batch.nearest(points.as_chunks::<2>().0, k),
                    dims => batch.nearest(&Vec::from_iter(points.chunks(dims)), k),
                }
            }
            _ => self.gather(places, true, |query| {
                Ok(Plan { nearest: Some(k), ..self.plan_around(places, max_distances, query)? })
            }),
        }
    }

    /// For each point or shape, the closest point on each of the records that [`Self::nearest`] finds.
    pub fn closest_points(
        &self,
        places: Places<'_>,
        k: usize,
        max_distances: &[f64],
    ) -> Result<Vec<Vec<ClosestPoint>>> {
        self.count_centers(places, max_distances)?;
        let order = places.order(self.dims());
        let mut jobs: Vec<_> = order.into_iter().map(|query| (query, Vec::new())).collect();
        share_out_slow(NonZeroUsize::new(self.threads), &mut jobs, |jobs, (): &mut ()| {
            check_interrupt()?;
            jobs.iter_mut().try_for_each(|(query, found)| {
                let plan = self.plan_around(places, max_distances, *query)?;
                *found = Plan { nearest: Some(k), ..plan }.closest_points(self.dataset)?;
                Ok(())
            })
        })?;
        jobs.sort_unstable_by_key(|(query, _)| *query);
        Ok(jobs.into_iter().map(|(_, found)| found).collect())
    }

    fn dims(&self) -> usize {
        self.dataset.schema().dims()
    }

    fn low_level(&self) -> Batch<'a> {
        let batch = self.dataset.index().batch().threads(self.threads);
        match self.shared.metric {
            Some(metric) => batch.with_metric(metric),
            None => batch,
        }
    }

    /// The number of places, each of which is to be the centre of its query.
    fn count_centers(&self, places: Places<'_>, distances: &[f64]) -> Result<usize> {
        let options = [
            (QueryOption::Center, self.shared.origin.is_some()),
            (QueryOption::Nearest, self.shared.nearest.is_some()),
            (QueryOption::Radius, self.shared.radius.is_some()),
        ];
        if let Some((option, _)) = options.into_iter().find(|(_, is_given)| *is_given) {
            return Err(option.refusal("cannot be shared by queries that each have their own"));
        }
        let count = places.count(self.dims())?;
        if distances.len() > 1 && distances.len() != count {
            return Err(QueryOption::Radius.refusal("is needed for each place, or one for all"));
        }
        Ok(count)
    }

    fn plan_related(&self, relation: Relation, places: Places<'_>, query: usize) -> Plan {
        let mut plan = self.shared.clone();
        plan.conditions.push(places.condition(relation, query, self.dims()));
        plan
    }

    fn plan_around(&self, places: Places<'_>, distances: &[f64], query: usize) -> Result<Plan> {
        let center = places.center(query, self.dims())?;
        Ok(Plan {
            origin: Some(Origin::new(self.dataset, center, self.shared.metric)?),
            radius: distances.get(query).or(distances.first()).copied(),
            ..self.shared.clone()
        })
    }

    /// Runs the plan of each query.
    fn gather(
        &self,
        places: Places<'_>,
        with_distances: bool,
        plan: impl Fn(usize) -> Result<Plan> + Sync,
    ) -> Result<Matches> {
        self.each(places, |query, found| {
            for row in plan(query)?.entries(self.dataset, with_distances)? {
                let row = row?;
                found.push(row.id, row.distance.filter(|_| with_distances))?;
            }
            Ok(())
        })
    }

    fn each(
        &self,
        places: Places<'_>,
        answer: impl Fn(usize, &mut Matches) -> Result<()> + Sync,
    ) -> Result<Matches> {
        let count = places.count(self.dims())?;
        let mut order = places.order(self.dims());
        let work = |share: &mut [usize], part: &mut Part| {
            check_interrupt()?;
            share.iter().try_for_each(|&query| part.answer(query, |found| answer(query, found)))
        };
        let threads = NonZeroUsize::new(self.threads);
        let parts = match self.shared.matcher {
            Some(_) => share_out_slow(threads, &mut order, work)?,
            None => share_out(threads, &mut order, work)?,
        };
        restore(count, &parts)
    }

    /// The geometries at each point. Many points lie in each, so a filter tests each only once.
    fn locate(&self, geometries: &Geometries<'_>, points: &[[f64; 2]]) -> Result<Matches> {
        let found = geometries.batch().threads(self.threads).at(points)?;
        let Some(matcher) = &self.shared.matcher else { return Ok(found) };
        let mut verdicts = HashMap::new();
        let mut kept = Matches::default();
        kept.offsets.push(0);
        for query in 0..points.len() {
            for &id in &found.ids[found.range(query)] {
                let is_admitted = match verdicts.get(&id) {
                    Some(&verdict) => verdict,
                    None => *verdicts.entry(id).or_insert(self.admits(matcher, id)?),
                };
                if is_admitted {
                    kept.push(id, None)?;
                }
            }
            kept.offsets.push(kept.ids.len());
        }
        Ok(kept)
    }

    fn admits(&self, matcher: &Matcher, id: u64) -> Result<bool> {
        check_interrupt()?;
        let Some(row) = self.dataset.get(id)? else { return Ok(false) };
        matcher.admits(self.dataset.index(), id, &row.point, row.payload())
    }
}
