//! Which tile is wanted, and of which records.

use orthant::{DatasetRef, Filter, Query};

use super::Grid;
use super::frame::Frame;
use crate::filters::narrowed;
use crate::{Error, Result};

/// The deepest zoom that TileJSON allows.
pub(super) const MAX_ZOOM: u32 = 30;

/// A zoom, a column from the west or the left, and a row from the north or the top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TileId {
    pub(super) zoom: u32,
    pub(super) x: u32,
    pub(super) y: u32,
}

impl TileId {
    /// A zoom has two to its power columns, and as many rows.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchTile`] if the zoom is beyond 30, or lacks the column or the row.
    pub fn new(zoom: u32, x: u32, y: u32) -> Result<Self> {
        if zoom > MAX_ZOOM || x.max(y) >> zoom != 0 {
            return Err(Error::NoSuchTile { zoom, x, y });
        }
        Ok(Self { zoom, x, y })
    }
}

/// What a tile shows. By default that is every record, with all its properties.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TileOptions {
    pub(super) filters: Vec<Filter>,
    pub(super) properties: Option<Vec<String>>,
    pub(super) samples_cells: bool,
    pub(super) axes: Option<[usize; 2]>,
    pub(super) grid: Option<Grid>,
}

impl TileOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the records that meet `filter`, and any filter given before.
    pub fn filter(mut self, filter: Filter) -> Self {
        self.filters.push(filter);
        self
    }

    /// Gives each record only these properties. With none, no record is read for them.
    pub fn properties<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { properties: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Whether a cell also has the properties of one of the records that it counts, to colour it by.
    pub fn sample(self, samples_cells: bool) -> Self {
        Self { samples_cells, ..self }
    }

    /// The axis across and the axis up, for planar data. The default is the first two.
    pub fn axes(self, axes: [usize; 2]) -> Self {
        Self { axes: Some(axes), ..self }
    }

    /// The square that zoom 0 covers, for planar data.
    ///
    /// The default is [`Grid::around`] the data, which may change with any commit. Keep that grid and give it
    /// here, so that a tile stays where it is.
    pub fn grid(self, grid: Grid) -> Self {
        Self { grid: Some(grid), ..self }
    }

    /// Refuses what no tile of `dataset` could be made with, such as a property that no record has.
    pub(crate) fn check(&self, dataset: DatasetRef<'_>) -> Result<()> {
        Frame::new(dataset, TileId::new(0, 0, 0)?, self)?;
        let mut query = narrowed(Query::all(), &self.filters);
        if let Some(names) = &self.properties {
            query = query.columns(names);
        }
        dataset.prepare(query)?;
        Ok(())
    }
}
