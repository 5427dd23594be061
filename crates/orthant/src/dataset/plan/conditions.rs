//! Conditions on place, in the two forms that the low-level handles take.

use orthant_trees::NearBox;

use crate::geometries::test_entry;
use crate::{
    Ball, DatasetRef, Geometry, GeometryQuery, Kind, Metric, Place, Point, QueryOption, Region,
    Relation, Result, Space, Window,
};

#[derive(Clone, Debug)]
pub(in crate::dataset) enum Condition {
    Window(Window),
    Related(Relation, Geometry),
    /// At most this far from an origin.
    Near(Origin, f64),
}

/// What distances are measured from. For a dataset of geometries it is always a shape.
#[derive(Clone, Debug)]
pub(in crate::dataset) enum Origin {
    Point(Point, Option<Metric>),
    /// A stored box on the other side of a join.
    Box(Point, Option<Metric>),
    Shape(Geometry),
}

impl Origin {
    pub fn new(dataset: DatasetRef<'_>, center: Place, metric: Option<Metric>) -> Result<Self> {
        match center {
            Place::Coordinates(point) if dataset.kind() != Kind::Geometries => {
                let origin = Self::Point(point, metric);
                // Without a radius no search would see the centre, and so none would refuse it.
                let schema = dataset.schema();
                Condition::Near(origin.clone(), 0.0)
                    .region()
                    .validate(schema.space(), schema.dims())?;
                Ok(origin)
            }
            place => {
                Self::ensure_suits_shapes(dataset, metric)?;
                let shape = place.to_geometry()?.into_owned();
                shape.validate(dataset.schema().space(), dataset.schema().dims())?;
                Ok(Self::Shape(shape))
            }
        }
    }

    /// Refuses a metric that distances to or from a shape cannot be measured in.
    pub fn ensure_suits_shapes(dataset: DatasetRef<'_>, metric: Option<Metric>) -> Result<()> {
        match (metric, dataset.schema().space()) {
            (None, _) | (Some(Metric::Euclidean), Space::Planar) => Ok(()),
            _ => Err(QueryOption::Metric.refusal(
                "does not apply here: distances to shapes are Euclidean, or metres on the globe",
            )),
        }
    }

    /// How far the entry `id` at `point` is.
    pub fn distance(&self, dataset: DatasetRef<'_>, id: u64, point: &[f64]) -> Result<f64> {
        let space = dataset.schema().space();
        match self {
            Self::Point(center, metric) => dataset.index().distance(center, point, *metric),
            Self::Box(corners, metric) => {
                Ok(near_box(corners, f64::INFINITY, *metric).distance(space, point)?)
            }
            Self::Shape(shape) => test_entry(dataset.index(), id, point, None, |stored| {
                stored.distance(&shape.view(), space, f64::INFINITY)
            }),
        }
    }
}

fn near_box(corners: &Point, radius: f64, metric: Option<Metric>) -> NearBox {
    NearBox { corners: corners.clone(), radius, metric }
}

impl Condition {
    /// For points and boxes.
    pub fn region(&self) -> Box<dyn Region> {
        match self {
            Self::Window(window) => Box::new(window.clone()),
            Self::Related(Relation::Intersects, shape) => Box::new(shape.clone()),
            Self::Related(relation, shape) => Box::new(GeometryQuery::new(*relation, shape)),
            Self::Near(Origin::Point(center, None), radius) => Box::new(Ball::new(center, *radius)),
            Self::Near(Origin::Point(center, Some(metric)), radius) => {
                Box::new(Ball::new(center, *radius).with_metric(*metric))
            }
            Self::Near(Origin::Box(corners, metric), radius) => {
                Box::new(near_box(corners, *radius, *metric))
            }
            Self::Near(Origin::Shape(shape), radius) => {
                Box::new(GeometryQuery::near(shape, *radius))
            }
        }
    }

    /// For stored geometries.
    pub fn exact_query(&self) -> Result<GeometryQuery> {
        Ok(match self {
            Self::Window(window) => window.clone().into(),
            Self::Related(relation, shape) => GeometryQuery::new(*relation, shape),
            Self::Near(Origin::Shape(shape), radius) => GeometryQuery::near(shape, *radius),
            Self::Near(Origin::Point(entry, _) | Origin::Box(entry, _), radius) => {
                GeometryQuery::near(&Geometry::covered_by_entry(entry)?, *radius)
            }
        })
    }
}

/// All of `conditions` as one region, unless there are none.
pub(in crate::dataset) fn region<'c>(
    conditions: impl IntoIterator<Item = &'c Condition>,
) -> Option<Box<dyn Region>> {
    conditions.into_iter().map(Condition::region).reduce(|all, next| Box::new(all.and(next)))
}

/// All of `conditions` as one query on stored geometries.
pub(in crate::dataset) fn exact_query<'c>(
    conditions: impl IntoIterator<Item = &'c Condition>,
) -> Result<GeometryQuery> {
    let mut query = GeometryQuery::default();
    for condition in conditions {
        query = query.and(condition.exact_query()?);
    }
    Ok(query)
}
