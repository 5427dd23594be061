//! The options that settle how an input is read and stored.

use std::num::NonZeroUsize;

use orthant::{Layout, PropertyIndex, Shape, Space, Tree};

use super::system::Neighbours;
use super::{Encoding, Spelling};
use crate::{DateOrder, DecimalMark, Types};

/// How to read an input, and what to make of it. The default detects everything.
#[derive(Clone, Debug, Default)]
pub struct ImportOptions {
    /// The coordinate columns, or one column of WKT, of hex WKB or of pairs.
    pub coords: Vec<String>,
    /// What the coordinates mean.
    pub space: Option<Space>,
    /// What to store of each row. For boxes, `coords` names the low corner, then the high one.
    pub shape: Option<Shape>,
    /// The column or property that holds ids, if that is not `id`.
    pub id: Option<String>,
    /// Numbers the rows, and keeps a column named `id` as a property.
    pub no_id: bool,
    /// The encoding of text, or of a Shapefile's attributes.
    pub encoding: Option<Encoding>,
    /// The ASCII character between fields.
    pub delimiter: Option<u8>,
    /// The decimal mark of coordinates, and of the numbers that `types` converts. The other mark may then group thousands.
    pub decimal: Option<DecimalMark>,
    /// The first row is data, and columns are named 1, 2, 3, ...
    pub no_header: bool,
    /// Reads quotes as ordinary text.
    pub no_quotes: bool,
    /// Keeps the apostrophe in cells such as `'=A1`, which an export adds to disarm formulas.
    pub raw: bool,
    /// The order of a pair of coordinates in one cell.
    pub order: Option<AxisOrder>,
    /// Takes longitudes from 180 to 360 as west of Greenwich.
    pub wrap_longitude: bool,
    /// The table of a GeoPackage, or the file in a zip archive.
    pub layer: Option<String>,
    /// The input's coordinate system, whatever it declares: a code such as `EPSG:32633`, WKT or PROJJSON.
    pub crs: Option<String>,
    /// The only properties to keep.
    pub columns: Option<Vec<String>>,
    /// The properties to turn from text into numbers, booleans or times.
    pub types: Types,
    /// The order of the parts of the dates that `types` converts.
    pub date_order: Option<DateOrder>,

    /// Reports each bad row and goes on.
    pub skip_bad: bool,
    /// Commits each so many rows, and not all or none.
    pub commit_every: Option<NonZeroUsize>,
    /// The memory in which to remember the ids seen, beside the database's own. The default is 64 MiB.
    pub memory_bytes: Option<usize>,

    /// The tree of a new collection.
    pub tree: Option<Tree>,
    /// How a new collection keeps its records.
    pub layout: Option<Layout>,
    /// The axis scales of a new collection. By default they come from its first rows.
    pub axis_scales: Option<Vec<i16>>,
    /// The node capacity of a new collection.
    pub node_capacity: Option<usize>,

    /// Property indexes that the collection is to have, if it lacks them.
    pub indexes: Vec<PropertyIndex>,
    /// The property that is to be the collection's key. A row with a stored key replaces that record.
    pub key: Option<String>,
    /// `space` is that of the collection, and not the user's word about the input.
    pub(crate) space_is_inherited: bool,
    /// Rows are known by their key, so their own ids are not used. One may then repeat or be blank, and after
    /// the first row, which shows whether ids are numbers at all, it may be anything.
    pub(crate) ids_are_spare: bool,
    /// The collection's key, if it is named `id`. A key must be a property, so an input's only `id` is then the key
    /// and gives no ids. An export of the collection has both, and each reader knows how its format tells them apart.
    pub(crate) key_named_id: Option<String>,
    /// The records that the input is to stand beside, if there are any.
    pub(crate) neighbours: Option<Neighbours>,
    /// A file's own numbering of its rows is then no id.
    pub(crate) is_one_of_several: bool,
    /// Nothing but the geometries is wanted.
    pub(crate) shapes_only: bool,
    /// How messages name these options.
    pub(crate) spelling: Spelling,
}

/// Which comes first in a cell that holds two coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AxisOrder {
    /// Longitude, then latitude.
    LonLat,
    /// Latitude, then longitude.
    LatLon,
}
