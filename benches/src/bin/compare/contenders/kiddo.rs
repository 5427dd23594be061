//! kiddo: its immutable tree, built on all cores, and its mutable one for `insert`.
//!
//! It has no window query, but the windows are squares, which are balls in the Chebyshev metric.

use std::cell::RefCell;
use std::num::NonZero;
use std::time::Duration;

use kiddo::{Chebyshev, Eytzinger, ImmutableKdTree, MutableKdTree, QueryScratch, SquaredEuclidean};
use orthant_benches::{Point, Result, Square, timed};

use super::{InMemory, Tally};

pub struct Kiddo {
    tree: ImmutableKdTree<f64, 2>,
    scratch: RefCell<QueryScratch<Eytzinger, f64, 2>>,
}

impl InMemory for Kiddo {
    fn load(points: &[Point]) -> Result<Self> {
        let tree = ImmutableKdTree::new_from_slice(points)?;
        Ok(Self { scratch: tree.create_scratch::<SquaredEuclidean<f64>>().into(), tree })
    }

    fn insert(points: &[Point]) -> Result<Duration> {
        let insert_all = || {
            let mut tree = MutableKdTree::<f64, 2>::default();
            (0..).zip(points).try_for_each(|(id, point)| tree.add(point, id))?;
            Ok(tree)
        };
        Ok(timed(insert_all)?.1)
    }

    #[inline]
    fn sum(&self, square: &Square) -> Tally {
        let mut tally = Tally::default();
        let query = self.tree.query(&square.centre).within::<Chebyshev<f64>>(square.half_side);
        query.unsorted().without_distances().visit(|hit| tally = tally.add(hit.item));
        tally
    }

    const HAS_BATCHES: bool = true;

    fn neighbors_at_once(&self, centres: &[Point], k: usize) -> Result<Vec<u64>> {
        let count = NonZero::new(k).ok_or("k is 0")?;
        let found =
            self.tree.query_batch(centres).nearest_n::<SquaredEuclidean<f64>>(count).execute();
        let mut ids = Vec::with_capacity(centres.len() * k);
        found.iter().for_each(|nearest| ids.extend(nearest.iter().map(|hit| u64::from(hit.item))));
        Ok(ids)
    }

    fn neighbors(&self, centre: Point, k: usize, ids: &mut Vec<u64>) {
        if k == 1 {
            let nearest = self.tree.query(&centre).nearest_one::<SquaredEuclidean<f64>>().execute();
            return ids.push(nearest.item.into());
        }
        let Some(count) = NonZero::new(k) else { return };
        let query = self.tree.query(&centre).nearest_n::<SquaredEuclidean<f64>>(count);
        let nearest = query.with_scratch(&mut self.scratch.borrow_mut()).execute();
        ids.extend(nearest.iter().map(|hit| u64::from(hit.item)));
    }
}
