//! geo-index: its packed k-d tree and R-trees, which cannot be changed once built.

use std::marker::PhantomData;

use geo_index::kdtree::{KDTree, KDTreeBuilder, KDTreeIndex};
use geo_index::rtree::sort::Sort;
use geo_index::rtree::{RTree, RTreeBuilder, RTreeIndex};
use orthant_benches::{Point, Result, Square};

use super::{InMemory, Tally};
use crate::workload::Workload;

fn tally(ids: Vec<u32>) -> Tally {
    ids.into_iter().fold(Tally::default(), Tally::add)
}

pub struct GeoKdTree(KDTree<f64>);

impl InMemory for GeoKdTree {
    const LACKS: &[Workload] = &[Workload::Insert, Workload::Knn1, Workload::Knn10];

    fn load(points: &[Point]) -> Result<Self> {
        let mut builder = KDTreeBuilder::new(points.len().try_into()?);
        for &[x, y] in points {
            builder.add(x, y);
        }
        Ok(Self(builder.finish()))
    }

    #[inline]
    fn sum(&self, square: &Square) -> Tally {
        let ([west, south], [east, north]) = (square.low(), square.high());
        tally(self.0.range(west, south, east, north))
    }
}

pub struct GeoRTree<S>(RTree<f64>, PhantomData<S>);

impl<S: Sort<f64>> InMemory for GeoRTree<S> {
    const LACKS: &[Workload] = &[Workload::Insert];

    fn load(points: &[Point]) -> Result<Self> {
        let mut builder = RTreeBuilder::new(points.len().try_into()?);
        for &[x, y] in points {
            builder.add(x, y, x, y);
        }
        Ok(Self(builder.finish::<S>(), PhantomData))
    }

    #[inline]
    fn sum(&self, square: &Square) -> Tally {
        let ([west, south], [east, north]) = (square.low(), square.high());
        tally(self.0.search(west, south, east, north))
    }

    fn neighbors(&self, [x, y]: Point, k: usize, ids: &mut Vec<u64>) {
        ids.extend(self.0.neighbors(x, y, Some(k), None).into_iter().map(u64::from));
    }
}
