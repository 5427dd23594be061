//! Picks the join that suits two datasets.

use orthant::{Batch, GeometryJoin, Join, Metric, Pair, Relation, Shape, Space};

use super::Dataset;
use crate::{Error, Result};

/// Which pairs [`Dataset::join`] finds. Set `relation`, or else `within`, `k` or both.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Pairing {
    /// How the left side must stand to the right.
    pub relation: Option<Relation>,
    /// The greatest distance.
    pub within: Option<f64>,
    /// For each on the left, only so many of its nearest.
    pub k: Option<usize>,
    /// How to measure planar distances between points and boxes.
    pub metric: Option<Metric>,
    /// Where both sides have one name: no entry with itself, and a symmetric pair once.
    pub distinct: bool,
    /// The most threads to use; 0 is one for each core.
    pub threads: usize,
}

impl Dataset<'_> {
    /// The pairs of an entry here and one in `other`.
    pub fn join<'a>(
        &'a self,
        other: &'a Dataset<'_>,
        pairing: Pairing,
    ) -> Result<Box<dyn Iterator<Item = orthant::Result<Pair>> + 'a>> {
        let (left, right) = (self.index(), other.index());
        let is_distinct = pairing.distinct && left.name() == right.name();
        let radius = pairing.within.unwrap_or(f64::INFINITY);
        let has_shapes = [left, right].iter().any(|side| side.schema().shape() == Shape::Geometry);
        let exact = match (pairing.relation, pairing.k, pairing.within) {
            (Some(relation), None, None) => GeometryJoin::related(relation),
            (Some(_), ..) | (None, None, None) => {
                return Err(Error::Usage(
                    "a join goes by a relation, or else by a distance, by k or by both".into(),
                ));
            }
            (None, Some(k), _) if has_shapes || left.schema().shape() == Shape::Box => {
                GeometryJoin::nearest(k, radius)
            }
            (None, None, _) if has_shapes => GeometryJoin::within(radius),
            (None, Some(k), _) => {
                let batch = right.batch().threads(pairing.threads).max_distance(radius);
                let batch = pairing.metric.into_iter().fold(batch, Batch::with_metric);
                return Ok(Box::new(if is_distinct {
                    batch.nearest_self_join(k)?
                } else {
                    batch.nearest_join(left, k)?
                }));
            }
            (None, None, _) => {
                let join = pairing.metric.into_iter().fold(Join::within(radius), Join::with_metric);
                return Ok(Box::new(if is_distinct {
                    left.self_join(join)?
                } else {
                    left.join(right, join)?
                }));
            }
        };
        ensure_euclidean(pairing.metric, self)?;
        let exact = if is_distinct { exact.distinct() } else { exact };
        Ok(Box::new(left.geometry_join(right, exact.threads(pairing.threads))?))
    }
}

pub(super) fn ensure_euclidean(metric: Option<Metric>, dataset: &Dataset<'_>) -> Result<()> {
    match metric {
        None => Ok(()),
        Some(Metric::Euclidean) if dataset.index().schema().space() == Space::Planar => Ok(()),
        Some(_) => Err(Error::Usage(
            "distances to shapes are Euclidean, or metres on the globe; leave out --metric".into(),
        )),
    }
}
