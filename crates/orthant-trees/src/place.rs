//! Where a record is, or where a query measures from.

use std::borrow::Cow;

use crate::{Geometry, InputError, Point};

/// Coordinates or a geometry. Calls take either, as an array, a slice, a [`Point`] or a [`Geometry`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// A point, or in a dataset of boxes the low corner and then the high one.
    Coordinates(Point),
    /// Any shape in two dimensions.
    Geometry(Geometry),
}

impl Place {
    /// For a dataset of points or boxes.
    #[inline]
    #[doc(hidden)]
    pub fn into_coordinates(self) -> Result<Point, InputError> {
        match self {
            Self::Coordinates(point) => Ok(point),
            Self::Geometry(geometry) => geometry
                .as_point()
                .map(Point::from)
                .ok_or(InputError::Geometry("is not a point, and the dataset has no geometries")),
        }
    }

    /// For a dataset of geometries, where two coordinates are a point.
    #[doc(hidden)]
    pub fn to_geometry(&self) -> Result<Cow<'_, Geometry>, InputError> {
        match self {
            Self::Coordinates(point) => Geometry::point(point.to_array()?).map(Cow::Owned),
            Self::Geometry(geometry) => Ok(Cow::Borrowed(geometry)),
        }
    }
}

impl<P: Into<Point>> From<P> for Place {
    #[inline]
    fn from(point: P) -> Self {
        Self::Coordinates(point.into())
    }
}

impl From<Geometry> for Place {
    fn from(geometry: Geometry) -> Self {
        Self::Geometry(geometry)
    }
}

impl From<&Geometry> for Place {
    fn from(geometry: &Geometry) -> Self {
        Self::Geometry(geometry.clone())
    }
}
