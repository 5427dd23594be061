//! What can go wrong in a tree: the storage under it, a page in it, or the input to it.

use orthant_pager::PageId;
use orthant_pager::audit::Blame;

/// The result of an operation on a tree.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed operation on a tree.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A page could not be read or written.
    #[error(transparent)]
    Pager(#[from] orthant_pager::Error),
    /// A page passed its checksum but cannot be what the tree takes it for.
    #[error("page {page} is damaged: {reason}")]
    Corrupt {
        /// Where the fault was noticed.
        page: PageId,
        /// What is wrong there.
        reason: &'static str,
    },
    /// A change would make a node larger than its format allows. Nothing is damaged.
    #[error("the node on page {page} would outgrow its format")]
    NodeTooLarge {
        /// Where the node is.
        page: PageId,
    },
    /// A temporary file of a bulk load could not be written or read.
    #[error("a temporary file failed: {0}")]
    TempFile(#[source] std::io::Error),
    /// The input was refused before anything changed.
    #[error(transparent)]
    Input(#[from] InputError),
}

impl Error {
    /// The error for a page that breaks its format.
    #[cold]
    pub fn corrupt(page: PageId, reason: &'static str) -> Self {
        Self::Corrupt { page, reason }
    }
}

impl Blame for Error {
    fn blame(&self) -> Option<(PageId, &'static str)> {
        match self {
            Self::Corrupt { page, reason } => Some((*page, reason)),
            Self::Pager(error) => error.blame(),
            _ => None,
        }
    }
}

impl From<orthant_records::Error> for Error {
    #[cold]
    fn from(error: orthant_records::Error) -> Self {
        use orthant_records::Error::{Corrupt, Pager, TempFile, TooLong};
        match error {
            Pager(error) => Self::Pager(error),
            Corrupt { page, reason } => Self::Corrupt { page, reason },
            TempFile(error) => Self::TempFile(error),
            TooLong { bytes } => InputError::PayloadTooLarge { bytes }.into(),
        }
    }
}

/// Why an entry, a query or a schema was refused. Nothing has changed when one is returned.
///
/// Axes are numbered from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// There are too many or too few coordinates.
    #[error("expected {expected} coordinates, found {found}")]
    Dimensions {
        /// What the schema calls for.
        expected: usize,
        /// What was given.
        found: usize,
    },
    /// A coordinate is NaN, or infinite where only a window's side may be.
    #[error("coordinate {axis} is {value}, which is not a finite number")]
    NotFinite {
        /// The position among the coordinates given.
        axis: usize,
        /// The coordinate.
        value: f64,
    },
    /// A longitude lies outside -180 to 180.
    #[error("longitude {0} is outside -180 to 180")]
    Longitude(f64),
    /// A latitude lies outside -90 to 90.
    #[error("latitude {0} is outside -90 to 90; the order is longitude, latitude")]
    Latitude(f64),
    /// The low corner of a box or window exceeds the high one.
    #[error("on axis {axis} the low corner ({low}) exceeds the high corner ({high})")]
    Inverted {
        /// The axis on which it does.
        axis: usize,
        /// The low corner's coordinate.
        low: f64,
        /// The high corner's coordinate.
        high: f64,
    },
    /// A radius or distance is negative or NaN.
    #[error("a distance must be zero or more, not {0}")]
    Distance(f64),
    /// The epsilon of an approximate search is negative or not finite.
    #[error("epsilon must be finite and zero or more, not {0}")]
    Epsilon(f64),
    /// The two sides of a join are not both geo or both planar.
    #[error("a geo index cannot be joined with a planar one")]
    Spaces,
    /// A planar metric was asked of geo data.
    #[error("the {0} metric is for planar data; distances on geo data are great-circle metres")]
    Metric(crate::Metric),
    /// A relation that tells interiors from boundaries was asked of data that is not in two dimensions.
    #[error("in {dims} dimensions the only relations are intersects, within and contains")]
    Relation {
        /// Those of the data.
        dims: usize,
    },
    /// A ring of a polygon is not usable.
    #[error("ring {ring} of the polygon {reason}")]
    Polygon {
        /// 0 for the outline, then the holes in order.
        ring: usize,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A geometry is empty, or beyond a limit.
    #[error("the geometry {0}")]
    Geometry(&'static str),
    /// Some bytes are not well-known binary.
    #[error("not valid WKB at byte {offset}: {reason}")]
    Wkb {
        /// How far they could be read.
        offset: usize,
        /// What is wrong there.
        reason: &'static str,
    },
    /// A payload is longer than a record can be.
    #[error("a payload of {bytes} bytes exceeds the limit of 16 MiB")]
    PayloadTooLarge {
        /// Its length.
        bytes: usize,
    },
    /// One bulk load gave the same id to two records.
    #[error("id {0} occurs twice in one load")]
    DuplicateId(u64),
    /// The name of an index or collection is empty or too long.
    #[error("a name takes 1 to 255 bytes, not {bytes}")]
    Name {
        /// Its length in UTF-8.
        bytes: usize,
    },
    /// A schema asks for something that no tree can do.
    #[error("invalid schema: {0}")]
    Schema(String),
    /// A property index cannot be made as it was asked for.
    #[error("cannot make the index: {0}")]
    PropertyIndex(String),
    /// A new id was asked for, and the highest has been used.
    #[error("the highest id has been used, so there is no new one; give the record an id")]
    IdsExhausted,
}
