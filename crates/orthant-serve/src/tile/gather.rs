//! The walk of the tree for one tile. Each record is listed as a point, counted in a cell, or set aside to be drawn.

use orthant::{DatasetRef, Shape};
use orthant_trees::search::{Extent, Overview};

use super::TileOptions;
use super::cells::{CELL, Cells, Entry};
use super::frame::{Area, Detail, EXTENT, FINEST_SNAP, Frame, MARGIN, PIXEL, Spot, is_within};
use crate::Result;

/// A tile with up to this many records has each of its points, and so has a margin.
const FEW: u64 = 5_000;
/// More shapes than this would not fit in a tile.
const MAX_SHAPES: usize = 40_000;
/// So many shapes in one cell are under a pixel on average, unless they overlap.
const CROWD: u64 = 256;

/// Where points are listed one by one. Elsewhere they are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Listed {
    Everywhere,
    InTile,
    Nowhere,
}

/// What a walk has found.
pub struct Gathered {
    pub points: Vec<(Entry, Spot)>,
    pub cells: Cells,
    /// The shapes and the boxes to draw.
    pub shapes: Vec<Entry>,

    frame: Frame,
    detail: Detail,
    listed: Listed,
    has_only_points: bool,
    samples_cells: bool,
    /// A copy of the tile across the antimeridian adds only points and cells to the margin.
    is_copy: bool,
    /// The fewest records that the tile and its margin can have, by what the walk has seen.
    least_in_tile: u64,
    least_in_margin: u64,
}

impl Gathered {
    /// `None` if there are too many shapes to draw at this `detail`.
    pub fn of(
        dataset: DatasetRef<'_>,
        options: &TileOptions,
        frame: &Frame,
        detail: Detail,
    ) -> Result<Option<Self>> {
        // A walk that lists gives up as soon as a subtree's count shows that there are too many.
        let mut listed = if detail.only_counts() { Listed::Nowhere } else { Listed::Everywhere };
        loop {
            let mut gathered = Self {
                points: Vec::new(),
                cells: Cells::default(),
                shapes: Vec::new(),
                frame: *frame,
                detail,
                listed,
                has_only_points: dataset.schema().shape() == Shape::Point,
                samples_cells: options.samples_cells,
                is_copy: false,
                least_in_tile: 0,
                least_in_margin: 0,
            };
            dataset.overview(&options.filters, &frame.viewport(), &mut gathered)?;
            if let Some(copy) = frame.copy_across_antimeridian() {
                gathered.frame = copy;
                gathered.is_copy = true;
                dataset.overview(&options.filters, &copy.viewport(), &mut gathered)?;
            }
            match gathered.narrower_listing() {
                Some(narrower) => listed = narrower,
                None => return Ok((gathered.shapes.len() <= MAX_SHAPES).then_some(gathered)),
            }
        }
    }

    /// What the next walk should list, if this one has met too many records.
    fn narrower_listing(&self) -> Option<Listed> {
        match self.listed {
            Listed::Everywhere | Listed::InTile if self.least_in_tile > FEW => {
                Some(Listed::Nowhere)
            }
            Listed::Everywhere if self.least_in_margin > FEW => Some(Listed::InTile),
            _ => None,
        }
    }

    fn lists_at(&self, spot: Spot) -> bool {
        match self.listed {
            Listed::Everywhere => true,
            Listed::InTile => is_within(spot, 0),
            Listed::Nowhere => false,
        }
    }

    /// Whether every shape within `area` is counted rather than drawn.
    ///
    /// At the finest detail only a shape that snapping would flatten is, so that it leaves no gap between its
    /// neighbours. Other tiles may have other detail, so only that rule holds for a shape that crosses into them.
    fn is_too_small_to_draw(&self, area: &Area) -> bool {
        let is_flattened =
            area.is_smaller_than(PIXEL) && area.collapses(FINEST_SNAP).contains(&true);
        is_flattened
            || (!self.detail.is_finest()
                && area.is_smaller_than(self.detail.least_side())
                && self.frame.is_in_one_tile(area))
    }

    /// Counts a shape in the tile that has its middle, and notes it in the others that it may reach.
    fn count_large_shape(&mut self, record: Entry, area: &Area, home: Spot) {
        if is_within(home, 0) {
            self.cells.add(home, record);
        } else if self.frame.is_near(area, 0) {
            let [low, high] = [area.low, area.high].map(|corner| self.frame.spot(corner));
            let middle = |axis: usize| (low[axis].max(0) + high[axis].min(EXTENT - 1)) / 2;
            self.cells.add_crossing([middle(0), middle(1)]);
        }
    }
}

impl Overview for Gathered {
    fn takes_group(&mut self, extent: Extent, count: u64) -> bool {
        let area = self.frame.area(extent);
        if !self.frame.is_near(&area, MARGIN) {
            return true;
        }
        if !self.frame.is_in_one_tile(&area) {
            return false;
        }
        let spot = self.frame.spot(area.middle());
        if self.lists_at(spot) {
            if is_within(spot, 0) && self.least_in_tile.saturating_add(count) > FEW {
                self.least_in_tile = u64::MAX;
                return true;
            }
            return false;
        }
        let is_taken = area.is_smaller_than(CELL)
            && (self.has_only_points || count >= CROWD || self.is_too_small_to_draw(&area))
            && !(self.samples_cells && self.cells.lacks_record(spot));
        if is_taken {
            self.cells.add_group(spot, count);
        }
        is_taken
    }

    fn take_entry(&mut self, id: u64, extent: Extent) {
        let [left, bottom, right, top] = extent;
        let area = self.frame.area(extent);
        let spot = self.frame.spot(area.middle());
        if is_within(spot, 0) {
            self.least_in_tile = self.least_in_tile.saturating_add(1);
        } else if is_within(spot, MARGIN) {
            self.least_in_margin += 1;
        }

        if left == right && bottom == top {
            if !self.lists_at(spot) {
                self.cells.add(spot, (id, extent));
            } else if is_within(spot, MARGIN) {
                self.points.push(((id, extent), spot));
            }
        } else if self.is_too_small_to_draw(&area) {
            self.cells.add(spot, (id, extent));
        } else if !self.is_copy && self.frame.is_near(&area, MARGIN) {
            if !self.detail.only_counts() {
                self.shapes.push((id, extent));
            } else if left > right {
                // The middle of the world may be far from a box that crosses the antimeridian.
                let west_side = self.frame.area([left, bottom, left, top]);
                self.count_large_shape((id, extent), &area, self.frame.spot(west_side.middle()));
            } else {
                self.count_large_shape((id, extent), &area, spot);
            }
        }
    }

    fn has_seen_enough(&self) -> bool {
        self.narrower_listing().is_some() || self.shapes.len() > MAX_SHAPES
    }
}
