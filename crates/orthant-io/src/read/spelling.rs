//! How a message names an option of an import.
//!
//! A reader never writes out an option's name. It asks its [`Spelling`] for the words as it builds the
//! message, so no finished message is searched for options, and no text of the user's is taken for one.

use std::fmt;

/// An option of an import that a message names, with the value that the message suggests, if any.
///
/// It displays as a flag of `pagectl import`, such as `--space geo`. A front end that has other words
/// for it gives them to [`Import::spell_options`](crate::Import::spell_options).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NamedOption {
    /// The name of the collection, which [`Import::new`](crate::Import::new) takes.
    Collection,
    /// The coordinate columns.
    Coords,
    /// The decimal mark, set to a comma.
    DecimalComma,
    /// The decimal mark, set to a point.
    DecimalPoint,
    /// The character between fields.
    Delimiter,
    /// The encoding of text.
    Encoding,
    /// The column or property that holds ids.
    Id,
    /// The table of a GeoPackage, or the file in a zip archive.
    Layer,
    /// The switch that takes the first row for data.
    NoHeader,
    /// The switch that numbers the rows.
    NoId,
    /// The order of a pair of coordinates in one cell.
    Order,
    /// That order, set to latitude first.
    OrderLatLon,
    /// That order, set to longitude first.
    OrderLonLat,
    /// The quoting of cells, set to none, as by [`no_quotes`](crate::ImportOptions::no_quotes).
    QuoteNone,
    /// What to store of each row, set to its box.
    ShapeBox,
    /// What to store of each row, set to its geometry.
    ShapeGeometry,
    /// The switch that passes over bad rows.
    SkipBad,
    /// What the coordinates mean.
    Space,
    /// The space, set to longitude and latitude.
    SpaceGeo,
    /// The space, set to planar.
    SpacePlanar,
    /// The switch that takes longitudes from 180 to 360 as west of Greenwich.
    WrapLongitude,
    /// The properties to keep.
    Columns,
    /// The input's coordinate system.
    Crs,
    /// The order of the parts of a date.
    DateOrder,
    /// That order, set to day, month and year.
    DayFirst,
    /// That order, set to month, day and year.
    MonthFirst,
    /// That order, set to year, month and day.
    YearFirst,
    /// The properties to convert from text.
    Types,
    /// Those properties, set to all that can be.
    TypesAuto,
}

impl NamedOption {
    /// The option's name, with an underscore between its words, such as `space` or `no_id`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Collection => "collection",
            Self::Columns => "columns",
            Self::Coords => "coords",
            Self::Crs => "crs",
            Self::DateOrder | Self::DayFirst | Self::MonthFirst | Self::YearFirst => "date_order",
            Self::DecimalComma | Self::DecimalPoint => "decimal",
            Self::Delimiter => "delimiter",
            Self::Encoding => "encoding",
            Self::Id => "id",
            Self::Layer => "layer",
            Self::NoHeader => "no_header",
            Self::NoId => "no_id",
            Self::Order | Self::OrderLatLon | Self::OrderLonLat => "order",
            Self::QuoteNone => "quote",
            Self::ShapeBox | Self::ShapeGeometry => "shape",
            Self::SkipBad => "skip_bad",
            Self::Space | Self::SpaceGeo | Self::SpacePlanar => "space",
            Self::Types | Self::TypesAuto => "types",
            Self::WrapLongitude => "wrap_longitude",
        }
    }

    /// The value that the message suggests, such as `geo`.
    pub fn value(self) -> Option<&'static str> {
        match self {
            Self::DayFirst => Some("dmy"),
            Self::DecimalComma => Some("comma"),
            Self::DecimalPoint => Some("point"),
            Self::MonthFirst => Some("mdy"),
            Self::OrderLatLon => Some("lat,lon"),
            Self::OrderLonLat => Some("lon,lat"),
            Self::QuoteNone => Some("none"),
            Self::ShapeBox => Some("box"),
            Self::ShapeGeometry => Some("geometry"),
            Self::SpaceGeo => Some("geo"),
            Self::SpacePlanar => Some("planar"),
            Self::YearFirst => Some("ymd"),
            Self::TypesAuto => Some("auto"),
            _ => None,
        }
    }

    /// Whether the option takes no value, and is only turned on.
    pub fn is_switch(self) -> bool {
        matches!(self, Self::NoHeader | Self::NoId | Self::SkipBad | Self::WrapLongitude)
    }
}

impl fmt::Display for NamedOption {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "--{}", self.name().replace('_', "-"))?;
        if let Some(value) = self.value() {
            write!(out, " {value}")?;
        }
        Ok(())
    }
}

/// A front end's words for options. The default is the flags of `pagectl import`.
///
/// It holds a function and not a closure, so the options that carry it stay `Clone`, `Send` and `Sync`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spelling(Option<fn(NamedOption) -> String>);

impl Spelling {
    pub fn new(spell: fn(NamedOption) -> String) -> Self {
        Self(Some(spell))
    }

    /// The words for `option`, to put into a message.
    pub fn of(self, option: NamedOption) -> String {
        match self.0 {
            Some(spell) => spell(option),
            None => option.to_string(),
        }
    }
}
