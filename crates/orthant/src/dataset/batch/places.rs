//! The places of a batch's queries.

use crate::dataset::plan::Condition;
use crate::index::by_place;
use crate::{Geometry, InputError, Place, QueryOption, Relation, Result, Window};

/// The places of the queries of a [`DatasetBatch`](crate::DatasetBatch), one for each.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Places<'a> {
    /// The coordinates of points, end to end.
    Points(&'a [f64]),
    /// The low corners of windows, end to end, and their high corners.
    Windows(&'a [f64], &'a [f64]),
    /// Any shapes, for a dataset in two dimensions.
    Geometries(&'a [Geometry]),
}

impl Places<'_> {
    pub(super) fn count(self, dims: usize) -> Result<usize, InputError> {
        let mismatch = |expected: usize, found| Err(InputError::Dimensions { expected, found });
        match self {
            Self::Windows(lows, highs) if lows.len() != highs.len() => {
                mismatch(lows.len(), highs.len())
            }
            Self::Points(all) | Self::Windows(all, _) if all.len().is_multiple_of(dims) => {
                Ok(all.len() / dims)
            }
            Self::Points(all) | Self::Windows(all, _) => mismatch(dims, all.len() % dims),
            Self::Geometries(shapes) => Ok(shapes.len()),
        }
    }

    /// The numbers of the queries, with those that lie together next to each other.
    pub(super) fn order(self, dims: usize) -> Vec<usize> {
        match self {
            Self::Points(all) | Self::Windows(all, _) => by_place(all.chunks(dims)),
            Self::Geometries(shapes) => {
                let bounds: Vec<_> = shapes.iter().map(Geometry::bounds).collect();
                by_place(bounds.iter().map(|bounds| bounds.low()))
            }
        }
    }

    pub(super) fn condition(self, relation: Relation, query: usize, dims: usize) -> Condition {
        let axes = query * dims..(query + 1) * dims;
        let window = |low: &[f64], high: &[f64]| {
            let window = Window::new(&low[axes.clone()], &high[axes.clone()]);
            Condition::Window(window.with_relation(relation))
        };
        match self {
            Self::Points(points) => window(points, points),
            Self::Windows(lows, highs) => window(lows, highs),
            Self::Geometries(shapes) => Condition::Related(relation, shapes[query].clone()),
        }
    }

    pub(super) fn center(self, query: usize, dims: usize) -> Result<Place> {
        match self {
            Self::Points(points) => Ok(points[query * dims..][..dims].into()),
            Self::Windows(..) => {
                Err(QueryOption::Center.refusal("is a point or a shape, not a window"))
            }
            Self::Geometries(shapes) => Ok(Place::from(&shapes[query])),
        }
    }
}
