//! What a query means for one dataset.
//!
//! Making a plan refuses what contradicts itself or names no property, and binds the filters to the
//! dataset's space. It is cheap to clone, so a batch or a join gives each of its rows a plan of its own.

mod access;
mod columns;
mod conditions;
mod matcher;
mod names;

use std::sync::Arc;

pub(super) use access::{Access, Reach};
pub(super) use columns::Columns;
pub(super) use conditions::{Condition, Origin, exact_query, region};
pub(super) use matcher::Matcher;
pub(super) use names::KnownNames;
use orthant_properties::payload::Name;

use super::query::OrderBy;
use crate::{DatasetRef, Metric, Query, QueryOption, Result};

#[derive(Clone, Debug)]
pub(super) struct Plan {
    /// What the tree can test. The radius around the origin is not among them.
    pub conditions: Vec<Condition>,
    pub origin: Option<Origin>,
    pub radius: Option<f64>,
    pub nearest: Option<usize>,
    /// For the origins that a batch gives to its rows, as is `epsilon`.
    pub metric: Option<Metric>,
    pub epsilon: Option<f64>,
    /// What only the record can tell.
    pub matcher: Option<Arc<Matcher>>,
    pub order: Order,
    pub limit: Option<u64>,
    pub columns: Option<Arc<Columns>>,
}

#[derive(Clone, Debug)]
pub(super) enum Order {
    /// Whatever is quickest.
    Any,
    /// As [`Query`] says for one without `order_by`.
    Default,
    /// By distance and then id, which the tree gives without a sort.
    NearestFirst,
    /// By a sort. The name `distance` stands for that from the origin, if there is one.
    By { name: Arc<Name>, is_descending: bool },
}

/// The name by which a query with a centre is ordered by distance.
pub(super) const DISTANCE: &str = "distance";

impl Plan {
    /// The plan of a query that is run as it is.
    pub fn of_query(dataset: DatasetRef<'_>, query: Query) -> Result<Self> {
        let plan = Self::of_shared(dataset, query)?;
        plan.ensure_origin_where_needed(dataset)?;
        Ok(plan)
    }

    /// The plan of a query to which a batch may still add a centre.
    pub fn of_shared(dataset: DatasetRef<'_>, query: Query) -> Result<Self> {
        let known = KnownNames { dataset, allowed: &query.known_names };
        let windows = query.windows.into_iter().map(Condition::Window);
        let related = query.shapes.into_iter().map(|(how, shape)| Condition::Related(how, shape));
        let mut conditions: Vec<_> = windows.chain(related).collect();

        let origin = query.center.map(|center| Origin::new(dataset, center, query.metric));
        let origin = origin.transpose()?;
        let matcher = Matcher::new(&known, &query.filters, &mut conditions)?;
        let columns = query.columns.map(|names| Columns::new(&known, &names, origin.is_some()));
        let order = match query.order {
            Some(OrderBy { name, is_descending }) => {
                let name = Name::new(name);
                if name.as_str() != DISTANCE {
                    known.ensure([&name])?;
                }
                Order::By { name: Arc::new(name), is_descending }
            }
            None if query.is_nearest_first => Order::NearestFirst,
            None => Order::Default,
        };
        Ok(Self {
            conditions,
            origin,
            radius: query.radius,
            nearest: query.nearest,
            metric: query.metric,
            epsilon: query.epsilon,
            matcher: matcher.map(Arc::new),
            order,
            limit: query.limit,
            columns: columns.transpose()?.map(Arc::new),
        })
    }

    /// Refuses the options that say nothing without a centre, if there is none.
    pub fn ensure_origin_where_needed(&self, dataset: DatasetRef<'_>) -> Result<()> {
        if self.origin.is_some() {
            return Ok(());
        }
        let options = [
            (QueryOption::Nearest, self.nearest.is_some()),
            (QueryOption::Radius, self.radius.is_some()),
            (QueryOption::Metric, self.metric.is_some()),
            (QueryOption::Epsilon, self.epsilon.is_some()),
        ];
        if let Some((option, _)) = options.into_iter().find(|(_, is_given)| *is_given) {
            return Err(option.refusal("needs a place to measure from"));
        }
        match &self.order {
            Order::By { name, .. } if name.as_str() == DISTANCE => {
                KnownNames { dataset, allowed: &[] }.ensure([&**name])
            }
            _ => Ok(()),
        }
    }

    /// Refuses chosen columns, for a call that gives only ids.
    pub fn ensure_no_columns(&self) -> Result<()> {
        match self.columns {
            Some(_) => Err(QueryOption::Columns.refusal(
                "does not apply to a batch or a join, which give ids; take their records afterwards",
            )),
            None => Ok(()),
        }
    }

    /// Whether it leaves no record out and asks for no order, so that a low-level call can answer alone.
    pub fn is_unconditional(&self) -> bool {
        self.matcher.is_none() && self.is_only_filtered()
    }

    /// Whether it has nothing but filters.
    pub fn is_only_filtered(&self) -> bool {
        self.conditions.is_empty()
            && self.origin.is_none()
            && self.radius.is_none()
            && self.nearest.is_none()
            && self.limit.is_none()
            && matches!(self.order, Order::Any | Order::Default)
    }

    /// The same rows in any order, unless the order decides which of them the limit keeps.
    pub fn unordered(mut self) -> Self {
        if self.limit.is_none() {
            self.order = Order::Any;
        }
        self
    }
}
