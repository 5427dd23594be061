//! rstar: bulk loaded, with windows by internal iteration.

use std::ops::ControlFlow;
use std::time::Duration;

use orthant_benches::{Point, Result, Square, timed};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RStarInsertionStrategy, RTree, RTreeParams};

use super::{InMemory, Tally};

type Item = GeomWithData<Point, u64>;

/// rstar's default parameters when `MAX` is 6, and in proportion otherwise.
pub struct Nodes<const MAX: usize>;

impl<const MAX: usize> RTreeParams for Nodes<MAX> {
    const MIN_SIZE: usize = MAX / 2;
    const MAX_SIZE: usize = MAX;
    const REINSERTION_COUNT: usize = MAX / 3;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

pub struct Rstar<const MAX: usize>(RTree<Item, Nodes<MAX>>);

fn items(points: &[Point]) -> impl Iterator<Item = Item> {
    points.iter().enumerate().map(|(id, point)| Item::new(*point, id as u64))
}

impl<const MAX: usize> Rstar<MAX> {
    pub fn from_points(points: &[Point]) -> Self {
        Self(RTree::bulk_load_with_params(items(points).collect()))
    }

    pub fn ids(&self, square: &Square) -> impl Iterator<Item = u64> {
        let envelope = AABB::from_corners(square.low(), square.high());
        self.0.locate_in_envelope(envelope).map(|item| item.data)
    }

    /// The answer to [`Contender::join`](super::Contender::join).
    pub fn pairs(&self, distance: f64) -> Tally {
        let near = |item: &Item| self.0.locate_within_distance(*item.geom(), distance * distance);
        self.0.iter().flat_map(near).fold(Tally::default(), |tally, item| tally.add(item.data))
    }
}

impl<const MAX: usize> InMemory for Rstar<MAX> {
    fn load(points: &[Point]) -> Result<Self> {
        Ok(Self::from_points(points))
    }

    fn insert(points: &[Point]) -> Result<Duration> {
        let mut index = Self(RTree::new_with_params());
        let insert_all = || {
            items(points).for_each(|item| index.0.insert(item));
            Ok(index)
        };
        Ok(timed(insert_all)?.1)
    }

    #[inline]
    fn sum(&self, square: &Square) -> Tally {
        let mut tally = Tally::default();
        let envelope = AABB::from_corners(square.low(), square.high());
        let _: ControlFlow<()> = self.0.locate_in_envelope_int(envelope, |item| {
            tally = tally.add(item.data);
            ControlFlow::Continue(())
        });
        tally
    }

    fn neighbors(&self, centre: Point, k: usize, ids: &mut Vec<u64>) {
        if k == 1 {
            return ids.extend(self.0.nearest_neighbor(centre).map(|item| item.data));
        }
        ids.extend(self.0.nearest_neighbor_iter(centre).take(k).map(|item| item.data));
    }
}
