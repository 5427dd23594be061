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

use std::path::Path;

use crate::read::{ImportOptions, NamedOption, Notes, ReadError, Result, Rows, Spelling};
use crate::text::{excerpt, listed};

/// The formats that are not text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Arrow,
    FlatGeobuf,
    GeoPackage,
    GeoParquet,
    Shapefile,
    Zip,
}

impl Binary {
    pub fn detect(head: &[u8]) -> Option<Self> {
        const MAGIC: [(&[u8], Binary); 7] = [
            (b"ARROW1\0\0", Binary::Arrow),
            (b"\xff\xff\xff\xff", Binary::Arrow),
            (b"fgb\x03", Binary::FlatGeobuf),
            (b"SQLite format 3\0", Binary::GeoPackage),
            (b"PAR1", Binary::GeoParquet),
            (b"\0\0\x27\x0a", Binary::Shapefile),
            (b"PK\x03\x04", Binary::Zip),
        ];
        MAGIC.iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, format)| *format)
    }

    #[cfg_attr(not(feature = "all-formats"), allow(unused_variables))]
    pub fn open<'a>(
        self,
        path: &Path,
        layer: &Layer,
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Box<dyn Rows + 'a>> {
        crate::read::guard::guarded("file", || match self {
            #[cfg(feature = "arrow")]
            Self::Arrow => {
                crate::read::table::Reader::open(arrow::open_file(path, options)?, options, notes)
            }
            #[cfg(feature = "flatgeobuf")]
            Self::FlatGeobuf => {
                crate::read::table::Reader::open(flatgeobuf::open(path)?, options, notes)
            }
            #[cfg(feature = "geopackage")]
            Self::GeoPackage => crate::read::table::Reader::open(
                geopackage::open(path, layer, options)?,
                options,
                notes,
            ),
            #[cfg(feature = "geoparquet")]
            Self::GeoParquet => {
                crate::read::table::Reader::open(geoparquet::open(path, options)?, options, notes)
            }
            #[cfg(feature = "shapefile")]
            Self::Shapefile => crate::read::table::Reader::open(
                shapefile::open(path, options, notes)?,
                options,
                notes,
            ),
            Self::Zip => Err(ReadError::File(
                "this is a zip archive within too many others; unpack it".into(),
            )),
            #[cfg(not(feature = "all-formats"))]
            #[allow(unreachable_patterns)]
            other => Err(ReadError::File(not_built(&format!("{other:?}")))),
        })
    }
}

#[cfg(not(feature = "all-formats"))]
pub fn not_built(format: &str) -> String {
    format!("{format} needs a build with the feature \"{}\"", format.to_lowercase())
}

/// Which of a file's layers is to be read.
#[derive(Clone, Debug, Default)]
pub struct Layer {
    pub name: Option<String>,
    /// Whether the name has already picked the file out of an archive, and so need not fit a layer too.
    pub is_spent: bool,
}

impl Layer {
    /// The position of the layer that is wanted, or of the only one.
    fn choose(&self, names: &[&str], spelling: Spelling) -> Result<usize> {
        let position = self.name.as_ref().and_then(|wanted| {
            let exact = names.iter().position(|name| name == wanted);
            exact.or(names.iter().position(|name| name.eq_ignore_ascii_case(wanted)))
        });
        let option = spelling.of(NamedOption::Layer);
        let problem = match (position, &self.name, names) {
            (Some(position), ..) => return Ok(position),
            (_, _, []) => "the file has no layer of features".into(),
            (_, Some(wanted), _) if !self.is_spent => {
                format!("no layer is named {}; the file holds {}", excerpt(wanted), listed(names))
            }
            (_, _, [_]) => return Ok(0),
            (_, Some(file), _) => format!(
                "the file holds {}; choose one by giving {} to {option}",
                listed(names),
                excerpt(&format!("{file}:{}", names[0]))
            ),
            (_, None, _) => format!("the file holds {}; choose one with {option}", listed(names)),
        };
        Err(ReadError::File(problem))
    }
}
