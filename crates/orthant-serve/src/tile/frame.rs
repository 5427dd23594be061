//! From coordinates to the units of a zoom, and where one tile lies in those.
//!
//! The *world* is the square that zoom 0 covers. At each zoom it has [`EXTENT`] units for each column and row,
//! counted from its top left corner. A tile's own coordinates are the same units, from its own corner.

use orthant::{DatasetRef, Space, Window};
use orthant_trees::search::{Extent, Viewport};

use super::options::MAX_ZOOM;
use super::{Grid, TileId, TileOptions, mercator};
use crate::{Error, Result, Setting};

/// The units along a tile's side.
pub const EXTENT: i64 = 4096;
/// The units that a tile carries of its neighbours: 16 pixels, where a tile is drawn 512 wide.
pub const MARGIN: i64 = 128;
/// The units along one such pixel.
pub const PIXEL: i64 = 8;
/// Vertices are snapped to half a pixel, unless the tile would then be too large.
pub const FINEST_SNAP: i64 = PIXEL / 2;
const COARSEST_SNAP: i64 = 4 * PIXEL;

/// A unit of this zoom is under a millimetre.
const MAX_GEO_ZOOM: u32 = 24;

/// A place in whole units.
pub type Spot = [i64; 2];

/// A box in the units of the world.
#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Area {
    pub fn between(one: [f64; 2], other: [f64; 2]) -> Self {
        Self {
            low: [one[0].min(other[0]), one[1].min(other[1])],
            high: [one[0].max(other[0]), one[1].max(other[1])],
        }
    }

    pub fn is_smaller_than(&self, side: i64) -> bool {
        (0..2).all(|axis| self.high[axis] - self.low[axis] < side as f64)
    }

    pub fn middle(&self) -> [f64; 2] {
        [0, 1].map(|axis| (self.low[axis] + self.high[axis]) / 2.0)
    }

    /// On each axis, whether both its sides snap to the same multiple of `step`.
    pub fn collapses(&self, step: i64) -> [bool; 2] {
        [0, 1].map(|axis| snap(self.low[axis], step) == snap(self.high[axis], step))
    }
}

/// The multiple of `step`, a power of two, that is nearest to a coordinate in the world.
#[inline]
pub fn snap(units: f64, step: i64) -> i64 {
    (units as i64 + step / 2) & !(step - 1)
}

/// How much of its shapes a tile draws. Each level gives up more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Detail(u32);

impl Detail {
    /// At the level before this one, no shape within a tile is large enough to be drawn.
    const LAST: u32 = (EXTENT / PIXEL).ilog2() + 1;

    pub fn finest_first() -> impl Iterator<Item = Self> {
        (0..=Self::LAST).map(Self)
    }

    pub fn is_finest(self) -> bool {
        self.0 == 0
    }

    /// Whether the tile has nothing but counts.
    pub fn only_counts(self) -> bool {
        self.0 == Self::LAST
    }

    /// The step to which vertices are snapped.
    pub fn snap(self) -> i64 {
        (FINEST_SNAP << self.0).min(COARSEST_SNAP)
    }

    /// A shape that lies within one tile, and is smaller than this, need not be drawn.
    pub fn least_side(self) -> i64 {
        PIXEL << self.0
    }
}

/// One tile's place in its world.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// `None` stands for Web Mercator.
    grid: Option<Grid>,
    /// Both are the same for data with one axis.
    axes: [usize; 2],
    dims: usize,
    /// The units along the side of the world.
    world: i64,
    /// The tile's top left corner. That of a copy lies outside the world.
    corner: Spot,
}

/// The deepest zoom that `dataset` has.
pub fn max_zoom(dataset: DatasetRef<'_>) -> u32 {
    if dataset.schema().space() == Space::Geo { MAX_GEO_ZOOM } else { MAX_ZOOM }
}

/// The axis across and the axis up. Data with one axis has that twice.
pub fn axes_of(dataset: DatasetRef<'_>, chosen: Option<[usize; 2]>) -> Result<[usize; 2]> {
    let dims = dataset.schema().dims();
    match chosen {
        None => Ok([0, 1.min(dims - 1)]),
        Some([0, 1]) if dims == 2 => Ok([0, 1]),
        Some(_) if dims <= 2 => {
            Err(Setting::Axes.refusal("can be chosen only for data with more than two"))
        }
        Some([across, up]) if across != up && across.max(up) < dims => Ok([across, up]),
        Some(_) => {
            Err(Setting::Axes.refusal(format!("takes two different axes, from 0 to {}", dims - 1)))
        }
    }
}

impl Frame {
    pub fn new(dataset: DatasetRef<'_>, id: TileId, options: &TileOptions) -> Result<Self> {
        let TileId { zoom, x, y } = id;
        if zoom > max_zoom(dataset) {
            return Err(Error::NoSuchTile { zoom, x, y });
        }
        let grid = match (dataset.schema().space(), options.grid) {
            (Space::Geo, None) => None,
            (Space::Geo, Some(_)) => {
                return Err(
                    Setting::Grid.refusal("does not apply to geo data, which is in Web Mercator")
                );
            }
            (_, Some(grid)) => Some(grid),
            (_, None) => Some(Grid::around(dataset, options.axes)?),
        };
        Ok(Self {
            grid,
            axes: axes_of(dataset, options.axes)?,
            dims: dataset.schema().dims(),
            world: EXTENT << zoom,
            corner: [x, y].map(|index| i64::from(index) * EXTENT),
        })
    }

