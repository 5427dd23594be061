//! A cell as a value: containment, order, and the choice of a cell to split off.

use std::cmp::Ordering;

use crate::geometry::{EntryRef, Grid, Level};

/// The entries whose bit strings start with the same `bits` bits as that of `witness`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell<'a> {
    pub witness: EntryRef<'a>,
    pub bits: Level,
}

impl<'a> Cell<'a> {
    /// The cell that holds `entry` and nothing else.
    pub fn of(grid: &Grid, entry: EntryRef<'a>) -> Self {
        Self { witness: entry, bits: grid.entry_level() }
    }

    /// The cell of which this is a half, unless it is the cell of everything.
    pub fn doubled(self) -> Option<Self> {
        Some(Self { bits: Level(self.bits.0.checked_sub(1)?), ..self })
    }

    /// Whether `other` is this cell or lies within it.
    pub fn contains(self, grid: &Grid, other: Cell<'_>) -> bool {
        self.bits <= other.bits && grid.parting(self.witness, other.witness) >= self.bits
    }

    /// Whether `other` lies within this cell and is smaller.
    pub fn encloses(self, grid: &Grid, other: Cell<'_>) -> bool {
        self.bits < other.bits && self.contains(grid, other)
    }

    /// The cell in words.
    pub fn describe(self, grid: &Grid) -> String {
        grid.describe_cell(self.witness, self.bits)
    }

    /// Cell order, with each cell just before those that it encloses.
    pub fn order(self, grid: &Grid, other: Cell<'_>) -> Ordering {
        let (shared, order) =
            grid.compare_by(self.witness, |axis| other.witness.point[axis], other.witness.id);
        if shared >= self.bits.min(other.bits) { self.bits.cmp(&other.bits) } else { order }
    }
}

/// A cell that contains from a third to two thirds of `cells`, unless some of them are equal.
///
/// Follows the fuller half down until it holds less than two thirds. The step that gets there at
/// most halves the number, but for one cell that encloses both halves.
pub(super) fn balanced_cell<'a>(grid: &Grid, mut cells: Vec<Cell<'a>>) -> Option<Cell<'a>> {
    let total = cells.len();
    loop {
        let smallest = *cells.iter().max_by_key(|cell| cell.bits)?;
        let shared: Vec<Level> = cells
            .iter()
            .map(|cell| grid.parting(smallest.witness, cell.witness).min(cell.bits))
            .collect();
        let common = *shared.iter().min()?;
        let (mut near, mut far) =
            (Vec::with_capacity(cells.len()), Vec::with_capacity(cells.len()));
        for (&cell, shared) in cells.iter().zip(shared).filter(|(cell, _)| cell.bits > common) {
            if shared > common { near.push(cell) } else { far.push(cell) }
        }
        cells = if near.len() >= far.len() { near } else { far };
        if 3 * cells.len() < 2 * total {
            let largest = *cells.iter().min_by_key(|cell| cell.bits)?;
            // A cut along a boundary that exists already leaves nothing on both sides to promote.
            let is_outermost = cells.iter().all(|&cell| largest.contains(grid, cell));
            return Some(if is_outermost {
                largest
            } else {
                Cell { bits: Level(common.0 + 1), ..largest }
            });
        }
    }
}
