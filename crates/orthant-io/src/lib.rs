//! Files and Arrow record batches, into and out of an [`orthant`] database.
//!
//! ```
//! use orthant::{Filter, Query};
//! use orthant_io::{Export, Format, Import, Source};
//!
//! # let folder = tempfile::tempdir()?;
//! let db = orthant::Database::create(folder.path().join("places.db"))?;
//! let csv = "name,lon,lat\nParis,2.35,48.85\nLima,-77.03,-12.04\n";
//! Import::new("places").on_note(|note| eprintln!("{note}")).run(&db, Source::stream(csv.as_bytes()))?;
//!
//! let places = db.dataset("places")?;
//! let others = Query::all().filter(Filter::parse("name <> 'Paris'")?);
//! let mut out = Vec::new();
//! Export::new(places.view().prepare(others)?).write(Format::Csv, &mut out)?;
//! assert_eq!(out, b"id,lon,lat,name\n2,-77.03,-12.04,Lima\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A record's [`properties`] are its payload, as a JSON object. Messages name an option as `pagectl`
//! spells it, so `--no-id` is [`ImportOptions::no_id`].
//!
//! CSV, TSV, GeoJSON and JSON lines are always there. The features `geoparquet`, `shapefile`,
//! `geopackage`, `flatgeobuf` and `arrow` add the others, and `compression` adds bzip2, LZ4, xz and zstd
//! to gzip. `all-formats` adds them all.

// The formats share helpers, and no one of them needs all.
#![cfg_attr(not(feature = "all-formats"), allow(dead_code))]

mod curves;
mod error;
mod export;
mod formats;
mod formula;
#[doc(hidden)]
pub mod fuzzing;
mod import;
mod input;
mod json;
mod layout;
mod limits;
mod metadata;
mod number;
pub mod properties;
mod read;
mod text;
mod types;
mod wkb;
mod wrappers;
mod write;

pub use error::{Error, Result};
pub use export::{Export, Format, write_pairs};
#[cfg(feature = "arrow")]
pub use formats::arrow::{ArrowColumns, Batches};
pub use formats::delimited::DecimalMark;
pub use formats::geojson::from_geojson;
pub use formats::wkt::from_wkt;
pub use import::{Import, Progress, Summary};
pub use input::Source;
pub use read::{AxisOrder, Encoding, ImportOptions, Place, ReadError};
pub use types::{DateOrder, Types};
pub use wrappers::{Dataset, Filter, Pairing, Query, Record, Records, Selection};
pub use write::wkt::to_wkt;

/// The Rust in the manual's page on this crate, which `cargo test` compiles.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/import.md")]
struct Manual;

/// The wording and the tables that `pagectl`, the server and the Python package share. It may change at any time.
#[doc(hidden)]
pub mod support {
    pub use crate::export::{Harmless, is_stream, write_file, write_joined};
    pub use crate::formats::delimited::name_degrees;
    pub use crate::formats::geojson::feature_writer;
    pub use crate::formats::wkt::system_of_wkt;
    pub use crate::import::{adopt_crs, has_twin};
    pub use crate::layout::Layout;
    pub use crate::limits::{MAX_COLUMN_NESTING, MAX_COLUMNS, ensure_room};
    pub use crate::number::{Exact, ID_RULE, parse as parse_number, parse_id};
    pub use crate::properties::Encoder;
    pub use crate::read::{NamedOption, degrees, each_line, read_polygons};
    pub use crate::text::{counted, excerpt, harmless, hex, listed};
    pub use crate::write::table::{Table, print, print_fields};

    /// A coordinate system in a few words.
    pub fn crs_name(definition: &str) -> String {
        orthant_crs::Crs::new(definition).name()
    }
}
