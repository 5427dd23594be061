//! Many queries on geometries in one call.

use std::num::NonZeroUsize;

use super::feature::Candidate;
use super::nearest::NearestEntries;
use super::search::Features;
use crate::index::{Part, by_place, restore, share_out};
use crate::{Entry, Geometry, GeometryQuery, Index, Matches, Relation, Result};

/// Points are located together in groups of at most so many,
const GROUP: usize = 64;
/// so long as no more than this many boxes touch the box around them.
const MAX_CANDIDATES: usize = 16;

/// Runs many queries on one collection of geometries, as [`Batch`](crate::Batch) does on an index.
#[derive(Clone, Copy, Debug)]
#[must_use = "a batch does nothing until it is given queries"]
pub struct GeometryBatch<'a> {
    index: &'a Index<'a>,
    threads: Option<NonZeroUsize>,
}

impl<'a> GeometryBatch<'a> {
    pub(super) fn new(index: &'a Index<'a>) -> Self {
        Self { index, threads: None }
    }

    /// Uses at most this many threads, the caller's included. The default, and 0, mean one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZeroUsize::new(threads), ..self }
    }

    /// [`Geometries::at`](crate::Geometries::at) for each point. Points that lie together share one
    /// search of the index, and each record that it finds.
    pub fn at(self, points: &[[f64; 2]]) -> Result<Matches> {
        let tree = &self.index.whole()?.tree;
        points.iter().try_for_each(|point| tree.accept_place(point))?;
        let order = by_place(points.iter().map(|point| &point[..]));
        let mut jobs: Vec<_> = order.into_iter().map(|query| (query, points[query])).collect();
        let parts = share_out(self.threads, &mut jobs, |jobs, part: &mut Part| {
            jobs.chunks(GROUP).try_for_each(|group| self.locate(group, part))
        })?;
        restore(points.len(), &parts)
    }

    /// The ids of the geometries that stand in `relation` to each of `geometries`.
    pub fn related(self, relation: Relation, geometries: &[Geometry]) -> Result<Matches> {
        self.search(geometries, |geometry| GeometryQuery::new(relation, geometry))
    }

    /// The ids of the geometries at most `distance` from each of `geometries`.
    pub fn within(self, geometries: &[Geometry], distance: f64) -> Result<Matches> {
        self.search(geometries, |geometry| GeometryQuery::near(geometry, distance))
    }

    /// The `k` nearest to each of `geometries`, in order of (distance, id).
    pub fn nearest(self, geometries: &[Geometry], k: usize) -> Result<Matches> {
        self.run(geometries, |geometry, found| {
            let mut nearest = NearestEntries::new(self.index, geometry, GeometryQuery::default())?;
            for _ in 0..k {
                let Some((distance, entry)) = nearest.next_entry()? else { break };
                found.push(entry.id, Some(distance))?;
            }
            Ok(())
        })
    }

    fn search(
        self,
        geometries: &[Geometry],
        query: impl Fn(&Geometry) -> GeometryQuery + Sync,
    ) -> Result<Matches> {
        self.run(geometries, |geometry, found| {
            Features::meeting(self.index, query(geometry))?
                .ids()
                .try_for_each(|id| found.push(id?, None))
        })
    }

    fn run(
        self,
        geometries: &[Geometry],
        ask: impl Fn(&Geometry, &mut Matches) -> Result<()> + Sync,
    ) -> Result<Matches> {
        let bounds: Vec<_> = geometries.iter().map(Geometry::bounds).collect();
        let mut order = by_place(bounds.iter().map(|bounds| bounds.low()));
        let parts = share_out(self.threads, &mut order, |share, part: &mut Part| {
            share
                .iter()
                .try_for_each(|&query| part.answer(query, |found| ask(&geometries[query], found)))
        })?;
        restore(geometries.len(), &parts)
    }

    fn locate(self, group: &[(usize, [f64; 2])], part: &mut Part) -> Result<()> {
        let corner = |pick: fn(f64, f64) -> f64| {
            [0, 1]
                .map(|axis| group.iter().map(|(_, point)| point[axis]).reduce(pick).unwrap_or(0.0))
        };
        let most = if group.len() == 1 { usize::MAX } else { MAX_CANDIDATES };
        let boxes = self.index.window(corner(f64::min), corner(f64::max))?;
        let mut entries: Vec<Entry> = boxes.take(most.saturating_add(1)).collect::<Result<_>>()?;
        if entries.len() > most {
            return group
                .chunks(group.len().div_ceil(4))
                .try_for_each(|quarter| self.locate(quarter, part));
        }
        entries.retain(|entry| group.iter().any(|(_, point)| box_holds(&entry.point, *point)));
        let candidates: Vec<_> = entries
            .iter()
            .map(|entry| Candidate::read(self.index, entry.id, &entry.point))
            .collect::<Result<_>>()?;
        let shapes: Vec<_> = candidates
            .iter()
            .map(|candidate| candidate.shape(self.index))
            .collect::<Result<_>>()?;
        group.iter().try_for_each(|&(query, point)| {
            part.answer(query, |found| {
                for (entry, (bounds, shape)) in entries.iter().zip(&shapes) {
                    if box_holds(bounds, point) && shape.view(*bounds).holds(point)? {
                        found.push(entry.id, None)?;
                    }
                }
                Ok(())
            })
        })
    }
}

#[inline]
fn box_holds(bounds: &[f64], [x, y]: [f64; 2]) -> bool {
    let (is_east_of_west, is_west_of_east) = (bounds[0] <= x, x <= bounds[2]);
    (bounds[1] <= y)
        & (y <= bounds[3])
        & (is_east_of_west & is_west_of_east
            | (bounds[0] > bounds[2]) & (is_east_of_west | is_west_of_east))
}
