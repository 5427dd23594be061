//! What every way into a geo collection does about coordinates at the ends of the globe.

use orthant::Geometry;

/// The largest longitude and latitude.
pub const LIMITS: [f64; 2] = [180.0, 90.0];

/// Degrees this far past a limit, about a decimetre, are a rounding error.
const ROUNDING: f64 = 1e-6;

/// The note for a coordinate that [`rounded`] has changed.
pub const ROUNDED: &str = "a rounding error past 180 or 90 degrees is taken as the limit itself";

/// The note for a shape that [`has_long_edge`].
pub const LONG_EDGE: &str = "an edge spans over 180 degrees of longitude, and goes the long way round; \
                             a shape that crosses the antimeridian must be cut in two there";

/// The limit of its axis, if `value` lies just past that. Longitudes have the even `position`s.
#[inline]
pub fn rounded(position: usize, value: f64) -> Option<f64> {
    let limit = LIMITS[position % 2];
    let excess = value.abs() - limit;
    (excess > 0.0 && excess <= ROUNDING).then(|| limit.copysign(value))
}

/// An edge from one side of the map to the other, as along a pole, is meant so, and does not count.
pub fn has_long_edge(shape: &Geometry) -> bool {
    let bounds = shape.bounds();
    bounds.high()[0] - bounds.low()[0] > 180.0
        && shape.walk().any(|(_, _, vertices)| {
            let spans = vertices.clone().zip(vertices.skip(1)).map(|(a, b)| (a[0] - b[0]).abs());
            spans.into_iter().any(|span| span > 180.0 && span < 359.0)
        })
}
