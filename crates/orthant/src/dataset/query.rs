//! What a program asks of a dataset.

use crate::{Filter, Geometry, Metric, Place, Relation, Window};

/// Which records are wanted, with which properties, in which order, and how many.
///
/// A record must meet every condition, whatever the order of the calls. On stored geometries the
/// conditions are exact. The steps are those of SQL: first the conditions on place and the filters,
/// then [`Self::nearest`], then the order, and last the limit.
///
/// ```
/// use orthant::{Filter, Query, Window};
///
/// let cafes = Filter::parse("kind = 'cafe'")?;
/// let five_nearest = Query::near([2.35, 48.86]).filter(cafes.clone()).limit(5);
/// let best_in_town = Query::all()
///     .window(Window::new([2.2, 48.8], [2.5, 48.9]))
///     .filter(cafes)
///     .columns(["name", "rating"])
///     .order_by_descending("rating")
///     .limit(10);
/// # Ok::<(), orthant::Error>(())
/// ```
///
/// Without [`Self::order_by`], the rows come in this order:
///
/// | The query has | Order |
/// | --- | --- |
/// | A centre, and began with [`Self::near`] or has a `nearest` or a `limit` | Distance, then id |
/// | Any other condition on place | None |
/// | No condition on place | Id; but an index of bare entries has no order |
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Query {
    pub(super) windows: Vec<Window>,
    pub(super) shapes: Vec<(Relation, Geometry)>,
    pub(super) center: Option<Place>,
    pub(super) is_nearest_first: bool,
    pub(super) nearest: Option<usize>,
    pub(super) radius: Option<f64>,
    pub(super) metric: Option<Metric>,
    pub(super) epsilon: Option<f64>,
    pub(super) filters: Vec<Filter>,
    pub(super) columns: Option<Vec<String>>,
    pub(super) order: Option<OrderBy>,
    pub(super) limit: Option<u64>,
    pub(super) known_names: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct OrderBy {
    pub name: String,
    pub is_descending: bool,
}

impl Query {
    /// Every record.
    pub fn all() -> Self {
        Self::default()
    }

    /// Every record with its distance from `center`, nearest first. Only those taken are read.
    pub fn near(center: impl Into<Place>) -> Self {
        Self { is_nearest_first: true, ..Self::all().center(center) }
    }

    /// The records at most `radius` from `center`, with their distances, in no particular order.
    pub fn within(center: impl Into<Place>, radius: f64) -> Self {
        Self::all().center(center).radius(radius)
    }

    /// Only those that `window` matches.
    pub fn window(mut self, window: Window) -> Self {
        self.windows.push(window);
        self
    }

    /// Only those that stand in `relation` to `geometry`.
    pub fn related(mut self, relation: Relation, geometry: Geometry) -> Self {
        self.shapes.push((relation, geometry));
        self
    }

    /// Only those that meet `filter`, and any filter given before.
    pub fn filter(mut self, filter: Filter) -> Self {
        self.filters.push(filter);
        self
    }

    /// Gives each row its distance from `center`, in place of any other centre.
    pub fn center(self, center: impl Into<Place>) -> Self {
        Self { center: Some(center.into()), ..self }
    }

    /// Only those at most `radius` from the centre: in metres on geo data.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius: Some(radius), ..self }
    }

    /// Only the `k` nearest to the centre of those that meet the other conditions. It differs from
    /// [`Self::limit`] in coming before [`Self::order_by`].
    pub fn nearest(self, k: usize) -> Self {
        Self { nearest: Some(k), ..self }
    }

    /// How to measure from a point to planar points and boxes.
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Allows what [`Nearest::approximate`](crate::Nearest::approximate) does. With a filter the
    /// neighbours stay exact.
    pub fn approximate(self, epsilon: f64) -> Self {
        Self { epsilon: Some(epsilon), ..self }
    }

    /// Gives each row only these properties, in this order. Its id and its place always come with it.
    pub fn columns<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { columns: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Orders the rows by a property, by `id`, or by `distance` if there is a centre. Ties go by id.
    ///
    /// Numbers come before times, text and booleans, and text that spells a number or a time counts
    /// as that. Nulls come last. With a limit, only so many rows are held in memory. Without one, what
    /// exceeds [`Options::sort_memory_bytes`](crate::Options::sort_memory_bytes) goes to temporary files.
    pub fn order_by(self, name: impl Into<String>) -> Self {
        Self { order: Some(OrderBy { name: name.into(), is_descending: false }), ..self }
    }

    /// As [`Self::order_by`], from the highest value down. Nulls still come last, and ties by rising id.
    pub fn order_by_descending(self, name: impl Into<String>) -> Self {
        Self { order: Some(OrderBy { name: name.into(), is_descending: true }), ..self }
    }

    /// Only the first `count` rows.
    pub fn limit(self, count: u64) -> Self {
        Self { limit: Some(count), ..self }
    }

    /// Accepts these names even if no record has them, as one shard of a larger table must.
    #[doc(hidden)]
    pub fn allow_properties<S: Into<String>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.known_names.extend(names.into_iter().map(Into::into));
        self
    }
}
