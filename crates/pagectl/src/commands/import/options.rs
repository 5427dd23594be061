//! The flags that become an import's options.

use orthant::{Layout, Shape, Space, Tree};
use orthant_io::{AxisOrder, DateOrder, DecimalMark, Encoding, ImportOptions};

use crate::arguments::{layout_parser, one_of, tree_parser};
use crate::error::Result;
use crate::tree_options::TreeOptions;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the file")]
pub struct Reading {
    /// Coordinate columns, or one column of WKT or hex WKB [default: lon,lat or x,y,z, by any usual name]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',')]
    coords: Vec<String>,

    /// Degrees with distances in metres, or axes at right angles [default: by the file's coordinate system or its columns' names]
    #[arg(long, value_parser = one_of(&[("geo", Space::Geo), ("planar", Space::Planar)]))]
    space: Option<Space>,

    /// What to store; for boxes, --coords names the low corner, then the high one [default: geometry if there are lines or polygons]
    #[arg(long, value_parser = one_of(&[("point", Shape::Point), ("box", Shape::Box), ("geometry", Shape::Geometry)]))]
    shape: Option<Shape>,

    /// The column or property that holds ids [default: id]
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,

    /// Number the rows, and keep a column named id as a property
    #[arg(long, conflicts_with = "id")]
    no_id: bool,

    /// The table of a GeoPackage, or the file in a zip archive [default: the only one]
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,

    /// The input's coordinate system, whatever it declares, such as EPSG:32633; nothing is reprojected
    #[arg(long, value_name = "SYSTEM")]
    crs: Option<String>,

    /// Keep only these properties
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Option<Vec<String>>,

    /// Turn text into numbers, booleans and dates: auto, or NAME=TYPE with text, integer, number, boolean or date
    #[arg(long, value_name = "auto|NAME=TYPE,...")]
    types: Vec<String>,

    /// The order in a date such as 02/03/2024 [default: what the column shows]
    #[arg(long, requires = "types", value_name = "ORDER")]
    #[arg(value_parser = one_of(&[("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst), ("ymd", DateOrder::YearFirst)]))]
    date_order: Option<DateOrder>,

    /// The text encoding, such as utf-8, windows-1251 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,

    /// The character between fields, or "tab" [default: detected]
    #[arg(long, value_name = "CHARACTER", value_parser = parse_delimiter)]
    delimiter: Option<u8>,

    /// With none, quotes are ordinary text [default: double]
    #[arg(long, value_parser = one_of(&[("double", true), ("none", false)]))]
    quote: Option<bool>,

    /// The decimal mark of coordinates, and of numbers under --types; the other mark may then group thousands [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Mark>,

    /// The order within the one --coords column, if it holds both coordinates
    #[arg(long, requires = "coords", value_parser = one_of(&[("lon,lat", AxisOrder::LonLat), ("lat,lon", AxisOrder::LatLon)]))]
    order: Option<AxisOrder>,

    /// Take longitudes from 180 to 360 as west of Greenwich
    #[arg(long)]
    wrap_longitude: bool,

    /// The first row is data; columns are named 1, 2, 3, ...
    #[arg(long, requires = "coords")]
    no_header: bool,

    /// Keep the apostrophe in cells such as '=A1, which export adds to disarm formulas
    #[arg(long)]
    raw: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Mark {
    /// 1,234.5
    #[value(alias = ".")]
    Point,
    /// 1.234,5
    #[value(alias = ",")]
    Comma,
}

fn parse_delimiter(text: &str) -> std::result::Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !matches!(byte, b'"' | b'\r' | b'\n') => Ok(byte),
        _ => Err("expected one ASCII character other than a quote, or \"tab\""),
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Creating a collection")]
pub struct Creation {
    /// The tree that holds the collection
    #[arg(long, value_parser = tree_parser(), ignore_case = true)]
    tree: Option<Tree>,

    #[command(flatten)]
    tree_options: TreeOptions,

    /// Keep the records by place, or by id [default: clustered up to 4 dimensions]
    #[arg(long, value_parser = layout_parser())]
    layout: Option<Layout>,

    /// An exponent of two for each axis, to make their units comparable: 8 multiplies by 256 [default: from the data]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', allow_hyphen_values = true)]
    axis_scales: Option<Vec<i16>>,

    /// At most N entries in a node, to get a deep tree from little data [default: a full page]
    #[arg(long, value_name = "N")]
    node_capacity: Option<usize>,
}

pub fn combine(reading: Reading, creation: Creation) -> Result<ImportOptions> {
    let mut options = ImportOptions::default();
    options.coords = reading.coords;
    options.space = reading.space;
    options.shape = reading.shape;
    options.id = reading.id;
    options.no_id = reading.no_id;
    options.layer = reading.layer;
    options.crs = reading.crs;
    options.columns = reading.columns.map(|names| if names == [""] { Vec::new() } else { names });
    if !reading.types.is_empty() {
        options.types = reading.types.join(",").parse()?;
    }
    options.date_order = reading.date_order;
    options.encoding = reading.encoding;
    options.delimiter = reading.delimiter;
    options.no_quotes = reading.quote == Some(false);
    options.decimal = reading.decimal.map(|mark| match mark {
        Mark::Point => DecimalMark::Point,
        Mark::Comma => DecimalMark::Comma,
    });
    options.order = reading.order;
    options.wrap_longitude = reading.wrap_longitude;
    options.no_header = reading.no_header;
    options.raw = reading.raw;
    options.tree = creation.tree_options.apply(creation.tree)?;
    options.layout = creation.layout;
    options.axis_scales = creation.axis_scales;
    options.node_capacity = creation.node_capacity;
    Ok(options)
}