    /// The same tile one turn of the globe further, if its margin then reaches back over the antimeridian.
    /// Zoom 0 has none, since its one tile would have ids twice.
    pub fn copy_across_antimeridian(&self) -> Option<Self> {
        let [left, top] = self.corner;
        let left = match self.grid {
            None if self.world == EXTENT => return None,
            None if left == 0 => self.world,
            None if left + EXTENT == self.world => -EXTENT,
            _ => return None,
        };
        Some(Self { corner: [left, top], ..*self })
    }

    /// Where a place lies in the world. What is beyond an edge lies on it.
    #[inline]
    pub fn project(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let shares = match self.grid {
            None => [(x + 180.0) / 360.0, 0.5 - mercator::height(y)],
            Some(grid) => {
                let y = if self.axes[0] == self.axes[1] { 0.0 } else { y };
                [(x - grid.low()[0]) / grid.side(), 1.0 - (y - grid.low()[1]) / grid.side()]
            }
        };
        shares.map(|share| share.clamp(0.0, 1.0) * self.world as f64)
    }

    /// The coordinate on `axis` that is so many `units` into the world. From an edge on, it is infinite.
    fn unproject(&self, axis: usize, units: i64) -> f64 {
        let share = units as f64 / self.world as f64;
        let rising_share = if axis == 0 { share } else { 1.0 - share };
        match self.grid {
            _ if rising_share <= 0.0 => f64::NEG_INFINITY,
            _ if rising_share >= 1.0 => f64::INFINITY,
            Some(grid) => grid.low()[axis] + rising_share * grid.side(),
            None if axis == 0 => rising_share * 360.0 - 180.0,
            None => mercator::latitude(rising_share - 0.5),
        }
    }

    /// What a box covers. One that crosses the antimeridian covers the world's whole width.
    #[inline]
    pub fn area(&self, [left, bottom, right, top]: Extent) -> Area {
        let low = self.project([left, top]);
        if left == right && bottom == top {
            return Area { low, high: low };
        }
        let high = self.project([right, bottom]);
        if left > right {
            return Area { low: [0.0, low[1]], high: [self.world as f64, high[1]] };
        }
        Area { low, high }
    }

    /// A window on the data that holds the tile, its margin, and whatever rounding could move into those.
    pub fn viewport(&self) -> Viewport {
        let reach = MARGIN + COARSEST_SNAP;
        let [left, top] = self.corner.map(|at| at - reach);
        let [right, bottom] = self.corner.map(|at| at + EXTENT + reach);
        let mut low = vec![f64::NEG_INFINITY; self.dims];
        let mut high = vec![f64::INFINITY; self.dims];
        let mut narrow = |axis: usize, from: f64, to: f64| {
            // In a deep zoom of a planar grid, one step of a float may be many units.
            let slack =
                |at: f64| if self.grid.is_some() { at.abs() * 4.0 * f64::EPSILON } else { 0.0 };
            low[axis] = from - slack(from);
            high[axis] = to + slack(to);
        };
        narrow(self.axes[0], self.unproject(0, left), self.unproject(0, right));
        if self.axes[0] != self.axes[1] {
            narrow(self.axes[1], self.unproject(1, bottom), self.unproject(1, top));
        }
        Viewport { window: Window::new(&low[..], &high[..]), axes: self.axes }
    }

    /// The unit that holds a place of the world, in the tile's own coordinates. The far edges of the world
    /// belong to its last column and row.
    #[inline]
    pub fn spot(&self, place: [f64; 2]) -> Spot {
        [0, 1].map(|axis| (place[axis] as i64).min(self.world - 1) - self.corner[axis])
    }

    /// A place of the world, snapped to `step`, in the tile's own coordinates.
    #[inline]
    pub fn snapped(&self, place: [f64; 2], step: i64) -> Spot {
        [0, 1].map(|axis| snap(place[axis], step) - self.corner[axis])
    }

    /// The nearest unit of the world to a spot, which snapping may have put on a far edge.
    pub fn within_world(&self, spot: Spot) -> Spot {
        [0, 1].map(|axis| spot[axis].min(self.world - 1 - self.corner[axis]))
    }

    /// Whether `area` comes within `reach` units of the tile.
    #[inline]
    pub fn is_near(&self, area: &Area, reach: i64) -> bool {
        let [low, high] = [self.spot(area.low), self.spot(area.high)];
        (0..2).all(|axis| high[axis] >= -reach && low[axis] < EXTENT + reach)
    }

    /// Whether all of `area` lies in one tile, which need not be this one.
    #[inline]
    pub fn is_in_one_tile(&self, area: &Area) -> bool {
        let tile = |place| self.spot(place).map(|units| units.div_euclid(EXTENT));
        tile(area.low) == tile(area.high)
    }
}

/// Whether a spot lies in the tile, or within `reach` units of it.
#[inline]
pub fn is_within(spot: Spot, reach: i64) -> bool {
    spot.iter().all(|units| (-reach..EXTENT + reach).contains(units))
}
