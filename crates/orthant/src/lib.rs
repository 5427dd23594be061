//! An embedded, transactional spatial database in one file.
//!
//! ```
//! use orthant::{Database, Schema};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("places.db");
//! let db = Database::create(path)?;
//!
//! let tx = db.begin_write()?;
//! let mut places = tx.open_collection("places", Schema::geo())?;
//! places.insert(2988507, [2.3488, 48.85341], b"Paris")?;
//! places.insert(2643743, [-0.12574, 51.50853], b"London")?;
//! drop(places);
//! tx.commit()?;
//!
//! let tx = db.begin_read()?;
//! let places = tx.collection("places")?;
//! let nearest = places.nearest([2.35, 48.86])?.records()?.next().expect("two are stored")?;
//! assert_eq!(nearest.payload, b"Paris");
//! assert_eq!(nearest.distance.round(), 738.0);
//! # Ok(())
//! # }
//! ```
//!
//! - A [`Database`] is one file. It has one [`WriteTransaction`] at a time, and any number of
//!   [`ReadTransaction`]s, each a snapshot that never waits for the writer.
//! - An [`Index`] is a set of entries, each an id and coordinates, in one [`Tree`]. It answers every
//!   query. A [`Schema`] says what its coordinates are.
//! - A [`Collection`] is an index whose ids are unique and carry a payload.
//! - [`Geometries`] are a collection of lines and polygons, each a [`Geometry`], whose queries are exact.
//! - A [`Region`] is a shape to search or count; [`Nearest`] and [`Join`] describe the other queries.
//!
//! The `geo` feature converts points, rectangles and geometries from `geo-traits`, and to `geo-types`.

mod care;
mod catalog;
mod collection;
mod database;
mod error;
mod geometries;
mod index;
pub mod inspect;
mod options;
mod transaction;

pub use care::{CheckReport, Destination, Problem, SalvageReport, Salvaged};
pub use catalog::{Kind, Listing, MAX_ANNOTATION_BYTES};
pub use collection::{
    Collection, CollectionMut, HitRecords, Layout, Loader, MAX_PAYLOAD_BYTES, NeighborRecord,
    NeighborRecords, Payload, Record, RecordRef, Records,
};
pub use database::Database;
pub use error::{Error, Result};
pub use geometries::{
    Feature, Features, Geometries, GeometriesMut, GeometryBatch, GeometryJoin, GeometryLoader,
    GeometryPairs, NearestFeatures,
};
pub use index::{Batch, Hits, Ids, Index, IndexMut, Matches, NearestPairs, Neighbors, Pairs};
pub use options::Options;
pub use orthant_pager::{Durability, Error as StorageError, PageId, Stats, interruptible};
pub use orthant_trees::search::{Entry, Join, Nearest, Neighbor, Pair};
pub use orthant_trees::shapes::{MAX_PARTS, MAX_VERTICES};
pub use orthant_trees::{
    And, Ball, Bounds, Bv, Geometry, GeometryQuery, Hb, InputError, Kdb, Lsd, MAX_DIMS, Metric,
    MultiPolygon, Not, Or, Overlap, Pk, Point, Polygon, Region, Relation, Rstar, Schema, Shape,
    Space, SplitStrategy, Tree, Window,
};
pub use transaction::{ReadTransaction, WriteTransaction};
