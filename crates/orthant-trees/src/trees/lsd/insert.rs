//! Insertion, and the two strategies for splitting a full bucket.

use orthant_pager::PageId;

use super::node::FORMAT;
use super::{Lsd, SplitStrategy, update};
use crate::error::Result;
use crate::geometry::{Bounds, Entries, EntryRef, Grid, Level};
use crate::node::NodeWriter;
use crate::trees::kd::paged::split_by_data;
use crate::trees::kd::{Plane, Side};

pub(super) fn insert(
    options: &Lsd,
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let grid = &nodes.spec.grid;
    FORMAT.insert(nodes, root, entry, |pages, located| {
        let change =
            located.split_leaf(pages, |entries| split_bucket(entries, options.strategy, grid))?;
        update::post(options, pages, located, change)
    })
}

fn split_bucket(
    mut entries: Entries,
    strategy: SplitStrategy,
    grid: &Grid,
) -> (Plane, Entries, Entries) {
    if strategy == SplitStrategy::DistributionDependent
        && let Some(plane) = halving_plane(&entries, grid)
    {
        let high = entries.extract(|entry| plane.side(entry) == Side::High);
        return (plane, entries, high);
    }
    split_by_data(&entries, grid.scales())
}

/// The plane that halves the smallest regular cell around `entries`, unless they share one point.
fn halving_plane(entries: &Entries, grid: &Grid) -> Option<Plane> {
    let mut bounds = Bounds::empty(entries.dims());
    entries.iter().for_each(|entry| bounds.include(entry.point, entry.point));
    let [low, high] = [bounds.low(), bounds.high()].map(|point| EntryRef { point, id: 0 });
    let cell = Some(grid.parting(low, high)).filter(|&cell| cell < grid.point_level())?;
    let axis = cell.0 as usize % entries.dims();
    let middle = grid.bounds(high.point, Level(cell.0 + 1)).low()[axis];
    // Cells are mirrored about zero, so a negative boundary belongs to the cell below it.
    Some(Plane::at(axis, if middle < 0.0 { middle.next_up() } else { middle }))
}
