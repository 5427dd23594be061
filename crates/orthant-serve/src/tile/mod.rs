//! Vector tiles (Mapbox Vector Tile 2.1), made from a snapshot.
//!
//! | Module | Job |
//! | --- | --- |
//! | `options`, `grid` | What a program asks for |
//! | `frame`, `mercator` | From coordinates to the units of a zoom, and where one tile lies in those |
//! | `gather`, `cells` | The walk of the tree, which lists records or counts them in cells |
//! | `pen`, `clip`, `polygons` | A shape's outline: snapped, cut at the margin, and made valid again |
//! | `content`, `encode`, `mvt` | The features of a tile, their properties, and their bytes |
//!
//! 1. A record that is not drawn is counted in exactly one tile of its zoom. Whether it is, and where, is decided
//!    in the units of the whole zoom, so that neighbouring tiles decide alike.
//! 2. A record that is drawn has its id, in at least one tile.
//! 3. A vertex lands on the same spot whichever shape it belongs to, so a shared border stays shared.
//! 4. A tile never exceeds [`MAX_GZIPPED_BYTES`]. It gives up properties or detail instead, and says so.

mod cells;
mod clip;
mod content;
mod encode;
mod frame;
mod gather;
mod grid;
mod mercator;
mod mvt;
mod options;
mod pen;
mod polygons;

use std::io::Write;
use std::sync::OnceLock;

use flate2::Compression;
use flate2::write::GzEncoder;
use orthant::DatasetRef;

use crate::Result;
use content::Content;
#[cfg(feature = "server")]
pub(crate) use encode::{CROSSING_COUNT, ID_TEXT, POINT_COUNT, PROPERTIES_OMITTED, tile_name};
use encode::{Encoder, Omission};
use frame::{Detail, Frame};
#[cfg(feature = "server")]
pub(crate) use frame::{axes_of, max_zoom};
pub use grid::Grid;
#[cfg(feature = "server")]
pub(crate) use mercator::MAX_LATITUDE;
pub use options::{TileId, TileOptions};

const MAX_GZIPPED_BYTES: usize = 500_000;

/// One vector tile with one layer, which has the name of its dataset.
#[derive(Clone, Debug)]
pub struct Tile {
    bytes: Vec<u8>,
    gzipped: OnceLock<Vec<u8>>,
}

impl Tile {
    /// Makes the tile `id` of `dataset`. [`orthant::interruptible`] can stop it.
    ///
    /// Its time follows the tile's pixels and not the number of records, unless there is a filter that no
    /// index serves.
    ///
    /// # Errors
    ///
    /// If the options do not suit the dataset, and [`Error::NoSuchTile`](crate::Error::NoSuchTile) for a zoom
    /// beyond 24 on geo data.
    pub fn make(dataset: DatasetRef<'_>, id: TileId, options: &TileOptions) -> Result<Self> {
        options.check(dataset)?;
        let frame = Frame::new(dataset, id, options)?;
        let encoder = Encoder::new(dataset, options);
        for detail in Detail::finest_first() {
            if let Some(content) = Content::of(dataset, options, &frame, detail)?
                && let Some(tile) = Self::fitted(&encoder, &content)?
            {
                return Ok(tile);
            }
        }
        unreachable!("the last detail has only cells, and a count in every one of those fits")
    }

    /// `content` with as many of its properties as fit. `None` if it had better have less detail.
    fn fitted(encoder: &Encoder<'_>, content: &Content) -> Result<Option<Self>> {
        let mut omission = Omission::of_nothing();
        if let Some(tile) = Self::within(encoder.encode(content, &mut omission)?, MAX_GZIPPED_BYTES)
        {
            return Ok(Some(tile));
        }
        // Shapes that take most of the room give way before any property does.
        let room = if content.has_shapes() { MAX_GZIPPED_BYTES / 2 } else { MAX_GZIPPED_BYTES };
        let bare = encoder.encode(content, &mut Omission::of_everything())?;
        let Some(bare) = Self::within(bare, room) else { return Ok(None) };
        while omission.widen() {
            let bytes = encoder.encode(content, &mut omission)?;
            if let Some(tile) = Self::within(bytes, MAX_GZIPPED_BYTES) {
                return Ok(Some(tile));
            }
        }
        Ok(Some(bare))
    }

    fn within(bytes: Option<Vec<u8>>, most_gzipped_bytes: usize) -> Option<Self> {
        let tile = Self { bytes: bytes?, gzipped: OnceLock::new() };
        // What deflate cannot shorten it stores as it is, at a few bytes for each block.
        let surely_fits = tile.bytes.len() < most_gzipped_bytes / 100 * 99;
        (surely_fits || tile.gzipped().len() <= most_gzipped_bytes).then_some(tile)
    }

    /// Whether it has no feature. It then has no bytes either.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The tile as a protocol buffer, of the media type `application/vnd.mapbox-vector-tile`.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The same under gzip, in at most 500,000 bytes.
    pub fn gzipped(&self) -> &[u8] {
        self.gzipped.get_or_init(|| gzip(&self.bytes))
    }
}

/// The lowest level whose codes are fitted to the data, since a reply is compressed while its client waits.
pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::with_capacity(bytes.len() / 2), Compression::new(2));
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("a vector takes any bytes")
}
