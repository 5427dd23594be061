//! The ways in which one shape can stand to another.

/// How a stored point, box or shape must stand to a [`Window`](crate::Window) or a
/// [`Geometry`](crate::Geometry) to be a hit.
///
/// The first three count a boundary as inside, and hold in any number of dimensions. The others are those of
/// the OGC's Simple Features, which tell a shape's interior from its boundary, and need two dimensions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// The two share a point.
    #[default]
    Intersects,
    /// The first has no point outside the second. DE-9IM calls this covered-by.
    Within,
    /// The first has every point of the second. DE-9IM calls this covers.
    Contains,
    /// The two share a point, but their interiors do not.
    Touches,
    /// The one of lower dimension lies partly in the other's interior, and partly outside it. Two lines
    /// cross if their interiors share points, but no stretch.
    Crosses,
    /// The two have one dimension, their interiors share a part of that dimension, and neither covers the other.
    Overlaps,
    /// The two have the same points, whatever their vertices are.
    Equals,
    /// As [`Self::Within`], unless the first lies wholly on the boundary of the second.
    OgcWithin,
    /// As [`Self::Contains`], unless the second lies wholly on the boundary of the first.
    OgcContains,
}

impl Relation {
    /// Each under the name that `pagectl` and Python give it. Not part of the API.
    #[doc(hidden)]
    pub const NAMES: &[(&str, Self)] = &[
        ("intersects", Self::Intersects),
        ("within", Self::Within),
        ("contains", Self::Contains),
        ("touches", Self::Touches),
        ("crosses", Self::Crosses),
        ("overlaps", Self::Overlaps),
        ("equals", Self::Equals),
        ("ogc-within", Self::OgcWithin),
        ("ogc-contains", Self::OgcContains),
        ("covered-by", Self::Within),
        ("covers", Self::Contains),
    ];

    /// How the second then stands to the first. Not part of the API.
    #[doc(hidden)]
    #[must_use]
    pub fn converse(self) -> Self {
        match self {
            Self::Within => Self::Contains,
            Self::Contains => Self::Within,
            Self::OgcWithin => Self::OgcContains,
            Self::OgcContains => Self::OgcWithin,
            symmetric => symmetric,
        }
    }

    /// Whether comparing the sides of two boxes is enough to tell it.
    #[inline]
    pub(crate) fn goes_by_sides(self) -> bool {
        matches!(self, Self::Intersects | Self::Within | Self::Contains)
    }
}
