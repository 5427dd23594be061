//! The meaning of a record's coordinates, and the names of their columns.

use std::fmt;

use orthant::Schema;
pub use orthant::{Shape, Space};

/// How many positions a row gives for its shape.
pub trait Corners {
    fn corners(self) -> usize;
}

impl Corners for Shape {
    fn corners(self) -> usize {
        if self == Self::Box { 2 } else { 1 }
    }
}

/// The kind of coordinates that all the records of a collection have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Geo or planar.
    pub space: Space,
    /// Points, boxes or geometries.
    pub shape: Shape,
    /// The number of axes.
    pub dimensions: usize,
}

impl Layout {
    /// That of `schema`.
    pub fn of(schema: &Schema) -> Self {
        Self { space: schema.space(), shape: schema.shape(), dimensions: schema.dims() }
    }

    /// A schema for it, with the default tree.
    pub fn schema(self) -> Schema {
        let points =
            if self.space == Space::Geo { Schema::geo() } else { Schema::planar(self.dimensions) };
        match self.shape {
            Shape::Box => points.boxes(),
            Shape::Geometry => points.geometries(),
            _ => points,
        }
    }

    /// The column of each coordinate, under names that `import` detects.
    pub fn column_names(self) -> Vec<String> {
        let axes = (0..self.dimensions).map(|axis| self.axis_name(axis));
        match self.shape {
            Shape::Point => axes.collect(),
            _ => ["min", "max"]
                .iter()
                .flat_map(|corner| axes.clone().map(move |axis| format!("{corner}_{axis}")))
                .collect(),
        }
    }

    /// Such as `lon` or `x`.
    pub fn axis_name(self, axis: usize) -> String {
        let names: &[&str] = match (self.space, self.dimensions) {
            (Space::Geo, _) => &["lon", "lat"],
            (_, 2 | 3) => &["x", "y", "z"],
            _ => &[],
        };
        names.get(axis).map_or_else(|| format!("axis{axis}"), |&name| name.to_owned())
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.space {
            Space::Geo => write!(f, "geo")?,
            _ => write!(f, "planar {}-D", self.dimensions)?,
        }
        f.write_str(match self.shape {
            Shape::Point => " points",
            Shape::Box => " boxes",
            _ => " geometries",
        })
    }
}
