//! Nearest neighbours: as many as are taken, best first, or a known number, depth first.
//!
//! The single nearest has a shorter way, which it tries first. All searches give the entries in order of (distance, id), with the same bits.

mod bounded;
mod from_shape;
mod frontier;
mod incremental;
mod query;
mod rank;
mod scorer;
mod shortlist;
mod single;
#[cfg(test)]
mod tests;
mod ties;

use std::cmp::Ordering;

pub use from_shape::FromShape;
pub use incremental::Neighbors;
use orthant_pager::PageSource;
pub use query::Nearest;
use query::Terms;

use super::Neighbor;
use super::visitor::Visitor;
use crate::error::{InputError, Result};
use crate::metric::{DistanceMeasure, Metric, Probe, Reach};
use crate::schema::Rows;
use crate::spatial::SpatialTree;

impl SpatialTree {
    /// Appends the `k` nearest entries to `found`, and returns the number of pages read.
    pub fn k_nearest(
        &self,
        pages: &dyn PageSource,
        query: Nearest<'_>,
        k: usize,
        found: &mut Vec<Neighbor>,
    ) -> Result<u64> {
        let terms = Terms::new(self.frame(), query)?;
        let (mut visitor, root) = Visitor::new(self, pages);
        let Some(root) = root.filter(|_| k > 0) else { return Ok(0) };
        if k == 1 && single::serves(self, &terms) {
            if single::search(&mut visitor, root, &terms, found)? {
                return Ok(visitor.pages_read);
            }
            visitor.start_again();
        }
        // A predicate may keep state, so it must see the entries in order.
        if terms.predicate.is_none() && bounded::search(&mut visitor, root, &terms, k, found)? {
            return Ok(visitor.pages_read);
        }
        let mut neighbors = Neighbors::start(self, pages, terms);
        for neighbor in std::iter::from_fn(|| neighbors.next_neighbor()).take(k) {
            found.push(neighbor?);
        }
        Ok(visitor.pages_read + neighbors.pages_read())
    }

    /// The distance from `point` to an entry with the given coordinates, as queries measure it.
    pub fn distance(
        &self,
        point: &[f64],
        entry: &[f64],
        metric: Option<Metric>,
    ) -> Result<f64, InputError> {
        let frame = self.frame();
        frame.check_place(point)?;
        frame.check_entry(entry)?;
        let measure = DistanceMeasure::new(frame, metric)?;
        Ok(measure.distance(entry_key(&measure, point, entry)))
    }
}

/// The key from `point` to an entry with the given coordinates.
fn entry_key(measure: &DistanceMeasure, point: &[f64], entry: &[f64]) -> f64 {
    let frame = measure.frame();
    let to = Probe { low: &entry[..frame.dims], high: &entry[frame.high_corner()..][..frame.dims] };
    measure.key(Probe::point(point), to, Rows::Entries, Reach::Nearest)
}

/// The order of two entries that share both their distance and their id.
fn by_coordinates(a: &[f64], b: &[f64]) -> Ordering {
    a.iter().map(|at| at.to_bits()).cmp(b.iter().map(|at| at.to_bits()))
}
