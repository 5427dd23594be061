//! The grid that each planar dataset has been given, so that its tiles stay put as its bounds move.

use std::collections::HashMap;

use orthant::DatasetRef;
use parking_lot::Mutex;

use crate::tile::axes_of;
use crate::{Grid, Result};

/// By the dataset's name and two of its axes.
#[derive(Debug, Default)]
pub struct Grids(Mutex<HashMap<(String, [usize; 2]), Grid>>);

impl Grids {
    /// The grid that was last told to a client, if any was.
    pub fn current(&self, dataset: DatasetRef<'_>, axes: Option<[usize; 2]>) -> Result<Grid> {
        self.kept_if(dataset, axes, |_| Ok(true))
    }

    /// The same, unless the data has outgrown it. For a reply that tells its client which grid that is.
    pub fn covering(&self, dataset: DatasetRef<'_>, axes: Option<[usize; 2]>) -> Result<Grid> {
        self.kept_if(dataset, axes, |grid| grid.covers(dataset, axes))
    }

    fn kept_if(
        &self,
        dataset: DatasetRef<'_>,
        axes: Option<[usize; 2]>,
        is_kept: impl FnOnce(&Grid) -> Result<bool>,
    ) -> Result<Grid> {
        let key = (dataset.name().to_owned(), axes_of(dataset, axes)?);
        let mut grids = self.0.lock();
        if let Some(grid) = grids.get(&key)
            && is_kept(grid)?
        {
            return Ok(*grid);
        }
        let grid = Grid::around(dataset, axes)?;
        // An empty dataset gives no hint of where its records will be.
        if !dataset.is_empty() {
            grids.insert(key, grid);
        }
        Ok(grid)
    }
}
