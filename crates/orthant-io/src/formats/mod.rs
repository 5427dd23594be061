//! A module for each format. A reader is a [`Rows`], and a writer a function of an
//! [`Output`](crate::write::Output).

#[cfg(feature = "arrow")]
pub mod arrow;
pub mod delimited;
#[cfg(feature = "flatgeobuf")]
pub mod flatgeobuf;
pub mod geojson;
#[cfg(feature = "geopackage")]
mod geopackage;
#[cfg(feature = "geoparquet")]
pub mod geoparquet;
#[cfg(feature = "shapefile")]
mod shapefile;
pub mod wkt;
#[cfg(feature = "shapefile")]
mod zip;

use std::path::Path;

#[cfg(feature = "shapefile")]
pub use zip::unzip;

use crate::read::{ImportOptions, NamedOption, Notes, ReadError, Result, Rows, Spelling};

/// The formats that are not text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    FlatGeobuf,
    GeoPackage,
    GeoParquet,
    Shapefile,
    Zip,
}

impl Binary {
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            b"fgb\x03" => Some(Self::FlatGeobuf),
            b"SQLite format 3\0" => Some(Self::GeoPackage),
            b"PAR1" => Some(Self::GeoParquet),
            b"\0\0\x27\x0a" => Some(Self::Shapefile),
            b"PK\x03\x04" => Some(Self::Zip),
            _ => None,
        }
    }

    #[cfg_attr(not(feature = "all-formats"), allow(unused_variables))]
    pub fn open<'a>(
        self,
        path: &Path,
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Box<dyn Rows + 'a>> {
        crate::read::guard::guarded("file", || match self {
            #[cfg(feature = "flatgeobuf")]
            Self::FlatGeobuf => {
                crate::read::table::Reader::open(flatgeobuf::open(path)?, options, notes)
            }
            #[cfg(feature = "geopackage")]
            Self::GeoPackage => {
                crate::read::table::Reader::open(geopackage::open(path, options)?, options, notes)
            }
            #[cfg(feature = "geoparquet")]
            Self::GeoParquet => {
                crate::read::table::Reader::open(geoparquet::open(path)?, options, notes)
            }
            #[cfg(feature = "shapefile")]
            Self::Shapefile => crate::read::table::Reader::open(
                shapefile::open(path, options, notes)?,
                options,
                notes,
            ),
            Self::Zip => {
                Err(ReadError::File("this is one zip archive within another; unpack it".into()))
            }
            #[cfg(not(feature = "all-formats"))]
            #[allow(unreachable_patterns)]
            other => Err(ReadError::File(not_built(&format!("{other:?}")))),
        })
    }
}

#[cfg(not(feature = "shapefile"))]
pub fn unzip(_: &Path, _: Option<&str>, _: Spelling, _: &Path) -> Result<std::path::PathBuf> {
    Err(ReadError::File(
        "this is a zip archive; unpack it, or build with the feature \"shapefile\"".into(),
    ))
}

#[cfg(not(feature = "all-formats"))]
pub fn not_built(format: &str) -> String {
    format!("{format} needs a build with the feature \"{}\"", format.to_lowercase())
}

/// The position of the layer that is `wanted`, or of the only one.
fn choose_layer(names: &[&str], wanted: Option<&str>, spelling: Spelling) -> Result<usize> {
    let listed =
        || names.iter().map(|name| crate::text::excerpt(name)).collect::<Vec<_>>().join(", ");
    let problem = match (wanted, names) {
        (_, []) => "the file has no layer of features".into(),
        (None, [_]) => return Ok(0),
        (None, _) => {
            let layer = spelling.of(NamedOption::Layer);
            format!("the file holds {}; choose one with {layer}", listed())
        }
        (Some(wanted), _) => {
            let exact = names.iter().position(|name| *name == wanted);
            match exact.or(names.iter().position(|name| name.eq_ignore_ascii_case(wanted))) {
                Some(position) => return Ok(position),
                None => format!(
                    "no layer is named {}; the file holds {}",
                    crate::text::excerpt(wanted),
                    listed()
                ),
            }
        }
    };
    Err(ReadError::File(problem))
}
