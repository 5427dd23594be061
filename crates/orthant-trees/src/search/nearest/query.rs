//! What a search for neighbours asks for.

use std::fmt;

use crate::error::InputError;
use crate::geometry::Point;
use crate::metric::{DistanceMeasure, Metric, check_distance};
use crate::region::Region;
use crate::schema::Frame;
use crate::search::filter::Filter;
use crate::search::mask::Mask;

pub(super) type Predicate<'a> = Box<dyn FnMut(u64, &[f64]) -> bool + Send + 'a>;

/// A query for the nearest entries that meet some conditions.
pub struct Nearest<'a> {
    point: Point,
    metric: Option<Metric>,
    radius: f64,
    epsilon: f64,
    region: Option<Box<dyn Region + 'a>>,
    mask: Option<Mask>,
    predicate: Option<Predicate<'a>>,
}

impl<'a> Nearest<'a> {
    /// Every entry, in order of its distance to `point`.
    #[inline]
    pub fn to(point: impl Into<Point>) -> Self {
        Self {
            point: point.into(),
            metric: None,
            radius: f64::INFINITY,
            epsilon: 0.0,
            region: None,
            mask: None,
            predicate: None,
        }
    }

    /// Measures by `metric`. For planar data only.
    #[must_use]
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Only entries at most `radius` away.
    #[must_use]
    pub fn within(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// Lets a search for the k nearest skip work, so long as each neighbour that it finds is at
    /// most `1 + epsilon` times as far as the true one of that rank.
    ///
    /// It pays from about 16 dimensions up. Other searches, and those on geo data, stay exact.
    #[must_use]
    pub fn approximate(self, epsilon: f64) -> Self {
        Self { epsilon, ..self }
    }

    /// Only entries that match `region`, and any region given before. The rest of the tree is skipped.
    #[must_use]
    pub fn inside(self, region: impl Region + 'a) -> Self {
        let region: Box<dyn Region + 'a> = match self.region {
            Some(earlier) => Box::new(earlier.and(region)),
            None => Box::new(region),
        };
        Self { region: Some(region), ..self }
    }

    /// Only entries that any `mask` admits. For Orthant's own crates, and not part of its API.
    #[doc(hidden)]
    #[must_use]
    pub fn masked(self, mask: Option<Mask>) -> Self {
        Self { mask, ..self }
    }

    /// Only entries whose id and coordinates pass `predicate`, and any predicate given before.
    #[must_use]
    pub fn filter(self, mut predicate: impl FnMut(u64, &[f64]) -> bool + Send + 'a) -> Self {
        let predicate: Predicate<'a> = match self.predicate {
            Some(mut earlier) => {
                Box::new(move |id, point| earlier(id, point) && predicate(id, point))
            }
            None => Box::new(predicate),
        };
        Self { predicate: Some(predicate), ..self }
    }
}

impl<P: Into<Point>> From<P> for Nearest<'_> {
    #[inline]
    fn from(point: P) -> Self {
        Self::to(point)
    }
}

impl fmt::Debug for Nearest<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Nearest");
        fields.field("point", &self.point).field("radius", &self.radius).finish_non_exhaustive()
    }
}

/// A query that an index has accepted.
pub(super) struct Terms<'a> {
    pub point: Point,
    pub measure: DistanceMeasure,
    /// The key of the radius.
    pub limit: f64,
    pub epsilon: f64,
    pub region: Option<Filter<'a>>,
    pub predicate: Option<Predicate<'a>>,
}

impl<'a> Terms<'a> {
    #[inline(always)]
    pub fn new(frame: Frame, query: Nearest<'a>) -> Result<Self, InputError> {
        let Nearest { point, metric, radius, epsilon, region, mask, predicate } = query;
        frame.check_place(&point)?;
        check_distance(radius)?;
        if !(0.0..f64::INFINITY).contains(&epsilon) {
            return Err(InputError::Epsilon(epsilon));
        }
        let measure = DistanceMeasure::new(frame, metric)?;
        let limit = if radius.is_finite() { measure.limit(radius) } else { radius };
        let region = match region {
            Some(region) => Some(Filter::new(frame, region, mask)?),
            None => mask.map(Filter::of_mask),
        };
        Ok(Self { point, measure, limit, epsilon, region, predicate })
    }
}
