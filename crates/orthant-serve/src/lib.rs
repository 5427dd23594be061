//! Vector tiles, OGC API Features and a map, from a live [`orthant`] database.
//!
//! A [`Tile`] is made from a snapshot when it is asked for, so nothing is stored and nothing goes stale:
//!
//! ```
//! use orthant::{Database, Filter, Schema};
//! use orthant_serve::{Tile, TileId, TileOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! let db = Database::create(folder.path().join("shops.db"))?;
//! db.write(|tx| {
//!     tx.open_dataset("shops", Schema::geo())?.insert_bytes(1, [2.35, 48.86], r#"{"kind":"cafe"}"#)
//! })?;
//!
//! let shops = db.dataset("shops")?;
//! let cafes = TileOptions::new().filter(Filter::parse("kind = 'cafe'")?);
//! let north_east = Tile::make(shops.view(), TileId::new(1, 1, 0)?, &cafes)?;
//! let south_west = Tile::make(shops.view(), TileId::new(1, 0, 1)?, &cafes)?;
//! assert!(!north_east.is_empty() && south_west.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! With the default feature `server`, a `Server` gives tiles, features and a map page over HTTP. It is what
//! `pagectl serve` runs. The manual's page `docs/serve.md` has its routes and what a tile holds.

mod error;
mod filters;
#[cfg(feature = "server")]
mod http;
#[cfg(feature = "server")]
mod routes;
mod tile;

pub use error::{Error, Result, Setting};
#[cfg(feature = "server")]
pub use http::{Server, ServerOptions};
pub use tile::{Grid, Tile, TileId, TileOptions};
