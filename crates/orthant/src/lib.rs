//! An embedded, transactional spatial database in one file.
//!
//! ```
//! use orthant::{Database, Filter, Query, Schema};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("places.db");
//! let db = Database::create(path)?;
//!
//! db.write(|tx| {
//!     let mut places = tx.open_dataset("places", Schema::geo())?;
//!     places.insert_bytes(1, [2.3488, 48.85341], r#"{"name":"Paris","people":2138551}"#)?;
//!     places.insert_bytes(2, [-0.12574, 51.50853], r#"{"name":"London","people":8961989}"#)
//! })?;
//!
//! let large = Filter::parse("people > ?")?.bind([5_000_000])?;
//! let mut rows = db.dataset("places")?.select(Query::near([2.35, 48.86]).filter(large).limit(1))?;
//! let nearest = rows.next().expect("one is that large")?;
//! assert_eq!(nearest.get("name").as_str(), Some("London"));
//! # Ok(())
//! # }
//! ```
//!
//! - A [`Database`] is one file. It has one [`WriteTransaction`] at a time, and any number of
//!   [`ReadTransaction`]s, each a snapshot that never waits for the writer.
//! - A [`Dataset`] reads, and a [`DatasetMut`] changes, whatever a name stands for. A [`Schema`] says
//!   what its coordinates are.
//! - A [`Query`] says which records are wanted, by place and by a [`Filter`] on their properties.
//! - A [`PropertyIndex`] lets one search answer both, keeps values unique, or gives records a key.
//!
//! Beneath those are the handles that the planner calls, for programs that need the last nanosecond:
//!
//! - An [`Index`] is a set of entries, each an id and coordinates, in one [`Tree`].
//! - A [`Collection`] is an index whose ids are unique and carry a payload.
//! - [`Geometries`] are a collection of lines and polygons, each a [`Geometry`], whose queries are exact.
//! - A [`Region`] is a shape to search or count; [`Nearest`] and [`Join`] describe the other queries.
//!
//! The `serde` feature stores and reads payloads as serde types, and makes points and geometries such
//! types. The `geo` feature converts points, rectangles and geometries from `geo-traits`, and to
//! `geo-types`.

mod care;
mod catalog;
mod collection;
mod database;
mod dataset;
mod error;
mod geometries;
mod index;
pub mod inspect;
mod options;
mod property_index;
mod transaction;

pub use care::{CheckReport, Destination, Mended, Problem, SalvageReport, Salvaged};
pub use catalog::{Kind, Listing, MAX_ANNOTATION_BYTES};
pub use collection::{
    Collection, CollectionMut, HitRecords, Layout, Loader, MAX_PAYLOAD_BYTES, NeighborRecord,
    NeighborRecords, Payload, Record, RecordRef, Records,
};
pub use database::Database;
pub use dataset::{
    ClosestPoint, Cursor, Dataset, DatasetBatch, DatasetLoader, DatasetMut, DatasetRef,
    Explanation, JoinCursor, JoinedPair, JoinedPairs, Pairing, Places, PlanKind, Query, Row, Rows,
    Selection,
};
pub use error::{Duplicate, Error, QueryOption, Result};
pub use geometries::{
    Feature, Features, Geometries, GeometriesMut, GeometryBatch, GeometryJoin, GeometryLoader,
    GeometryPairs, NearestFeatures,
};
pub use index::{Batch, Hits, Ids, Index, IndexMut, Matches, NearestPairs, Neighbors, Pairs};
pub use options::Options;
#[doc(hidden)]
pub use orthant_pager::log_path;
pub use orthant_pager::{
    Bit, Cause, Durability, Error as StorageError, PageId, Stats, interruptible,
};
pub use orthant_properties::{Changes, Filter, FilterError, Parameters, PropertyType, Value};
pub use orthant_trees::search::{Entry, Join, Nearest, Neighbor, Pair};
pub use orthant_trees::shapes::{MAX_PARTS, MAX_VERTICES};
pub use orthant_trees::{
    And, Ball, Bounds, Bv, Geometry, GeometryQuery, Hb, InputError, Kdb, Lsd, MAX_DIMS, Metric,
    MultiPolygon, Not, Or, Overlap, Pk, Place, Point, Polygon, Region, Relation, Rstar, Schema,
    Shape, Space, SplitStrategy, Tree, Window,
};
pub use property_index::{IndexedProperty, PropertyIndex, PropertyIndexListing};
pub use transaction::{ReadTransaction, WriteTransaction};
