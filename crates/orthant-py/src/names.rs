//! The library's enums, under the names that `pagectl` gives them.

use orthant::{Kind, Layout, Metric, Relation, Shape, Space};
use orthant_io::{AxisOrder, DateOrder, DecimalMark};
use pyo3::prelude::*;

use crate::fault::{Fault, Result};

pub trait Named: Copy + PartialEq + 'static {
    const ARGUMENT: &str;
    const NAMES: &[(&str, Self)];

    fn named(name: &str) -> Result<Self> {
        // Other libraries for Python spell such names as `covered_by`.
        let is_named =
            |own: &str| own == name || (own.contains('-') && own.replace('-', "_") == name);
        Self::NAMES.iter().find(|it| is_named(it.0)).map(|it| it.1).ok_or_else(|| {
            let names: Vec<_> = Self::NAMES.iter().map(|it| it.0).collect();
            Fault::Input(format!("{} must be one of {names:?}, not {name:?}", Self::ARGUMENT))
        })
    }

    fn maybe(name: Option<&str>) -> Result<Option<Self>> {
        name.map(Self::named).transpose()
    }

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|it| it.1 == self).map_or("unknown", |it| it.0)
    }
}

macro_rules! names {
    ($($type:ty, $argument:literal: $($name:literal => $variant:ident),*;)*) => {$(
        impl Named for $type {
            const ARGUMENT: &str = $argument;
            const NAMES: &[(&str, Self)] = &[$(($name, Self::$variant)),*];
        }
    )*};
}

names! {
    AxisOrder, "order": "lon,lat" => LonLat, "lat,lon" => LatLon;
    DateOrder, "date_order": "dmy" => DayFirst, "mdy" => MonthFirst, "ymd" => YearFirst;
    DecimalMark, "decimal": "point" => Point, "comma" => Comma, "." => Point, "," => Comma;
    Kind, "kind": "index" => Index, "collection" => Collection, "geometries" => Geometries;
    Layout, "layout": "clustered" => Clustered, "by-id" => ById;
    Metric, "metric": "euclidean" => Euclidean, "manhattan" => Manhattan, "chebyshev" => Chebyshev;
    Shape, "shape": "point" => Point, "box" => Box, "geometry" => Geometry;
    Space, "space": "geo" => Geo, "planar" => Planar;
}

impl Named for Relation {
    const ARGUMENT: &str = "relation";
    const NAMES: &[(&str, Self)] = Relation::NAMES;
}

/// The name of how the second stands to the first, if the first stands in `relation` to the second.
#[pyfunction]
pub fn converse(relation: &str) -> Result<&'static str> {
    Ok(Relation::named(relation)?.converse().name())
}

pub fn tree(name: &str) -> Result<orthant::Tree> {
    name.parse().map_err(|error| Fault::Input(format!("tree: {error}")))
}
