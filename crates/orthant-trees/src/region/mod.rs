//! The shapes that a search can ask for.

mod ball;
mod combine;
#[cfg(feature = "geo")]
mod geo;
mod near_box;
mod polygon;
mod relation;
mod window;

pub use ball::Ball;
pub use combine::{And, Not, Or};
pub use near_box::NearBox;
pub use polygon::{MultiPolygon, Polygon};
pub use relation::Relation;
pub use window::Window;
pub(crate) use window::{arc_intervals, arcs_meet};

use crate::error::InputError;
use crate::schema::Space;

/// How some bounds lie to a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Overlap {
    /// No entry within the bounds can match, so a search skips them.
    Outside,
    /// Some might. This is always a safe answer.
    Partly,
    /// Every entry within the bounds matches, so a search takes them untested.
    Inside,
}

/// A shape to search for.
///
/// [`Window`], [`Ball`], [`Polygon`] and [`MultiPolygon`] are regions, [`Region::and`],
/// [`Region::or`] and [`Region::not`] combine any, and a type of your own needs three methods.
/// Each method is told the [`Space`] of the index, and gets slices of [`Region::dims`] numbers.
///
/// Combinations join their operands' verdicts on each entry. So a stored box matches `a.and(b)` if it
/// touches both, even where they do not meet, and `a.not()` if it does not touch `a` at all.
///
/// ```
/// # use orthant_trees as orthant;
/// use orthant::{Overlap, Region, Space};
///
/// /// Everything on or above the diagonal.
/// struct Above;
///
/// impl Region for Above {
///     fn dims(&self) -> usize {
///         2
///     }
///
///     fn overlap(&self, _: Space, low: &[f64], high: &[f64]) -> Overlap {
///         match (low[1] >= high[0], high[1] >= low[0]) {
///             (true, _) => Overlap::Inside,
///             (_, true) => Overlap::Partly,
///             _ => Overlap::Outside,
///         }
///     }
///
///     fn contains(&self, _: Space, point: &[f64]) -> bool {
///         point[1] >= point[0]
///     }
/// }
///
/// assert!(Above.not().contains(Space::Planar, &[2.0, 1.0]));
/// ```
pub trait Region: Send + Sync {
    /// The dimensions of the space that the region lies in.
    fn dims(&self) -> usize;

    /// How the box from `low` to `high` lies to the region. It never crosses the antimeridian.
    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap;

    /// Whether the region holds `point`.
    fn contains(&self, space: Space, point: &[f64]) -> bool;

    /// Whether a stored box, which may cross the antimeridian, is a hit.
    ///
    /// By default it is unless [`Region::overlap`] puts it outside, which is exact if that method
    /// says `Partly` only of boxes that touch the region.
    fn matches_box(&self, space: Space, low: &[f64], high: &[f64]) -> bool {
        let touches =
            |low: &[f64], high: &[f64]| self.overlap(space, low, high) != Overlap::Outside;
        match (space, low, high) {
            (Space::Geo, &[west, south], &[east, north]) if west > east => {
                touches(low, &[180.0, north]) || touches(&[-180.0, south], high)
            }
            _ => touches(low, high),
        }
    }

    /// Refuses a search of an index whose space and dimensions do not suit the region.
    fn validate(&self, _space: Space, dims: usize) -> Result<(), InputError> {
        check_dims(dims, self.dims())
    }

    /// The region as one that search has a SIMD kernel for.
    #[doc(hidden)]
    fn builtin(&self) -> Option<Builtin<'_>> {
        None
    }

    /// What matches both this region and `other`.
    fn and<R: Region>(self, other: R) -> And<Self, R>
    where
        Self: Sized,
    {
        And(self, other)
    }

    /// What matches this region, or `other`, or both.
    fn or<R: Region>(self, other: R) -> Or<Self, R>
    where
        Self: Sized,
    {
        Or(self, other)
    }

    /// What does not match this region.
    fn not(self) -> Not<Self>
    where
        Self: Sized,
    {
        Not(self)
    }
}

/// A region that search has a SIMD kernel for.
#[derive(Clone, Copy, Debug)]
pub enum Builtin<'a> {
    /// A window.
    Window(&'a Window),
    /// A ball.
    Ball(&'a Ball),
}

pub(crate) fn check_dims(expected: usize, found: usize) -> Result<(), InputError> {
    if expected == found { Ok(()) } else { Err(InputError::Dimensions { expected, found }) }
}

macro_rules! forward_region {
    ($($pointer:ty),*) => {$(
        impl<R: Region + ?Sized> Region for $pointer {
            fn dims(&self) -> usize {
                (**self).dims()
            }

            fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
                (**self).overlap(space, low, high)
            }

            fn contains(&self, space: Space, point: &[f64]) -> bool {
                (**self).contains(space, point)
            }

            fn matches_box(&self, space: Space, low: &[f64], high: &[f64]) -> bool {
                (**self).matches_box(space, low, high)
            }

            fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
                (**self).validate(space, dims)
            }

            fn builtin(&self) -> Option<Builtin<'_>> {
                (**self).builtin()
            }
        }
    )*};
}

forward_region!(&R, Box<R>, std::sync::Arc<R>);
