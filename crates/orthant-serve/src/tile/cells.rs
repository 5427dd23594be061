//! The grid in which a tile counts the records that it does not show one by one.

use orthant_trees::search::Extent;

use super::frame::{EXTENT, MARGIN, PIXEL, Spot, is_within};

/// The units along a cell. It divides both the tile and its margin, so no cell lies in two tiles.
pub const CELL: i64 = 4 * PIXEL;
const COLUMNS: usize = ((EXTENT + 2 * MARGIN) / CELL) as usize;

/// A record's id, and its point or its box.
pub type Entry = (u64, Extent);

#[derive(Clone, Debug, Default)]
pub struct Cell {
    /// The records that are counted here, and nowhere else in the zoom.
    pub count: u64,
    /// The shapes that reach here and are not drawn, but are counted in another tile.
    pub crossing_count: u64,
    /// The position in `records` of one of its own, unless all came in groups.
    record: Option<u32>,
    /// The sum of the places of both kinds, each from the cell's own corner.
    sum: [u64; 2],
}

/// The cells of a tile and of its margin.
#[derive(Debug, Default)]
pub struct Cells {
    /// Row by row, one more than the position of each cell in `filled`, or 0. It is made for the first cell.
    slots: Vec<u32>,
    filled: Vec<Cell>,
    records: Vec<Entry>,
}

impl Cells {
    /// Counts one record at `spot`, unless that is beyond the margin.
    #[inline]
    pub fn add(&mut self, spot: Spot, record: Entry) {
        let next = self.records.len() as u32;
        let Some(cell) = self.weigh(spot, 1) else { return };
        cell.count = cell.count.saturating_add(1);
        if cell.record.is_none() {
            cell.record = Some(next);
            self.records.push(record);
        }
    }

    /// The same for `count` records that have not been read.
    #[inline]
    pub fn add_group(&mut self, spot: Spot, count: u64) {
        if let Some(cell) = self.weigh(spot, count) {
            cell.count = cell.count.saturating_add(count);
        }
    }

    /// One of the records of `cell`, unless all came in groups.
    pub fn record_of(&self, cell: &Cell) -> Option<Entry> {
        cell.record.map(|position| self.records[position as usize])
    }

    /// Notes a shape at `spot` that another tile counts.
    pub fn add_crossing(&mut self, spot: Spot) {
        if let Some(cell) = self.weigh(spot, 1) {
            cell.crossing_count += 1;
        }
    }

    /// Whether a cell lies at `spot` and does not know any of its records.
    pub fn lacks_record(&self, spot: Spot) -> bool {
        let Some(slot) = slot_of(spot) else { return false };
        let position = self.slots.get(slot).and_then(|position| position.checked_sub(1));
        position.is_none_or(|position| self.filled[position as usize].record.is_none())
    }

    /// Each cell that is not empty, row by row, at the mean place of what it holds.
    pub fn iter(&self) -> impl Iterator<Item = (Spot, &Cell)> {
        self.slots.iter().enumerate().filter_map(|(slot, position)| {
            let cell = &self.filled[position.checked_sub(1)? as usize];
            let weight = cell.count.saturating_add(cell.crossing_count);
            let corner = [slot % COLUMNS, slot / COLUMNS].map(|index| index as i64 * CELL - MARGIN);
            let mean = cell.sum.map(|sum| (sum.saturating_add(weight / 2) / weight) as i64);
            Some(([corner[0] + mean[0], corner[1] + mean[1]], cell))
        })
    }

    /// The cell at `spot`, after moving its mean place towards there by `weight`.
    #[inline]
    fn weigh(&mut self, spot: Spot, weight: u64) -> Option<&mut Cell> {
        let slot = slot_of(spot)?;
        if self.slots.is_empty() {
            self.slots = vec![0; COLUMNS * COLUMNS];
        }
        if self.slots[slot] == 0 {
            self.filled.push(Cell::default());
            self.slots[slot] = self.filled.len() as u32;
        }
        let cell = &mut self.filled[self.slots[slot] as usize - 1];
        for (sum, units) in cell.sum.iter_mut().zip(spot) {
            *sum = sum.saturating_add(weight.saturating_mul(units.rem_euclid(CELL) as u64));
        }
        Some(cell)
    }
}

#[inline]
fn slot_of(spot: Spot) -> Option<usize> {
    is_within(spot, MARGIN).then(|| {
        let [column, row] = spot.map(|units| (units + MARGIN) as usize / CELL as usize);
        row * COLUMNS + column
    })
}
