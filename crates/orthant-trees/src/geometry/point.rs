//! Owned coordinates.

use std::fmt;
use std::ops::Deref;

use smallvec::SmallVec;

use crate::error::InputError;

/// The coordinates of an entry: a point, or a box's low corner followed by its high corner.
///
/// It dereferences to `[f64]`. Up to four coordinates are held without allocating.
#[derive(Clone, PartialEq)]
pub struct Point(pub(crate) SmallVec<[f64; 4]>);

impl Point {
    /// The coordinates that need no allocation.
    pub(crate) const INLINE: usize = 4;

    /// The coordinates as an array, as in `let [lon, lat] = point.to_array()?`.
    ///
    /// # Errors
    ///
    /// If there are not `N` of them.
    pub fn to_array<const N: usize>(&self) -> Result<[f64; N], InputError> {
        self.try_into()
    }

    /// The first `len` of `padded`.
    #[inline(always)]
    pub(crate) fn inline(padded: [f64; Self::INLINE], len: usize) -> Self {
        Self(SmallVec::from_buf_and_len(padded, len.min(Self::INLINE)))
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn from_fn(len: usize, coordinate: impl Fn(usize) -> f64) -> Self {
        match len {
            2 => Self(SmallVec::from_buf_and_len([coordinate(0), coordinate(1), 0.0, 0.0], 2)),
            ..=4 => {
                let padded =
                    std::array::from_fn(|axis| if axis < len { coordinate(axis) } else { 0.0 });
                Self(SmallVec::from_buf_and_len(padded, len))
            }
            _ => Self((0..len).map(coordinate).collect()),
        }
    }
}

impl Deref for Point {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl AsRef<[f64]> for Point {
    #[inline]
    fn as_ref(&self) -> &[f64] {
        self
    }
}

impl From<&[f64]> for Point {
    #[inline]
    fn from(coordinates: &[f64]) -> Self {
        Self::from_fn(coordinates.len(), |axis| coordinates[axis])
    }
}

impl<const N: usize> From<[f64; N]> for Point {
    #[inline]
    fn from(coordinates: [f64; N]) -> Self {
        coordinates.as_slice().into()
    }
}

impl<const N: usize> From<&[f64; N]> for Point {
    #[inline]
    fn from(coordinates: &[f64; N]) -> Self {
        coordinates.as_slice().into()
    }
}

impl From<Vec<f64>> for Point {
    fn from(coordinates: Vec<f64>) -> Self {
        coordinates.as_slice().into()
    }
}

impl From<&Vec<f64>> for Point {
    fn from(coordinates: &Vec<f64>) -> Self {
        coordinates.as_slice().into()
    }
}

impl From<&Self> for Point {
    #[inline]
    fn from(point: &Self) -> Self {
        (**point).into()
    }
}

impl From<(f64, f64)> for Point {
    #[inline]
    fn from((x, y): (f64, f64)) -> Self {
        [x, y].into()
    }
}

impl From<Point> for Vec<f64> {
    fn from(point: Point) -> Self {
        point.0.into_vec()
    }
}

impl<const N: usize> TryFrom<&Point> for [f64; N] {
    type Error = InputError;

    fn try_from(point: &Point) -> Result<Self, InputError> {
        (**point).try_into().map_err(|_| InputError::Dimensions { expected: N, found: point.len() })
    }
}

impl<const N: usize> TryFrom<Point> for [f64; N] {
    type Error = InputError;

    fn try_from(point: Point) -> Result<Self, InputError> {
        point.to_array()
    }
}

impl<'a> IntoIterator for &'a Point {
    type Item = &'a f64;
    type IntoIter = std::slice::Iter<'a, f64>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl FromIterator<f64> for Point {
    fn from_iter<I: IntoIterator<Item = f64>>(coordinates: I) -> Self {
        Self(coordinates.into_iter().collect())
    }
}

impl<const N: usize> PartialEq<[f64; N]> for Point {
    fn eq(&self, other: &[f64; N]) -> bool {
        **self == *other
    }
}

impl fmt::Debug for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.deref().fmt(formatter)
    }
}
